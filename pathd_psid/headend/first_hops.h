// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the link-layer addresses of the next hops to which probes are handed directly (see
 * departure.h). The packet thread may not ask the kernel for them, because that can wait.
 */

#ifndef PSID_HEADEND_FIRST_HOPS_H
#define PSID_HEADEND_FIRST_HOPS_H

#include "pathd_psid/headend/monitor.h"

/* Resolves the next hop, whose link must be running, and with "waits" gives that up to 200 ms. */
struct first_hop first_hop_resolve(const struct forwarding *forwarding,
				   const struct label_nexthop *nexthop, bool waits);

/*
 * The same, for a caller that does so every second. It waits only if "known", which is the result of
 * the last time, is NULL. A known address outlasts one failure.
 */
struct first_hop first_hop_refresh(const struct forwarding *forwarding,
				   const struct label_nexthop *nexthop,
				   const struct first_hop *known);

/* Returns a new darr of those that probes with these labels need, which is NULL for most. */
struct first_hop *first_hops_of_labels(const struct forwarding *forwarding,
				       const struct label_list *labels);

/* Keeps the packet thread's list equal to what the monitors need. */
struct first_hop_keeper;

struct first_hop_keeper *first_hop_keeper_new(struct engine *engine,
					      const struct forwarding *forwarding,
					      const struct monitors *monitors);
void first_hop_keeper_free(struct first_hop_keeper **keeper);

/*
 * Call this when a monitor may have got new labels. Until its next hops are listed, the kernel sends
 * all its flows one way, and a flow that failed there might then pass on another link.
 */
void first_hop_keeper_refresh_soon(struct first_hop_keeper *keeper);

#endif
