// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells from a next hop of an IP route into which policy the route was steered, and whether it is on
 * the path that the policy has now. The kernel does not record a route's colour, but a PSID shows it.
 */

#ifndef PSID_ROUTER_TX_MATCH_INDEX_H
#define PSID_ROUTER_TX_MATCH_INDEX_H

#include "pathd_psid/base/label_table.h"
#include "pathd_psid/router/kernel_state.h"

struct indexed_match {
	/* Its labels end with a PSID. */
	struct label_nexthop nexthop;
	bool is_current;
	void *policy;
};

/* This starts as all zeros. */
struct tx_match_index {
	/* This is a darr. */
	struct indexed_match *matches;
	struct label_table psids;
};

/* "matches" is a darr. */
void tx_match_index_add(struct tx_match_index *index, const struct label_nexthop *matches,
			bool are_current, void *policy);
/* Call this between the last addition and the first search. */
void tx_match_index_finish(struct tx_match_index *index);
void tx_match_index_clear(struct tx_match_index *index);

/*
 * Returns the match that has the most of the next hop's first labels, or NULL. Of two that are alike,
 * a current one is returned.
 */
const struct indexed_match *tx_match_index_find(const struct tx_match_index *index,
						const struct label_nexthop *nexthop);

#endif
