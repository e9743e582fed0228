// SPDX-License-Identifier: GPL-2.0-or-later
/* An echo params, ready for this router's own label table (RFC 8029 4.3). */

#ifndef PSID_LSP_PING_INITIATOR_REQUEST_BUILD_H
#define PSID_LSP_PING_INITIATOR_REQUEST_BUILD_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/lsp_ping/initiator/trace.h"
#include "pathd_psid/router/forwarding.h"
#include "pathd_psid/wire/packet.h"

struct request_params {
	const struct echo_target *target;
	const struct echo_options *options;
	/* What this router does with the target's first label. May be NULL. */
	const struct label_route *first_route;
	/* Only in a trace. */
	const struct trace_position *position;
	uint32_t handle;
	uint32_t sequence;
	uint64_t timestamp;
	uint16_t source_port;
	/* Of the IP packet. 0: no padding. */
	uint16_t size;
};

/* Returns NULL, or why it cannot be built (static). The packet points into "payload". */
const char *request_build(const struct request_params *params, struct udp_packet *packet,
			  uint8_t payload[PACKET_IP_MAX]);

/* The least size that these probes can be padded to. */
size_t request_minimum_size(const struct echo_target *target, const struct echo_options *options);

#endif
