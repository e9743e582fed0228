// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the kernel does with a packet's labels (RFC 8029 4.4, steps 3 and 4). The packet is seen
 * as it came in on a real link, so each local pop is followed here.
 */

#ifndef PSID_ROUTER_LABEL_WALK_H
#define PSID_ROUTER_LABEL_WALK_H

#include "pathd_psid/router/forwarding.h"
#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/packet.h"

enum walk_end {
	/* There is no label, or this router pops them all. */
	WALK_ENDS_HERE,
	WALK_SWITCHED,
	WALK_DROPPED,
};

struct label_walk {
	enum walk_end end;
	/* Of the label that is switched or dropped. The bottom one has depth 1. */
	uint8_t depth;
	/* Of the switched label. */
	const struct label_route *route;
	/* A TTL ran out, or Router Alert came up, on the way down. */
	bool for_control_plane;
	/* If a setting of this router's dropped it: the cause and the fix. Static. */
	const char *fault;
	/* It ends here after a pop, so what is under the labels comes in again on "lo". */
	bool reenters;
};

/* The incoming link's MPLS input is the caller's to check. */
struct label_walk label_walk(const struct forwarding *forwarding, const struct udp_packet *packet);

/* NULL, or what drops traffic of the packet's family, or of the path's if there is one. */
const char *label_walk_delivery_fault(const struct forwarding *forwarding,
				      const struct label_walk *walk,
				      const struct udp_packet *packet,
				      const struct path_identity *path);

#endif
