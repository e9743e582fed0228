// SPDX-License-Identifier: GPL-2.0-or-later
/* Builds an echo request, to be sent through this router's own label table (RFC 8029 4.3). */

#ifndef PSID_LSP_PING_INITIATOR_REQUEST_BUILD_H
#define PSID_LSP_PING_INITIATOR_REQUEST_BUILD_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/lsp_ping/initiator/trace.h"
#include "pathd_psid/router/forwarding.h"
#include "pathd_psid/wire/packet.h"

struct request_params {
	const struct echo_target *target;
	const struct echo_options *options;
	/* This is this router's route for the target's first label. It may be NULL. */
	const struct label_route *first_route;
	/* This says where a trace's probe is to expire. It is NULL for a ping. */
	const struct trace_position *position;
	uint32_t handle;
	uint32_t sequence;
	uint64_t timestamp;
	uint16_t source_port;
	/* The IP packet is padded to this size. Zero means no padding. */
	uint16_t size;
};

/*
 * Returns NULL, or a static text that says why the request cannot be built. The packet points into
 * "payload".
 */
const char *request_build(const struct request_params *params, struct udp_packet *packet,
			  uint8_t payload[PACKET_IP_MAX]);

/* Returns the smallest IP packet size to which these requests can be padded. */
size_t request_minimum_size(const struct echo_target *target, const struct echo_options *options);

#endif
