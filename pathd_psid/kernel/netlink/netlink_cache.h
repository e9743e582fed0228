// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps a "struct kernel_state" equal to the kernel's state, by netlink. A cache belongs to one
 * thread. Each thread has its own, so that neither has to wait for the other to read the events.
 */

#ifndef PSID_KERNEL_NETLINK_NETLINK_CACHE_H
#define PSID_KERNEL_NETLINK_NETLINK_CACHE_H

#include "pathd_psid/router/kernel_state.h"

struct netlink_cache;

/*
 * The packet thread's cache "feeds_filter": it keeps the eBPF filter's tables up to date. If it has lost
 * events, it reads the kernel's tables again a slice at a time, and keeps the old ones until then.
 */
struct netlink_cache *netlink_cache_new(bool feeds_filter);
void netlink_cache_free(struct netlink_cache **cache);

/* Needs root, and returns false with errno set. The first netlink_cache_update() fills the tables. */
bool netlink_cache_open(struct netlink_cache *cache);

/* The pointer is valid for the cache's life. */
const struct kernel_state *netlink_cache_state(const struct netlink_cache *cache);
/* This is for link_hooks.h, which keeps its notes in the links. */
struct kernel_state *netlink_cache_edit_state(struct netlink_cache *cache);

/* Returns a descriptor that is readable when there are events, or -1 if the cache is not open. */
int netlink_cache_fd(const struct netlink_cache *cache);

/* The listener is called within netlink_cache_update(), once the tables have the change. */
void netlink_cache_watch_routes(struct netlink_cache *cache, route_listener *listener, void *arg);

/* What may have changed. A change of addresses counts for neither. */
struct netlink_changes {
	bool of_labels;
	bool of_links;
};

/* Applies all that the kernel has announced. */
struct netlink_changes netlink_cache_update(struct netlink_cache *cache);

/* A cache is stale after a dump has failed. Its tables are then empty, so no ping succeeds. */
bool netlink_cache_is_stale(const struct netlink_cache *cache);
/* Returns the errno of that dump. */
int netlink_cache_error(const struct netlink_cache *cache);
/* Returns from when on netlink_cache_update() will go on with a dump or repeat one, or NEVER. */
uint64_t netlink_cache_retry_usec(const struct netlink_cache *cache);

bool kernel_has_mpls(void);

#define NO_MPLS_IN_KERNEL                                                                         \
	"this kernel has no MPLS routing; run \"modprobe -a mpls_router mpls_iptunnel\" and set " \
	"net.mpls.platform_labels"

#endif
