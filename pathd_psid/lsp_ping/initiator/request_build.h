// SPDX-License-Identifier: GPL-2.0-or-later
/* Builds an echo request (RFC 8029 4.3). */

#ifndef PSID_LSP_PING_INITIATOR_REQUEST_BUILD_H
#define PSID_LSP_PING_INITIATOR_REQUEST_BUILD_H

#include "pathd_psid/lsp_ping/initiator/first_hop.h"
#include "pathd_psid/lsp_ping/initiator/trace.h"
#include "pathd_psid/wire/packet.h"

struct request_params {
	const struct echo_target *target;
	const struct echo_options *options;
	struct first_hop first_hop;
	/* This is NULL except in a trace. */
	const struct trace_probe *probe;
	uint32_t handle;
	uint32_t sequence;
	uint64_t timestamp;
	uint16_t source_port;
	/* The IP packet is padded to this size, rounded up to a multiple of 4. Zero means no padding. */
	uint16_t size;
};

/*
 * Returns NULL, or a static text that says why the request cannot be built. The packet points into
 * "payload".
 */
const char *request_build(const struct request_params *params, struct udp_packet *packet,
			  uint8_t payload[PACKET_IP_MAX]);

/* Returns the address that the request's Egress TLV names, or NULL if it has none. */
const struct ipaddr *request_egress(const struct request_params *params);

/* Returns the smallest size that may be asked of a padded request. */
size_t request_minimum_size(const struct echo_target *target, const struct echo_options *options);

#endif
