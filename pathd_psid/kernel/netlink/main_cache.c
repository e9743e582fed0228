// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/kernel/netlink/main_cache.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, MAIN_CACHE, "PSID kernel copy");

/* The work on the links is done in such slices. */
#define HOOKS_SLICE_USEC (20 * (uint64_t)USEC_PER_MSEC)

/* pathd must stop soon. A program that is left on a link by then has no label to pop. */
#define HOOKS_REMOVAL_USEC (2 * (uint64_t)USEC_PER_SEC)

struct main_cache {
	struct netlink_cache *netlink;
	/* This is the errno with which the socket could not be opened, or zero. */
	int open_error;
	void (*labels_changed)(void *arg);
	void *arg;
	uint64_t failure_logged_usec;
	struct link_summary links;
	bool has_warned;
	struct task t_events, t_retry, t_hooks;
};

struct main_cache *main_cache_new(void)
{
	struct main_cache *cache = XCALLOC(MTYPE_MAIN_CACHE, sizeof(*cache));

	cache->netlink = netlink_cache_new(false);
	if (!netlink_cache_open(cache->netlink))
		cache->open_error = errno;
	return cache;
}

void main_cache_free(struct main_cache **cache)
{
	task_cancel(&(*cache)->t_events);
	task_cancel(&(*cache)->t_retry);
	task_cancel(&(*cache)->t_hooks);
	if (!tables_have_psids())
		link_hooks_remove(netlink_cache_edit_state((*cache)->netlink), HOOKS_REMOVAL_USEC);
	netlink_cache_free(&(*cache)->netlink);
	XFREE(MTYPE_MAIN_CACHE, *cache);
}

static void log_failure(int error)
{
	flog_err(EC_PSID_NETLINK, "Cannot read the kernel's label table: %s", safe_strerror(error));
}

static void on_retry(void *arg)
{
	main_cache_catch_up(arg);
}

static struct link_summary summarize_links(const struct kernel_state *kernel)
{
	struct link_summary summary = {};
	const struct link *link = NULL;

	while ((link = kernel_state_next_link(kernel, link))) {
		if (!link_receives_mpls(link))
			continue;
		if (link->hook.state == HOOK_ATTACHED)
			summary.in_place++;
		else
			summary.via_lo++;
	}
	return summary;
}

static void on_hooks_due(void *arg)
{
	struct main_cache *cache = arg;
	struct kernel_state *kernel = netlink_cache_edit_state(cache->netlink);
	uint32_t inputs_opened = tables_inputs_opened();
	bool done;

	main_cache_catch_up(cache);
	done = link_hooks_update(kernel, netlink_cache_retry_usec(cache->netlink) == NEVER,
				 HOOKS_SLICE_USEC);
	cache->links = summarize_links(kernel);
	sockets_set_tapping(cache->links.via_lo || pop_program_unavailable_reason());
	/* The taps count on the links that are still to get the program. */
	tables_note_inputs_served(inputs_opened);
	if (!done)
		task_run_within(&cache->t_hooks, 0);

	if (done && cache->links.via_lo && tables_have_psids() && !cache->has_warned)
		flog_warn(
			EC_PSID_VIA_LO,
			"On %zu of the MPLS links, PSIDs cannot be popped in place; see \"show sr-te path-segment forwarding\"",
			cache->links.via_lo);
	if (done)
		cache->has_warned = cache->links.via_lo && tables_have_psids();
}

void main_cache_update_hooks(struct main_cache *cache)
{
	task_run_within(&cache->t_hooks, 0);
}

struct link_summary main_cache_links(const struct main_cache *cache)
{
	return cache->links;
}

void main_cache_catch_up(struct main_cache *cache)
{
	struct netlink_changes events = netlink_cache_update(cache->netlink);

	if (events.of_labels)
		cache->labels_changed(cache->arg);
	if (events.of_links)
		main_cache_update_hooks(cache);
	if (netlink_cache_retry_usec(cache->netlink) == NEVER)
		return;

	if (netlink_cache_is_stale(cache->netlink) &&
	    may_log_again(&cache->failure_logged_usec, clock_usec()))
		log_failure(netlink_cache_error(cache->netlink));
	task_run_within(&cache->t_retry, SECONDS(1));
}

static void on_events(void *arg)
{
	struct main_cache *cache = arg;

	task_run_on_input(&cache->t_events, netlink_cache_fd(cache->netlink));
	main_cache_catch_up(cache);
}

void main_cache_start(struct main_cache *cache, route_listener *route_changed,
		      void (*labels_changed)(void *arg), void *arg)
{
	netlink_cache_watch_routes(cache->netlink, route_changed, arg);
	cache->t_events = (struct task){ on_events, cache };
	cache->t_retry = (struct task){ on_retry, cache };
	cache->t_hooks = (struct task){ on_hooks_due, cache };
	cache->labels_changed = labels_changed;
	cache->arg = arg;
	if (cache->open_error)
		log_failure(cache->open_error);
	if (netlink_cache_fd(cache->netlink) >= 0)
		task_run_on_input(&cache->t_events, netlink_cache_fd(cache->netlink));
	main_cache_catch_up(cache);
}

const struct kernel_state *main_cache_state(const struct main_cache *cache)
{
	return netlink_cache_state(cache->netlink);
}

bool main_cache_is_stale(const struct main_cache *cache)
{
	return netlink_cache_is_stale(cache->netlink);
}
