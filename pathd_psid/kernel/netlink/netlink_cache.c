// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <sys/utsname.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>
#include <libmnl/libmnl.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/bpf/tables.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/kernel/netlink/dump.h"
#include "pathd_psid/kernel/netlink/netlink_cache.h"
#include "pathd_psid/kernel/netlink/rtnetlink.h"

DEFINE_MTYPE_STATIC(PSID, NETLINK_CACHE, "PSID netlink cache");

#define QUEUE_BYTES (4 * 1024 * 1024)

/* With more events than this, a dump is the quicker way to catch up. */
#define READS_MAX 20000

/*
 * If links or addresses change during a dump, the kernel may skip one of their neighbours. Under
 * constant change every dump would, so such a dump is kept, and is repeated after this long at
 * rest.
 */
#define REST_USEC (5 * (uint64_t)USEC_PER_SEC)

/* The packet thread returns to its probes after it has read, or forgotten, so many entries. */
#define ENTRIES_AT_ONCE 500

/* A kernel without MPLS would answer the last two by dumping every other family, all IP routes included. */
static const struct dumped_table {
	uint16_t type;
	uint8_t family;
	size_t header_size;
} dumped_tables[] = {
	{ RTM_GETLINK, AF_UNSPEC, sizeof(struct ifinfomsg) },
	{ RTM_GETADDR, AF_UNSPEC, sizeof(struct ifaddrmsg) },
	{ RTM_GETNETCONF, AF_INET, sizeof(struct netconfmsg) },
	{ RTM_GETNETCONF, AF_MPLS, sizeof(struct netconfmsg) },
	{ RTM_GETROUTE, AF_MPLS, sizeof(struct rtmsg) },
};

struct netlink_cache {
	/* Events are applied to this. A dump is read into the next, and the two then change places. */
	struct rtnetlink_target target, next;
	/* This is NULL unless a dump is under way. One on which a dump was abandoned takes no other. */
	struct mnl_socket *dump;
	const struct dumped_table *table;
	size_t messages;
	struct mnl_socket *events;
	bool stale;
	bool interrupted;
	int error;
	/* If the cache is stale, or its last dump was interrupted, the next dump is due then. */
	uint64_t retry_usec;
	struct netlink_changes changed;
	route_listener *listener;
	void *listener_arg;
	_Alignas(struct nlmsghdr) char buffer[DUMP_READ_SIZE];
};

bool kernel_has_mpls(void)
{
	return access("/proc/sys/net/mpls", F_OK) == 0;
}

static bool kernel_is_at_least(unsigned long major, unsigned long minor)
{
	struct utsname kernel = {};
	unsigned long running;
	char *rest;

	uname(&kernel);
	running = strtoul(kernel.release, &rest, 10);
	return running > major ||
	       (running == major && *rest == '.' && strtoul(rest + 1, NULL, 10) >= minor);
}

struct netlink_cache *netlink_cache_new(bool feeds_filter)
{
	struct netlink_cache *cache = XCALLOC(MTYPE_NETLINK_CACHE, sizeof(*cache));

	cache->target = (struct rtnetlink_target){ kernel_state_new(), feeds_filter };
	cache->next = (struct rtnetlink_target){ kernel_state_new(), feeds_filter };
	kernel_state_set_ipv6_hash_known(cache->target.kernel, kernel_is_at_least(6, 5));
	kernel_state_set_ipv6_hash_known(cache->next.kernel, kernel_is_at_least(6, 5));
	cache->stale = true;
	return cache;
}

bool netlink_cache_open(struct netlink_cache *cache)
{
	int groups[] = { RTNLGRP_LINK,	     RTNLGRP_IPV4_IFADDR,  RTNLGRP_IPV6_IFADDR,
			 RTNLGRP_MPLS_ROUTE, RTNLGRP_IPV4_NETCONF, RTNLGRP_MPLS_NETCONF };
	int queue_bytes = QUEUE_BYTES;

	cache->events = mnl_socket_open2(NETLINK_ROUTE, SOCK_NONBLOCK | SOCK_CLOEXEC);
	if (!cache->events || mnl_socket_bind(cache->events, 0, MNL_SOCKET_AUTOPID))
		return false;

	/* If this is refused, overruns are only more frequent. */
	setsockopt(netlink_cache_fd(cache), SOL_SOCKET, SO_RCVBUFFORCE, &queue_bytes,
		   sizeof(queue_bytes));

	for (size_t i = 0; i < array_size(groups); i++)
		if (mnl_socket_setsockopt(cache->events, NETLINK_ADD_MEMBERSHIP, &groups[i],
					  sizeof(groups[i])))
			return false;
	return true;
}

void netlink_cache_free(struct netlink_cache **cache)
{
	if ((*cache)->events)
		mnl_socket_close((*cache)->events);
	if ((*cache)->dump)
		mnl_socket_close((*cache)->dump);
	kernel_state_free(&(*cache)->target.kernel);
	kernel_state_free(&(*cache)->next.kernel);
	XFREE(MTYPE_NETLINK_CACHE, *cache);
}

const struct kernel_state *netlink_cache_state(const struct netlink_cache *cache)
{
	return cache->target.kernel;
}

struct kernel_state *netlink_cache_edit_state(struct netlink_cache *cache)
{
	return cache->target.kernel;
}

int netlink_cache_fd(const struct netlink_cache *cache)
{
	return cache->events ? mnl_socket_get_fd(cache->events) : -1;
}

bool netlink_cache_is_stale(const struct netlink_cache *cache)
{
	return cache->stale;
}

int netlink_cache_error(const struct netlink_cache *cache)
{
	return cache->error;
}

static bool has_old_routes(const struct netlink_cache *cache)
{
	return !cache->dump && kernel_state_next_route(cache->next.kernel, NULL);
}

uint64_t netlink_cache_retry_usec(const struct netlink_cache *cache)
{
	if (has_old_routes(cache))
		return 0;
	return (cache->stale || cache->interrupted || cache->dump) && cache->events
		       ? cache->retry_usec
		       : NEVER;
}

void netlink_cache_watch_routes(struct netlink_cache *cache, route_listener *listener, void *arg)
{
	cache->listener = listener;
	cache->listener_arg = arg;
}

static void note_route(struct netlink_cache *cache, mpls_label_t label)
{
	cache->changed.of_labels = true;
	if (cache->listener)
		cache->listener(cache->listener_arg, label);
}

static int apply_dumped(const struct nlmsghdr *message, void *arg)
{
	struct netlink_cache *cache = arg;

	rtnetlink_apply(&cache->next, message);
	cache->messages++;
	return MNL_CB_OK;
}

static int ask_for_table(struct netlink_cache *cache)
{
	const struct dumped_table *table = cache->table;
	struct nlmsghdr *request = dump_request(cache->buffer, table->type, table->family,
						table->header_size);

	if (table->type == RTM_GETLINK)
		mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	return mnl_socket_sendto(cache->dump, request, request->nlmsg_len) < 0 ? MNL_CB_ERROR
									       : MNL_CB_OK;
}

/* A stale cache has nothing to go by meanwhile, so it does all the work of a dump at once. */
static bool may_pause(const struct netlink_cache *cache)
{
	return cache->target.feeds_filter && !cache->stale;
}

/* The filter is told of each link and route that the dump did not list again. */
static void forget_old_state(struct netlink_cache *cache)
{
	const struct kernel_state *kernel = cache->target.kernel;
	struct kernel_state *old = cache->next.kernel;
	const struct label_route *route = kernel_state_next_route(old, NULL);

	for (const struct link *link; (link = kernel_state_next_link(old, NULL));) {
		tables_set_mpls_input(link->ifindex,
				      kernel_state_accepts_mpls(kernel, link->ifindex));
		kernel_state_remove_link(old, link->ifindex);
	}
	for (int count = 0; route && count < ENTRIES_AT_ONCE; count++) {
		mpls_label_t label = route->label;

		route = kernel_state_next_route(old, route);
		kernel_state_remove_route(old, label);
		if (!kernel_state_route(kernel, label))
			tables_set_route(label, NULL);
	}
}

static void end_dump(struct netlink_cache *cache, bool is_complete)
{
	bool forgets_in_slices = may_pause(cache) && is_complete;

	cache->error = errno;
	if (cache->dump)
		mnl_socket_close(cache->dump);
	cache->dump = NULL;
	cache->stale = !is_complete;
	cache->retry_usec = clock_usec() + (cache->stale ? USEC_PER_SEC : REST_USEC);

	kernel_state_swap(cache->target.kernel, cache->next.kernel);
	if (cache->stale)
		kernel_state_clear(cache->target.kernel);
	if (forgets_in_slices)
		forget_old_state(cache);
	else
		kernel_state_clear(cache->next.kernel);
	if (!forgets_in_slices && cache->target.feeds_filter)
		tables_prune(cache->target.kernel);
	cache->changed.of_links = true;
	note_route(cache, MPLS_LABEL_NONE);
}

static void continue_dump(struct netlink_cache *cache, int status)
{
	for (cache->messages = 0; status == MNL_CB_OK;) {
		if (may_pause(cache) && cache->messages >= ENTRIES_AT_ONCE)
			return;
		status = dump_read(cache->dump, cache->buffer, apply_dumped, cache,
				   &cache->interrupted);
		if (status != MNL_CB_STOP)
			continue;
		cache->table++;
		if (cache->table != dumped_tables + array_size(dumped_tables) &&
		    (cache->table->family != AF_MPLS || kernel_has_mpls()))
			status = ask_for_table(cache);
	}
	end_dump(cache, status == MNL_CB_STOP);
}

/* The queued events are older than the coming dump, and the messages that undid them may be lost. */
static void discard_events(struct netlink_cache *cache)
{
	while (recv(mnl_socket_get_fd(cache->events), NULL, 0, MSG_TRUNC) >= 0 || errno == ENOBUFS)
		;
}

static void start_afresh(struct netlink_cache *cache)
{
	discard_events(cache);
	cache->interrupted = false;
	cache->retry_usec = 0;
	cache->table = dumped_tables;
	cache->dump = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	continue_dump(cache, cache->dump ? ask_for_table(cache) : MNL_CB_ERROR);
}

static int apply_announced(const struct nlmsghdr *message, void *arg)
{
	struct netlink_cache *cache = arg;
	enum rtnetlink_effect effect = rtnetlink_apply(&cache->target, message);

	if (effect == RTNETLINK_LABEL)
		note_route(cache, cache->target.label);
	cache->changed.of_links |= effect == RTNETLINK_LINK;
	return effect == RTNETLINK_NEEDS_DUMP ? MNL_CB_ERROR : MNL_CB_OK;
}

/* Returns false if events were lost, as they are in an overrun. */
static bool read_events(struct netlink_cache *cache)
{
	for (int reads = 0; reads < READS_MAX; reads++) {
		ssize_t length = mnl_socket_recvfrom(cache->events, cache->buffer,
						     sizeof(cache->buffer));

		if (length < 0)
			return errno == EAGAIN;
		if (mnl_cb_run(cache->buffer, length, 0, 0, apply_announced, cache) == MNL_CB_ERROR)
			return false;
		if (cache->interrupted)
			cache->retry_usec = clock_usec() + REST_USEC;
	}
	return false;
}

struct netlink_changes netlink_cache_update(struct netlink_cache *cache)
{
	cache->changed = (struct netlink_changes){};
	if (!cache->events)
		return cache->changed;

	if (cache->dump) {
		continue_dump(cache, MNL_CB_OK);
	} else if (has_old_routes(cache)) {
		forget_old_state(cache);
	} else if (cache->stale && clock_usec() < cache->retry_usec) {
		discard_events(cache);
	} else if (cache->stale || !read_events(cache) ||
		   (cache->interrupted && clock_usec() >= cache->retry_usec)) {
		start_afresh(cache);
	}
	return cache->changed;
}
