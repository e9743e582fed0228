// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads rtnetlink's messages about labels, links and addresses into our copy and the filter's. */

#ifndef PSID_KERNEL_NETLINK_RTNETLINK_H
#define PSID_KERNEL_NETLINK_RTNETLINK_H

#include <linux/netlink.h>

#include "pathd_psid/router/ip_route.h"

/* What the messages are read into. */
struct rtnetlink_target {
	struct kernel_state *kernel;
	bool feeds_filter;
	/* This is the label of the last message whose effect was RTNETLINK_LABEL. */
	mpls_label_t label;
	struct label_nexthop nexthops[ROUTE_NEXTHOPS_MAX];
};

enum rtnetlink_effect {
	RTNETLINK_OTHER,
	RTNETLINK_LABEL,
	/* A link has come, gone or changed, or its MPLS input has. */
	RTNETLINK_LINK,
	/* The kernel has changed more than it announces: only a dump will tell. */
	RTNETLINK_NEEDS_DUMP,
};

enum rtnetlink_effect rtnetlink_apply(struct rtnetlink_target *target,
				      const struct nlmsghdr *message);

#endif
