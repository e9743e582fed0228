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

DEFINE_MTYPE_STATIC(PSID, NETLINK_CACHE, "PSID netlink mirror");

#define QUEUE_BYTES (4 * 1024 * 1024)

/* With more events than this, a dump is the quicker way to catch up. */
#define READS_MAX 20000

/*
 * If links or addresses change during a dump, the kernel may skip one of their neighbours. Under
 * constant change every dump would, so such a dump is kept, and is repeated after this long at
 * rest.
 */
#define REST_USEC (5 * (uint64_t)USEC_PER_SEC)

struct netlink_cache {
	struct rtnetlink_target target;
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

	cache->target.kernel = kernel_state_new();
	kernel_state_set_ipv6_hash_known(cache->target.kernel, kernel_is_at_least(6, 5));
	cache->target.feeds_filter = feeds_filter;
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
	kernel_state_free(&(*cache)->target.kernel);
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

uint64_t netlink_cache_retry_usec(const struct netlink_cache *cache)
{
	return (cache->stale || cache->interrupted) && cache->events ? cache->retry_usec : NEVER;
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

	rtnetlink_apply(&cache->target, message);
	return MNL_CB_OK;
}

static bool dump(struct netlink_cache *cache, struct mnl_socket *socket, uint16_t type,
		 uint8_t family, size_t header_size)
{
	struct nlmsghdr *request = dump_request(cache->buffer, type, family, header_size);
	int status = MNL_CB_OK;

	if (type == RTM_GETLINK)
		mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	if (mnl_socket_sendto(socket, request, request->nlmsg_len) < 0)
		return false;

	while (status == MNL_CB_OK)
		status = dump_read(socket, cache->buffer, apply_dumped, cache, &cache->interrupted);
	return status == MNL_CB_STOP;
}

/* Each dump opens a new socket, because one on which a dump was abandoned takes no other. */
static bool dump_all(struct netlink_cache *cache)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	bool complete;

	if (!socket)
		return false;
	complete = dump(cache, socket, RTM_GETLINK, AF_UNSPEC, sizeof(struct ifinfomsg)) &&
		   dump(cache, socket, RTM_GETADDR, AF_UNSPEC, sizeof(struct ifaddrmsg)) &&
		   dump(cache, socket, RTM_GETNETCONF, AF_INET, sizeof(struct netconfmsg));

	/*
	 * A kernel without MPLS would answer these by dumping every other family, all IP routes
	 * included.
	 */
	if (complete && kernel_has_mpls())
		complete = dump(cache, socket, RTM_GETNETCONF, AF_MPLS,
				sizeof(struct netconfmsg)) &&
			   dump(cache, socket, RTM_GETROUTE, AF_MPLS, sizeof(struct rtmsg));
	mnl_socket_close(socket);
	return complete;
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
	kernel_state_clear(cache->target.kernel);
	cache->interrupted = false;
	cache->stale = !dump_all(cache);
	cache->error = errno;
	if (cache->stale)
		kernel_state_clear(cache->target.kernel);
	cache->retry_usec = clock_usec() + (cache->stale ? USEC_PER_SEC : REST_USEC);

	if (cache->target.feeds_filter)
		tables_prune(cache->target.kernel);
	cache->changed.of_links = true;
	note_route(cache, MPLS_LABEL_NONE);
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

	if (cache->stale && clock_usec() < cache->retry_usec) {
		discard_events(cache);
	} else if (cache->stale || !read_events(cache) ||
		   (cache->interrupted && clock_usec() >= cache->retry_usec)) {
		start_afresh(cache);
	}
	return cache->changed;
}
