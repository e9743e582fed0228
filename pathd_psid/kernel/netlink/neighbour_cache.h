// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The link-layer addresses of the next hops that the main thread has asked about. It never sleeps.
 * If the kernel lacks an address, the cache has it resolved, and looks again several times in the
 * next quarter of a second.
 */

#ifndef PSID_KERNEL_NETLINK_NEIGHBOUR_CACHE_H
#define PSID_KERNEL_NETLINK_NEIGHBOUR_CACHE_H

#include "pathd_psid/base/clock.h"
#include "pathd_psid/router/ip_route.h"

/* A user that asks every second gets a fresh address each time with this age. */
#define NEIGHBOUR_REFRESH_USEC MSEC(900)

struct neighbour_cache;

/* "changed" is called when an address that was being resolved has come, or has been given up. */
struct neighbour_cache *neighbour_cache_new(const struct kernel_state *kernel,
					    void (*changed)(void *arg), void *arg);
void neighbour_cache_free(struct neighbour_cache **cache);

/* Asks the kernel unless that was done within the given age. The next hop's link must exist. */
struct neighbour_entry neighbour_cache_get(struct neighbour_cache *cache,
					   const struct label_nexthop *nexthop, uint64_t age_usec);

/* Adds to a darr those next hops of a route that it lacks and that can be used. The route may be NULL. */
void neighbour_cache_add_next_hops(struct neighbour_cache *cache, const struct label_route *route,
				   uint64_t age_usec, struct neighbour_entry **entries);

#endif
