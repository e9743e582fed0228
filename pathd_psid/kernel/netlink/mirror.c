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
#include "pathd_psid/kernel/netlink/mirror.h"
#include "pathd_psid/kernel/netlink/rtnetlink.h"

DEFINE_MTYPE_STATIC(PSID, MIRROR, "PSID netlink mirror");

#define QUEUE_BYTES (4 * 1024 * 1024)

/* With more news than this, a dump is the quicker way to catch up. */
#define READS_MAX 20000

/*
 * If links or addresses change during a dump, the kernel may skip one of their neighbours. Under
 * constant change every dump would, so such a dump is kept, and is repeated after this long at
 * rest.
 */
#define REST_USEC (5 * (uint64_t)USEC_PER_SEC)

struct mirror {
	struct rtnetlink_copy copy;
	struct mnl_socket *news;
	bool stale;
	bool interrupted;
	int error;
	/* If the mirror is stale, or its last dump was interrupted, the next dump is due then. */
	uint64_t retry_usec;
	struct mirror_news changed;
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

struct mirror *mirror_new(bool feeds_filter)
{
	struct mirror *mirror = XCALLOC(MTYPE_MIRROR, sizeof(*mirror));

	mirror->copy.forwarding = forwarding_new();
	forwarding_set_ipv6_hash_known(mirror->copy.forwarding, kernel_is_at_least(6, 5));
	mirror->copy.feeds_filter = feeds_filter;
	mirror->stale = true;
	return mirror;
}

bool mirror_open(struct mirror *mirror)
{
	int groups[] = { RTNLGRP_LINK,	     RTNLGRP_IPV4_IFADDR,  RTNLGRP_IPV6_IFADDR,
			 RTNLGRP_MPLS_ROUTE, RTNLGRP_IPV4_NETCONF, RTNLGRP_MPLS_NETCONF };
	int queue_bytes = QUEUE_BYTES;

	mirror->news = mnl_socket_open2(NETLINK_ROUTE, SOCK_NONBLOCK | SOCK_CLOEXEC);
	if (!mirror->news || mnl_socket_bind(mirror->news, 0, MNL_SOCKET_AUTOPID))
		return false;

	/* If this is refused, overruns are only more frequent. */
	setsockopt(mirror_fd(mirror), SOL_SOCKET, SO_RCVBUFFORCE, &queue_bytes,
		   sizeof(queue_bytes));

	for (size_t i = 0; i < array_size(groups); i++)
		if (mnl_socket_setsockopt(mirror->news, NETLINK_ADD_MEMBERSHIP, &groups[i],
					  sizeof(groups[i])))
			return false;
	return true;
}

void mirror_free(struct mirror **mirror)
{
	if ((*mirror)->news)
		mnl_socket_close((*mirror)->news);
	forwarding_free(&(*mirror)->copy.forwarding);
	XFREE(MTYPE_MIRROR, *mirror);
}

const struct forwarding *mirror_forwarding(const struct mirror *mirror)
{
	return mirror->copy.forwarding;
}

struct forwarding *mirror_edit_forwarding(struct mirror *mirror)
{
	return mirror->copy.forwarding;
}

int mirror_fd(const struct mirror *mirror)
{
	return mirror->news ? mnl_socket_get_fd(mirror->news) : -1;
}

bool mirror_is_stale(const struct mirror *mirror)
{
	return mirror->stale;
}

int mirror_error(const struct mirror *mirror)
{
	return mirror->error;
}

uint64_t mirror_retry_usec(const struct mirror *mirror)
{
	return (mirror->stale || mirror->interrupted) && mirror->news ? mirror->retry_usec : NEVER;
}

void mirror_watch_routes(struct mirror *mirror, route_listener *listener, void *arg)
{
	mirror->listener = listener;
	mirror->listener_arg = arg;
}

static void note_route(struct mirror *mirror, mpls_label_t label)
{
	mirror->changed.of_labels = true;
	if (mirror->listener)
		mirror->listener(mirror->listener_arg, label);
}

static int apply_dumped(const struct nlmsghdr *message, void *arg)
{
	struct mirror *mirror = arg;

	rtnetlink_apply(&mirror->copy, message);
	return MNL_CB_OK;
}

static bool dump(struct mirror *mirror, struct mnl_socket *socket, uint16_t type, uint8_t family,
		 size_t header_size)
{
	struct nlmsghdr *request = dump_request(mirror->buffer, type, family, header_size);
	int status = MNL_CB_OK;

	if (type == RTM_GETLINK)
		mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	if (mnl_socket_sendto(socket, request, request->nlmsg_len) < 0)
		return false;

	while (status == MNL_CB_OK)
		status = dump_read(socket, mirror->buffer, apply_dumped, mirror,
				   &mirror->interrupted);
	return status == MNL_CB_STOP;
}

/* Each dump opens a new socket, because one on which a dump was abandoned takes no other. */
static bool dump_all(struct mirror *mirror)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	bool complete;

	if (!socket)
		return false;
	complete = dump(mirror, socket, RTM_GETLINK, AF_UNSPEC, sizeof(struct ifinfomsg)) &&
		   dump(mirror, socket, RTM_GETADDR, AF_UNSPEC, sizeof(struct ifaddrmsg)) &&
		   dump(mirror, socket, RTM_GETNETCONF, AF_INET, sizeof(struct netconfmsg));

	/*
	 * A kernel without MPLS would answer these by dumping every other family, all IP routes
	 * included.
	 */
	if (complete && kernel_has_mpls())
		complete = dump(mirror, socket, RTM_GETNETCONF, AF_MPLS,
				sizeof(struct netconfmsg)) &&
			   dump(mirror, socket, RTM_GETROUTE, AF_MPLS, sizeof(struct rtmsg));
	mnl_socket_close(socket);
	return complete;
}

/* The queued news is older than the coming dump, and the messages that undid it may be lost. */
static void discard_news(struct mirror *mirror)
{
	while (recv(mnl_socket_get_fd(mirror->news), NULL, 0, MSG_TRUNC) >= 0 || errno == ENOBUFS)
		;
}

static void start_afresh(struct mirror *mirror)
{
	discard_news(mirror);
	forwarding_clear(mirror->copy.forwarding);
	mirror->interrupted = false;
	mirror->stale = !dump_all(mirror);
	mirror->error = errno;
	if (mirror->stale)
		forwarding_clear(mirror->copy.forwarding);
	mirror->retry_usec = clock_usec() + (mirror->stale ? USEC_PER_SEC : REST_USEC);

	if (mirror->copy.feeds_filter)
		tables_prune(mirror->copy.forwarding);
	mirror->changed.of_links = true;
	note_route(mirror, MPLS_LABEL_NONE);
}

static int apply_announced(const struct nlmsghdr *message, void *arg)
{
	struct mirror *mirror = arg;
	enum rtnetlink_effect effect = rtnetlink_apply(&mirror->copy, message);

	if (effect == RTNETLINK_LABEL)
		note_route(mirror, mirror->copy.label);
	mirror->changed.of_links |= effect == RTNETLINK_LINK;
	return effect == RTNETLINK_NEEDS_DUMP ? MNL_CB_ERROR : MNL_CB_OK;
}

/* Returns false if news was lost, as it is in an overrun. */
static bool read_news(struct mirror *mirror)
{
	for (int reads = 0; reads < READS_MAX; reads++) {
		ssize_t length = mnl_socket_recvfrom(mirror->news, mirror->buffer,
						     sizeof(mirror->buffer));

		if (length < 0)
			return errno == EAGAIN;
		if (mnl_cb_run(mirror->buffer, length, 0, 0, apply_announced, mirror) ==
		    MNL_CB_ERROR)
			return false;
		if (mirror->interrupted)
			mirror->retry_usec = clock_usec() + REST_USEC;
	}
	return false;
}

struct mirror_news mirror_update(struct mirror *mirror)
{
	mirror->changed = (struct mirror_news){};
	if (!mirror->news)
		return mirror->changed;

	if (mirror->stale && clock_usec() < mirror->retry_usec) {
		discard_news(mirror);
	} else if (mirror->stale || !read_news(mirror) ||
		   (mirror->interrupted && clock_usec() >= mirror->retry_usec)) {
		start_afresh(mirror);
	}
	return mirror->changed;
}
