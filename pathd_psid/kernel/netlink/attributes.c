// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <linux/rtnetlink.h>
#include <libmnl/libmnl.h>

#include "pathd_psid/kernel/bpf/tables.h"
#include "pathd_psid/kernel/netlink/attributes.h"

/* zebra's numbers for rtm_protocol, where the kernel has none of its own. */
#define PROTOCOL_LDP	193
#define PROTOCOL_STATIC 196

static int keep_attribute(const struct nlattr *attribute, void *arg)
{
	struct attributes *attributes = arg;
	uint16_t type = mnl_attr_get_type(attribute);

	if (type < array_size(attributes->of))
		attributes->of[type] = attribute;
	return MNL_CB_OK;
}

struct attributes attributes_of(const struct nlmsghdr *message, size_t header_size)
{
	struct attributes attributes = {};

	mnl_attr_parse(message, header_size, keep_attribute, &attributes);
	return attributes;
}

struct attributes attributes_within(const struct nlattr *nest)
{
	struct attributes attributes = {};

	if (nest)
		mnl_attr_parse_nested(nest, keep_attribute, &attributes);
	return attributes;
}

struct ipaddr address_of(int family, const void *bytes)
{
	struct ipaddr address = {};

	if (family == AF_INET) {
		SET_IPADDR_V4(&address);
		memcpy(&address.ipaddr_v4, bytes, sizeof(address.ipaddr_v4));
	} else if (family == AF_INET6) {
		SET_IPADDR_V6(&address);
		memcpy(&address.ipaddr_v6, bytes, sizeof(address.ipaddr_v6));
	}
	return address;
}

mpls_label_t label_at(const struct nlattr *stack, size_t index)
{
	const struct mpls_label *entries = mnl_attr_get_payload(stack);

	return ntohl(entries[index].entry) >> MPLS_LS_LABEL_SHIFT;
}

/* A label's route swaps in its outgoing labels, and an IP route has them as an encapsulation. */
static const struct nlattr *outgoing_labels(const struct attributes *attributes)
{
	const struct nlattr *type = attributes->of[RTA_ENCAP_TYPE];

	if (type && mnl_attr_get_u16(type) == LWTUNNEL_ENCAP_MPLS)
		return attributes_within(attributes->of[RTA_ENCAP]).of[MPLS_IPTUNNEL_DST];
	return attributes->of[RTA_NEWDST];
}

static struct label_nexthop nexthop_of(const struct attributes *attributes, ifindex_t ifindex)
{
	const struct nlattr *out = outgoing_labels(attributes),
			    *gateway = attributes->of[RTA_GATEWAY];
	struct label_nexthop nexthop = { .ifindex = ifindex };

	if (attributes->of[RTA_VIA]) {
		const struct rtvia *via = mnl_attr_get_payload(attributes->of[RTA_VIA]);

		nexthop.gateway = address_of(via->rtvia_family, via->rtvia_addr);
	} else if (gateway) {
		bool is_ipv4 = mnl_attr_get_payload_len(gateway) == IPV4_MAX_BYTELEN;

		nexthop.gateway = address_of(is_ipv4 ? AF_INET : AF_INET6,
					     mnl_attr_get_payload(gateway));
	}
	if (out)
		nexthop.out.count = MIN(mnl_attr_get_payload_len(out) / sizeof(struct mpls_label),
					MPLS_MAX_LABELS);
	for (size_t i = 0; i < nexthop.out.count; i++)
		nexthop.out.labels[i] = label_at(out, i);
	return nexthop;
}

size_t read_nexthops(const struct attributes *route,
		     struct label_nexthop nexthops[ROUTE_NEXTHOPS_MAX])
{
	const struct nlattr *multipath = route->of[RTA_MULTIPATH], *link = route->of[RTA_OIF];
	const struct rtnexthop *hop;
	size_t count = 0;
	int left;

	if (!multipath) {
		nexthops[0] = nexthop_of(route, link ? mnl_attr_get_u32(link) : IFINDEX_INTERNAL);
		return 1;
	}

	hop = mnl_attr_get_payload(multipath);
	left = mnl_attr_get_payload_len(multipath);
	while (left >= (int)sizeof(*hop) && RTNH_OK(hop, left) && count < ROUTE_NEXTHOPS_MAX) {
		struct attributes attributes = {};

		mnl_attr_parse_payload(RTNH_DATA(hop), hop->rtnh_len - sizeof(*hop), keep_attribute,
				       &attributes);
		nexthops[count++] = nexthop_of(&attributes, hop->rtnh_ifindex);
		left -= RTNH_ALIGN(hop->rtnh_len);
		hop = RTNH_NEXT(hop);
	}
	return count;
}

enum label_owner owner_of(uint8_t protocol)
{
	switch (protocol) {
	case PROTOCOL_SRTE:
		return OWNER_PATHD;
	case RTPROT_ISIS:
		return OWNER_ISIS;
	case RTPROT_OSPF:
		return OWNER_OSPF;
	case RTPROT_BGP:
		return OWNER_BGP;
	case PROTOCOL_LDP:
		return OWNER_LDP;
	case PROTOCOL_STATIC:
		return OWNER_STATIC;
	case RTPROT_STATIC:
	case RTPROT_BOOT:
		return OWNER_BY_HAND;
	default:
		return OWNER_UNKNOWN;
	}
}
