// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <net/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>
#include <libmnl/libmnl.h>

#include "pathd_psid/kernel/bpf/tables.h"
#include "pathd_psid/kernel/netlink/attributes.h"
#include "pathd_psid/kernel/netlink/rtnetlink.h"

/* glibc has no name for this type of link. */
#define ARPHRD_IP6GRE 823

static void tell_filter_route(const struct rtnetlink_target *target, mpls_label_t label,
			      const struct label_route *route)
{
	if (target->feeds_filter)
		tables_set_route(label, route);
}

static void tell_filter_input(const struct rtnetlink_target *target, ifindex_t ifindex, bool input)
{
	if (target->feeds_filter)
		tables_set_mpls_input(ifindex, input);
}

static void add_explicit_null(struct rtnetlink_target *target, mpls_label_t label)
{
	const struct label_nexthop pop = { .ifindex = LOOPBACK_IFINDEX };

	tell_filter_route(target, label,
			  kernel_state_set_route(target->kernel, label, OWNER_UNKNOWN, &pop, 1));
}

static enum rtnetlink_effect apply_route(struct rtnetlink_target *target,
					 const struct nlmsghdr *message)
{
	struct label_nexthop *nexthops = target->nexthops;
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	struct attributes attributes = attributes_of(message, sizeof(*header));
	const struct label_route *route = NULL;
	mpls_label_t label;

	if (header->rtm_family != AF_MPLS || !attributes.of[RTA_DST])
		return RTNETLINK_OTHER;

	label = label_at(attributes.of[RTA_DST], 0);
	if (message->nlmsg_type == RTM_NEWROUTE)
		route = kernel_state_set_route(target->kernel, label,
					       owner_of(header->rtm_protocol), nexthops,
					       read_nexthops(&attributes, nexthops));
	else
		kernel_state_remove_route(target->kernel, label);
	tell_filter_route(target, label, route);

	/*
	 * The kernel neither announces nor dumps the explicit nulls, but pops them if it has any
	 * label.
	 */
	if (route && !kernel_state_route(target->kernel, MPLS_LABEL_IPV4_EXPLICIT_NULL)) {
		add_explicit_null(target, MPLS_LABEL_IPV4_EXPLICIT_NULL);
		add_explicit_null(target, MPLS_LABEL_IPV6_EXPLICIT_NULL);
	}
	target->label = label;
	return RTNETLINK_LABEL;
}

static bool is_kind(const struct nlattr *kind, const char *name)
{
	return kind && strmatch(mnl_attr_get_str(kind), name);
}

/* A VLAN device with "reorder_hdr off" puts the tag back into each frame. */
static bool keeps_vlan_tag(const struct attributes *info)
{
	struct attributes data;

	if (!is_kind(info->of[IFLA_INFO_KIND], "vlan") || !info->of[IFLA_INFO_DATA])
		return false;
	data = attributes_within(info->of[IFLA_INFO_DATA]);
	/* The kernel leaves the flags out if none is set. */
	return !data.of[IFLA_VLAN_FLAGS] ||
	       !(mnl_attr_get_u32(data.of[IFLA_VLAN_FLAGS]) & VLAN_FLAG_REORDER_HDR);
}

/* Other kinds of link may bring a header that the pop program cannot take off. */
static bool takes_program(const struct ifinfomsg *header)
{
	if (header->ifi_type == ARPHRD_IPGRE || header->ifi_type == ARPHRD_IP6GRE)
		return header->ifi_flags & IFF_POINTOPOINT;
	return header->ifi_type == ARPHRD_ETHER || header->ifi_type == ARPHRD_LOOPBACK;
}

static enum rtnetlink_effect apply_link(struct rtnetlink_target *target,
					const struct nlmsghdr *message)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	struct attributes attributes = attributes_of(message, sizeof(*header));
	struct attributes info = attributes_within(attributes.of[IFLA_LINKINFO]);
	struct link *link;

	/* A bridge announces its ports, and a radio its events, with the same message types. */
	if (header->ifi_family != AF_UNSPEC || attributes.of[IFLA_WIRELESS])
		return RTNETLINK_OTHER;

	if (message->nlmsg_type == RTM_DELLINK) {
		kernel_state_remove_link(target->kernel, header->ifi_index);
		tell_filter_input(target, header->ifi_index, false);
		return RTNETLINK_LINK;
	}

	link = kernel_state_edit_link(target->kernel, header->ifi_index);
	kernel_state_set_running(target->kernel, header->ifi_index,
				 (header->ifi_flags & IFF_UP) && (header->ifi_flags & IFF_RUNNING));
	link->is_ethernet = header->ifi_type == ARPHRD_ETHER;
	link->resolves_neighbours = !(header->ifi_flags & IFF_POINTOPOINT);
	if (attributes.of[IFLA_MTU])
		link->mtu = mnl_attr_get_u32(attributes.of[IFLA_MTU]);
	if (attributes.of[IFLA_IFNAME])
		strlcpy(link->name, mnl_attr_get_str(attributes.of[IFLA_IFNAME]),
			sizeof(link->name));

	link->takes_program = takes_program(header) && !keeps_vlan_tag(&info);
	link->is_port = attributes.of[IFLA_MASTER] &&
			!is_kind(info.of[IFLA_INFO_SLAVE_KIND], "vrf");
	kernel_state_set_in_vrf(target->kernel, header->ifi_index,
				is_kind(info.of[IFLA_INFO_KIND], "vrf") ||
					is_kind(info.of[IFLA_INFO_SLAVE_KIND], "vrf"));
	return RTNETLINK_LINK;
}

static void read_ipv4_subnet(const struct ifaddrmsg *header, const struct attributes *attributes,
			     struct address_assignment *assignment)
{
	const struct nlattr *peer = attributes->of[IFA_ADDRESS];
	const struct nlattr *all = attributes->of[IFA_BROADCAST];

	assignment->subnet = (uint64_t)header->ifa_prefixlen << 32 |
			     (peer ? mnl_attr_get_u32(peer) : 0);

	/* The kernel takes a subnet's last address for a broadcast, whether it is set or not. */
	if (all) {
		assignment->broadcast = address_of(AF_INET, mnl_attr_get_payload(all));
	} else if (header->ifa_prefixlen < 31) {
		assignment->broadcast = assignment->address;
		assignment->broadcast.ipaddr_v4.s_addr |= htonl(UINT32_MAX >>
								header->ifa_prefixlen);
	}
}

static enum rtnetlink_effect apply_address(struct rtnetlink_target *target,
					   const struct nlmsghdr *message)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	struct attributes attributes = attributes_of(message, sizeof(*header));
	/* On a point-to-point link, IFA_ADDRESS is the peer's. */
	const struct nlattr *own = attributes.of[IFA_LOCAL] ?: attributes.of[IFA_ADDRESS];
	struct address_assignment assignment = { .ifindex = header->ifa_index };

	if (!own || (header->ifa_family != AF_INET && header->ifa_family != AF_INET6))
		return RTNETLINK_OTHER;

	assignment.address = address_of(header->ifa_family, mnl_attr_get_payload(own));
	if (!attributes.of[IFA_ADDRESS] ||
	    !memcmp(mnl_attr_get_payload(own), mnl_attr_get_payload(attributes.of[IFA_ADDRESS]),
		    address_size(header->ifa_family)))
		assignment.prefix_length = header->ifa_prefixlen;
	if (header->ifa_family == AF_INET)
		read_ipv4_subnet(header, &attributes, &assignment);

	if (message->nlmsg_type == RTM_DELADDR || header->ifa_flags & IFA_F_TENTATIVE)
		kernel_state_remove_address(target->kernel, &assignment);
	else
		kernel_state_add_address(target->kernel, &assignment);
	return RTNETLINK_OTHER;
}

static enum rtnetlink_effect apply_settings(struct rtnetlink_target *target,
					    const struct nlmsghdr *message)
{
	const struct netconfmsg *header = mnl_nlmsg_get_payload(message);
	struct attributes attributes = attributes_of(message, sizeof(*header));
	const struct nlattr *input = attributes.of[NETCONFA_INPUT];
	const struct nlattr *rp_filter = attributes.of[NETCONFA_RP_FILTER];
	const struct nlattr *forwards = attributes.of[NETCONFA_FORWARDING];
	ifindex_t ifindex;

	if (!attributes.of[NETCONFA_IFINDEX])
		return RTNETLINK_OTHER;
	ifindex = mnl_attr_get_u32(attributes.of[NETCONFA_IFINDEX]);

	if (header->ncm_family == AF_INET && forwards && ifindex > 0)
		kernel_state_set_forwards_ipv4(target->kernel, ifindex, mnl_attr_get_u32(forwards));

	if (header->ncm_family == AF_MPLS && input) {
		kernel_state_edit_link(target->kernel, ifindex)->mpls_input =
			mnl_attr_get_u32(input);
		tell_filter_input(target, ifindex, mnl_attr_get_u32(input));
		return RTNETLINK_LINK;
	}
	if (header->ncm_family == AF_INET && rp_filter) {
		/* The kernel reads any other positive value as loose. */
		uint8_t value = MIN(mnl_attr_get_u32(rp_filter), 2);

		/*
		 * The kernel copies a new default to the links that have no value, without a
		 * message.
		 */
		if (ifindex == NETCONFA_IFINDEX_DEFAULT)
			return RTNETLINK_NEEDS_DUMP;
		if (ifindex == NETCONFA_IFINDEX_ALL)
			kernel_state_set_rp_filter_all(target->kernel, value);
		else
			kernel_state_edit_link(target->kernel, ifindex)->rp_filter = value;
	}
	return RTNETLINK_OTHER;
}

enum rtnetlink_effect rtnetlink_apply(struct rtnetlink_target *target,
				      const struct nlmsghdr *message)
{
	switch (message->nlmsg_type) {
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		return apply_route(target, message);
	case RTM_NEWNETCONF:
		return apply_settings(target, message);
	case RTM_NEWLINK:
	case RTM_DELLINK:
		return apply_link(target, message);
	case RTM_NEWADDR:
	case RTM_DELADDR:
		return apply_address(target, message);
	default:
		return RTNETLINK_OTHER;
	}
}
