// SPDX-License-Identifier: GPL-2.0-or-later
/* The ways by which this router can send an answer back to the sender of a probe. */

#ifndef PSID_ROUTER_WAYS_BACK_H
#define PSID_ROUTER_WAYS_BACK_H

#include "pathd_psid/router/ip_route.h"
#include "pathd_psid/router/router_tables.h"
#include "pathd_psid/wire/ways_tag.h"

struct ways_back {
	/* Its "ways" are zero if no copies are wanted. The rest is then undefined. */
	struct ways_tag tag;
	struct neighbour link;
	struct label_list paths[WAY_PATHS_MAX];
	/*
	 * Each copy has its way in this octet of the payload, or else the mark if that is not zero.
	 */
	uint8_t *way_octet;
	uint8_t mark_of_copies;
};

/*
 * Only a policy whose endpoint is the probe's source may carry a copy, so that nobody can direct
 * the copies at a third party. It is that of the binding's reverse colour, or of "color", or else
 * any such policy.
 */
void ways_back_find(const struct router_tables *router, const struct arrival *arrival,
		    uint32_t color, struct ways_back *ways);

/* Returns false if it is not known which neighbour has sent the packet. */
bool sender_of(const struct arrival *arrival, struct neighbour *neighbour);

/* Returns whether the packet came in by a link on which its sender could have sent labels itself. */
bool sender_may_use_labels(const struct kernel_state *kernel, const struct arrival *arrival);

/*
 * Returns the size of the largest IP packet that can leave this router under these labels, or zero
 * if the kernel would send none.
 */
size_t room_under_labels(const struct kernel_state *kernel, const struct label_stack *labels);

#endif
