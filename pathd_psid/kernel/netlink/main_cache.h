// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The main thread's copy of the kernel's labels, links and addresses. By that copy, it also keeps
 * the eBPF program on the right links.
 */

#ifndef PSID_KERNEL_NETLINK_MAIN_CACHE_H
#define PSID_KERNEL_NETLINK_MAIN_CACHE_H

#include "pathd_psid/router/kernel_state.h"

struct main_cache;

/* Opens a netlink socket, which needs root. */
struct main_cache *main_cache_new(void);
void main_cache_free(struct main_cache **cache);

/*
 * Fills the copy and keeps it up to date. "route_changed" is called for each label, and then
 * "labels_changed" once for all that came together.
 */
void main_cache_start(struct main_cache *cache, route_listener *route_changed,
		      void (*labels_changed)(void *arg), void *arg);

/* The pointer is valid for the copy's life. */
const struct kernel_state *main_cache_state(const struct main_cache *cache);

/* Applies the kernel's events now, rather than when the event loop gets to it. */
void main_cache_catch_up(struct main_cache *cache);

/* Has the links looked at soon. Call this each second, and after a change of the local PSIDs. */
void main_cache_update_hooks(struct main_cache *cache);

/* How many of the links that have MPLS input pop PSIDs in each way. */
struct link_summary {
	size_t in_place;
	size_t via_lo;
};

struct link_summary main_cache_links(const struct main_cache *cache);

/* Returns whether the kernel's tables could not be read. The copy is then empty. */
bool main_cache_is_stale(const struct main_cache *cache);

#endif
