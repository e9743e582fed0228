// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Works out what the kernel does with a packet's labels (RFC 8029 4.4, steps 3 and 4). The module
 * sees a packet only as it came in from the link, so it has to retrace each pop that this router
 * performs.
 */

#ifndef PSID_ROUTER_LABEL_WALK_H
#define PSID_ROUTER_LABEL_WALK_H

#include "pathd_psid/router/bindings.h"
#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/wire/arrival.h"
#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/packet.h"

#define SERVICE_LABELS_DROPPED \
	"a service label under the PSID is dropped when it comes in again on lo: " NO_MPLS_INPUT_ON_LO

enum walk_end {
	/* There is no label, or this router pops them all. */
	WALK_ENDS_HERE,
	WALK_SWITCHED,
	WALK_DROPPED,
};

struct label_walk {
	enum walk_end end;
	/* This is the depth of the label that is switched or dropped. The bottom label has 1. */
	uint8_t depth;
	/* With WALK_SWITCHED, this is the route of the switched label. */
	const struct label_route *route;
	/* One of the labels that the walk reached has an expiring TTL, or is Router Alert. */
	bool for_control_plane;
	/* If a setting of this router drops the packet, this static text gives cause and fix. */
	const char *fault;
	/* The label table pops one of the labels, so the IP packet comes in again on "lo". */
	bool reenters;
	/* The label table pops the bottom label, and not only labels above it. */
	bool bottom_popped_by_table;
};

/* The caller must check that MPLS input is on for the link that the packet came in on. */
struct label_walk label_walk(const struct kernel_state *kernel, const struct bindings *bindings,
			     const struct arrival *arrival);

/*
 * Returns NULL, or why the kernel drops traffic after the last pop, and the fix. It checks the
 * packet's address family, and also that of "path" unless "path" is NULL.
 */
const char *label_walk_delivery_fault(const struct kernel_state *kernel,
				      const struct label_walk *walk,
				      const struct udp_packet *packet,
				      const struct path_identity *path);

#endif
