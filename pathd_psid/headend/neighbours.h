// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the link-layer addresses of the next hops to which probes are handed directly (see
 * first_hop.h). The packet thread may not ask the kernel for them, because that can wait.
 */

#ifndef PSID_HEADEND_NEIGHBOURS_H
#define PSID_HEADEND_NEIGHBOURS_H

#include "pathd_psid/headend/monitor.h"

/* Resolves the next hop, whose link must be running, and with "waits" gives that up to 200 ms. */
struct neighbour_entry neighbour_resolve(const struct kernel_state *kernel,
					 const struct label_nexthop *nexthop, bool waits);

/*
 * The same, for a caller that does so every second. It waits only if "known", which is the result of
 * the last time, is NULL. A known address outlasts one failure.
 */
struct neighbour_entry neighbour_refresh(const struct kernel_state *kernel,
					 const struct label_nexthop *nexthop,
					 const struct neighbour_entry *known);

/* Returns a new darr of those that probes with these labels need, which is NULL for most. */
struct neighbour_entry *neighbours_of_labels(const struct kernel_state *kernel,
					     const struct label_list *labels);

/* Keeps the packet thread's list equal to what the monitors need. */
struct neighbour_keeper;

struct neighbour_keeper *neighbour_keeper_new(struct engine *engine,
					      const struct kernel_state *kernel,
					      const struct monitors *monitors);
void neighbour_keeper_free(struct neighbour_keeper **keeper);

/*
 * Call this when a monitor may have got new labels. Until its next hops are listed, the kernel sends
 * all its flows one way, and a flow that failed there might then pass on another link.
 */
void neighbour_keeper_refresh_soon(struct neighbour_keeper *keeper);

#endif
