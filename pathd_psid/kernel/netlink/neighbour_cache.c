// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/netlink/ip_lookup.h"
#include "pathd_psid/kernel/netlink/neighbour_cache.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, NEIGHBOUR_CACHE, "PSID neighbour cache");

/* Each look at an address that is being resolved comes after twice the pause of the one before. */
#define FIRST_PAUSE_USEC MSEC(1)
#define LOOKS_MAX	 8

#define UNUSED_USEC SECONDS(5)

struct cached_neighbour {
	/* While it is being resolved again, a neighbour keeps the address that it had. */
	struct neighbour_entry entry;
	uint64_t asked_usec;
	/* This is zero unless the address is being resolved. */
	uint8_t looks;
};

struct neighbour_cache {
	const struct kernel_state *kernel;
	void (*changed)(void *arg);
	void *arg;
	struct task t_look;
	/* This is a darr. */
	struct cached_neighbour *neighbours;
};

static uint64_t next_look_usec(const struct cached_neighbour *cached)
{
	return cached->asked_usec + (FIRST_PAUSE_USEC << cached->looks) - FIRST_PAUSE_USEC;
}

static void look(struct neighbour_cache *cache, struct cached_neighbour *cached)
{
	struct neighbour neighbour = cached->entry.neighbour;
	const struct link *link = kernel_state_link(cache->kernel, neighbour.ifindex);
	bool is_resolved = link && ip_look_up_neighbour(link, &neighbour);

	if (!is_resolved && cached->looks++ < LOOKS_MAX)
		return;
	cached->entry = (struct neighbour_entry){ neighbour, is_resolved };
	cached->looks = 0;
}

static void look_at_awaited(void *arg)
{
	struct neighbour_cache *cache = arg;
	struct cached_neighbour *cached;
	uint64_t now = clock_usec();
	bool has_changed = false;

	darr_foreach_p (cache->neighbours, cached) {
		const struct neighbour_entry before = cached->entry;

		if (cached->looks && next_look_usec(cached) <= now)
			look(cache, cached);
		if (cached->looks)
			task_run_within(&cache->t_look, MAX(next_look_usec(cached), now) - now);
		has_changed |= before.is_awaited != cached->entry.is_awaited ||
			       before.is_resolved != cached->entry.is_resolved;
	}
	if (has_changed)
		cache->changed(cache->arg);
}

static struct cached_neighbour *find_or_add(struct neighbour_cache *cache,
					    const struct label_nexthop *nexthop, uint64_t now)
{
	struct cached_neighbour *cached, *unused = NULL;

	darr_foreach_p (cache->neighbours, cached) {
		if (neighbour_is_next_hop(&cached->entry.neighbour, nexthop))
			return cached;
		if (cached->asked_usec + UNUSED_USEC < now)
			unused = cached;
	}
	cached = unused ?: darr_append(cache->neighbours);
	*cached = (struct cached_neighbour){ .entry.neighbour = { nexthop->ifindex,
								  nexthop->gateway } };
	return cached;
}

struct neighbour_entry neighbour_cache_get(struct neighbour_cache *cache,
					   const struct label_nexthop *nexthop, uint64_t age_usec)
{
	uint64_t now = clock_usec();
	struct cached_neighbour *cached = find_or_add(cache, nexthop, now);

	if (!cached->asked_usec || cached->asked_usec + UNUSED_USEC < now)
		cached->entry = (struct neighbour_entry){ cached->entry.neighbour,
							  .is_awaited = true };
	if (!cached->looks && (cached->entry.is_awaited || cached->asked_usec + age_usec < now)) {
		cached->asked_usec = now;
		look(cache, cached);
		if (cached->looks)
			task_run_within(&cache->t_look, FIRST_PAUSE_USEC);
	}
	return cached->entry;
}

void neighbour_cache_add_next_hops(struct neighbour_cache *cache, const struct label_route *route,
				   uint64_t age_usec, struct neighbour_entry **entries)
{
	for (size_t i = 0; route && i < route->nexthop_count; i++) {
		const struct label_nexthop *nexthop = &route->nexthops[i];

		if (kernel_state_running_link(cache->kernel, nexthop->ifindex) &&
		    !IS_IPADDR_NONE(&nexthop->gateway) && !neighbour_find(*entries, nexthop))
			*darr_append(*entries) = neighbour_cache_get(cache, nexthop, age_usec);
	}
}

struct neighbour_cache *neighbour_cache_new(const struct kernel_state *kernel,
					    void (*changed)(void *arg), void *arg)
{
	struct neighbour_cache *cache = XCALLOC(MTYPE_NEIGHBOUR_CACHE, sizeof(*cache));

	*cache = (struct neighbour_cache){ kernel, changed, arg, { look_at_awaited, cache } };
	return cache;
}

void neighbour_cache_free(struct neighbour_cache **cache)
{
	task_cancel(&(*cache)->t_look);
	darr_free((*cache)->neighbours);
	XFREE(MTYPE_NEIGHBOUR_CACHE, *cache);
}
