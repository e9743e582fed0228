// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>
#include <libmnl/libmnl.h>

#include "pathd_psid/kernel/mirror.h"
#include "pathd_psid/kernel/rtnetlink.h"
#include "pathd_psid/kernel/tap_filter.h"

#define QUEUE_BYTES (4 * 1024 * 1024)

/* The kernel fills no more than this in one read of a dump. */
#define READ_SIZE 32768

/* With more news than this, a dump is the quicker way to catch up. */
#define READS_MAX 20000

/* A table that changes while it is dumped spoils the dump. */
#define DUMP_ATTEMPTS 3

static struct {
	struct forwarding *forwarding;
	struct mnl_socket *news;
	bool stale;
	int error;
	bool labels_changed;
	_Alignas(struct nlmsghdr) char buffer[READ_SIZE];
} mirror;

bool kernel_has_mpls(void)
{
	return access("/proc/sys/net/mpls", F_OK) == 0;
}

bool mirror_open(struct forwarding *forwarding)
{
	int groups[] = { RTNLGRP_LINK,	     RTNLGRP_IPV4_IFADDR,  RTNLGRP_IPV6_IFADDR,
			 RTNLGRP_MPLS_ROUTE, RTNLGRP_IPV4_NETCONF, RTNLGRP_MPLS_NETCONF };
	int queue_bytes = QUEUE_BYTES;

	mirror.forwarding = forwarding;
	mirror.stale = true;
	mirror.news = mnl_socket_open2(NETLINK_ROUTE, SOCK_NONBLOCK | SOCK_CLOEXEC);
	if (!mirror.news || mnl_socket_bind(mirror.news, 0, MNL_SOCKET_AUTOPID))
		return false;

	/* If this is refused, overruns are only more frequent. */
	setsockopt(mirror_fd(), SOL_SOCKET, SO_RCVBUFFORCE, &queue_bytes, sizeof(queue_bytes));

	for (size_t i = 0; i < array_size(groups); i++)
		if (mnl_socket_setsockopt(mirror.news, NETLINK_ADD_MEMBERSHIP, &groups[i],
					  sizeof(groups[i])))
			return false;
	return true;
}

void mirror_close(void)
{
	if (mirror.news)
		mnl_socket_close(mirror.news);
	mirror.news = NULL;
}

int mirror_fd(void)
{
	return mirror.news ? mnl_socket_get_fd(mirror.news) : -1;
}

bool mirror_is_stale(void)
{
	return mirror.stale;
}

int mirror_error(void)
{
	return mirror.error;
}

static int apply_dumped(const struct nlmsghdr *message, void *arg)
{
	rtnetlink_apply(mirror.forwarding, message);
	return MNL_CB_OK;
}

/* A dump that failed half-way says so in its last message, which libmnl does not read. */
static int check_dump_end(const struct nlmsghdr *message, void *arg)
{
	const int *error = mnl_nlmsg_get_payload(message);

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*error) || !*error)
		return MNL_CB_STOP;
	errno = -*error;
	return MNL_CB_ERROR;
}

static bool dump(struct mnl_socket *socket, uint16_t type, uint8_t family, size_t header_size)
{
	mnl_cb_t control[] = { [NLMSG_ERROR] = check_dump_end, [NLMSG_DONE] = check_dump_end };
	struct nlmsghdr *request = mnl_nlmsg_put_header(mirror.buffer);
	struct rtgenmsg *header = mnl_nlmsg_put_extra_header(request, header_size);
	int status = MNL_CB_OK;

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP;
	header->rtgen_family = family;
	if (mnl_socket_sendto(socket, request, request->nlmsg_len) < 0)
		return false;

	while (status == MNL_CB_OK) {
		ssize_t length = mnl_socket_recvfrom(socket, mirror.buffer, sizeof(mirror.buffer));

		if (length <= 0)
			return false;
		status = mnl_cb_run2(mirror.buffer, length, 0, 0, apply_dumped, NULL, control,
				     array_size(control));
	}
	return status == MNL_CB_STOP;
}

/* A socket of its own: one that a dump was abandoned on takes no other. */
static bool dump_all(void)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	bool complete;

	if (!socket)
		return false;
	complete = dump(socket, RTM_GETLINK, AF_UNSPEC, sizeof(struct ifinfomsg)) &&
		   dump(socket, RTM_GETADDR, AF_UNSPEC, sizeof(struct ifaddrmsg)) &&
		   dump(socket, RTM_GETNETCONF, AF_INET, sizeof(struct netconfmsg));

	/* Asked for a family that it lacks, the kernel dumps all the others: every IP route. */
	if (complete && kernel_has_mpls())
		complete = dump(socket, RTM_GETNETCONF, AF_MPLS, sizeof(struct netconfmsg)) &&
			   dump(socket, RTM_GETROUTE, AF_MPLS, sizeof(struct rtmsg));
	mnl_socket_close(socket);
	return complete;
}

/* What is queued is older than the dump, and may lack the messages that undid it. */
static void discard_news(void)
{
	while (recv(mnl_socket_get_fd(mirror.news), NULL, 0, MSG_TRUNC) >= 0 || errno == ENOBUFS)
		;
}

static void start_afresh(void)
{
	for (int attempt = 0; attempt < DUMP_ATTEMPTS && mirror.stale; attempt++) {
		discard_news();
		forwarding_clear(mirror.forwarding);
		mirror.stale = !dump_all();
		mirror.error = errno;
	}
	if (mirror.stale)
		forwarding_clear(mirror.forwarding);
	tap_filter_prune(mirror.forwarding);
	mirror.labels_changed = true;
}

static int apply_announced(const struct nlmsghdr *message, void *arg)
{
	enum rtnetlink_effect effect = rtnetlink_apply(mirror.forwarding, message);

	mirror.labels_changed |= effect == RTNETLINK_LABEL;
	return effect == RTNETLINK_NEEDS_DUMP ? MNL_CB_ERROR : MNL_CB_OK;
}

/* Returns false if news was lost, as it is in an overrun. */
static bool read_news(void)
{
	for (int reads = 0; reads < READS_MAX; reads++) {
		ssize_t length = mnl_socket_recvfrom(mirror.news, mirror.buffer,
						     sizeof(mirror.buffer));

		if (length < 0)
			return errno == EAGAIN;
		if (mnl_cb_run(mirror.buffer, length, 0, 0, apply_announced, NULL) == MNL_CB_ERROR)
			return false;
	}
	return false;
}

bool mirror_update(bool may_dump)
{
	if (!mirror.news)
		return false;

	mirror.labels_changed = false;
	if (mirror.stale && !may_dump) {
		discard_news();
	} else if (mirror.stale || !read_news()) {
		mirror.stale = true;
		start_afresh();
	}
	return mirror.labels_changed;
}
