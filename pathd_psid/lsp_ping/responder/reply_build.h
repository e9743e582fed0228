// SPDX-License-Identifier: GPL-2.0-or-later
/* The echo reply that carries a verdict (RFC 8029 4.5, RFC 7110 5.3). */

#ifndef PSID_LSP_PING_RESPONDER_REPLY_BUILD_H
#define PSID_LSP_PING_RESPONDER_REPLY_BUILD_H

#include "pathd_psid/lsp_ping/responder/received_request.h"
#include "pathd_psid/router/ways_back.h"

/*
 * Fills in "reply" and the ways of its copies, and writes its message to "payload". Returns false
 * if the request asks for no reply.
 */
bool reply_build(const struct received_request *request, const struct verdict *verdict,
		 struct udp_packet *reply, struct ways_back *ways, uint8_t payload[PACKET_IP_MAX]);

#endif
