// SPDX-License-Identifier: GPL-2.0-or-later
/* How a path's traffic leaves this router: by which next hops, and under which labels. */

#ifndef PSID_ROUTER_TX_MATCHES_H
#define PSID_ROUTER_TX_MATCHES_H

#include "pathd_psid/router/kernel_state.h"

/*
 * Returns a new darr with a next hop for each running link, whose labels are all those on the wire.
 * Returns NULL if the traffic cannot leave, or would have more labels than a list holds.
 */
struct label_nexthop *tx_matches_of_labels(const struct kernel_state *kernel,
					   const struct label_list *labels);

/*
 * Returns a new darr of the next hops that zebra gives a route which it steers onto these labels,
 * before it adds the route's own labels. There must be a label under the first.
 */
struct label_nexthop *tx_matches_of_steered_route(const struct kernel_state *kernel,
						  const struct label_list *labels);

#endif
