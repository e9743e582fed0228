// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells from a next hop of an IP route into which policy the route was steered, and whether it is on
 * the path that the policy has now. The kernel does not record a route's colour, but a PSID shows it.
 */

#ifndef PSID_ROUTER_EXIT_INDEX_H
#define PSID_ROUTER_EXIT_INDEX_H

#include "pathd_psid/base/label_table.h"
#include "pathd_psid/router/forwarding.h"

struct indexed_exit {
	/* Its labels end with a PSID. */
	struct label_nexthop nexthop;
	bool is_current;
	void *policy;
};

/* This starts as all zeros. */
struct exit_index {
	/* This is a darr. */
	struct indexed_exit *exits;
	struct label_table psids;
};

/* "exits" is a darr. */
void exit_index_add(struct exit_index *index, const struct label_nexthop *exits, bool are_current,
		    void *policy);
/* Call this between the last addition and the first search. */
void exit_index_finish(struct exit_index *index);
void exit_index_clear(struct exit_index *index);

/*
 * Returns the exit that has the most of the next hop's first labels, or NULL. Of two that are alike,
 * a current one is returned.
 */
const struct indexed_exit *exit_index_find(const struct exit_index *index,
					   const struct label_nexthop *nexthop);

#endif
