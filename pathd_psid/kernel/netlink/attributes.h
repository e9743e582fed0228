// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the attributes that rtnetlink's messages about labels and about IP routes have in common. */

#ifndef PSID_KERNEL_NETLINK_ATTRIBUTES_H
#define PSID_KERNEL_NETLINK_ATTRIBUTES_H

#include <linux/netlink.h>

#include "pathd_psid/router/ip_route.h"

/* A message's attributes, indexed by type. Every type that is read here has a low number. */
struct attributes {
	const struct nlattr *of[32];
};

struct attributes attributes_of(const struct nlmsghdr *message, size_t header_size);
/* "nest" may be NULL. */
struct attributes attributes_within(const struct nlattr *nest);

struct ipaddr address_of(int family, const void *bytes);
mpls_label_t label_at(const struct nlattr *stack, size_t index);

/* Returns how many next hops the route has. */
size_t read_nexthops(const struct attributes *route,
		     struct label_nexthop nexthops[ROUTE_NEXTHOPS_MAX]);

/* Takes a route's rtm_protocol. */
enum label_owner owner_of(uint8_t protocol);

#endif
