// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <libmnl/libmnl.h>

#include "lib/sockunion.h"

#include "pathd_psid/kernel/netlink/attributes.h"
#include "pathd_psid/kernel/netlink/ip_lookup.h"

#define DISCARD_PORT 9

#define NUD_CONFIRMED (NUD_REACHABLE | NUD_PERMANENT | NUD_NOARP)
#define NUD_USABLE    (NUD_CONFIRMED | NUD_STALE | NUD_DELAY | NUD_PROBE)

/* This holds a request, and then its answer. The kernel sends none larger than a page or two. */
struct exchange {
	_Alignas(struct nlmsghdr) char buffer[16384];
};

/* Returns the zeroed header that follows netlink's own. */
static void *begin(struct exchange *exchange, uint16_t type, size_t header_size)
{
	struct nlmsghdr *request = mnl_nlmsg_put_header(exchange->buffer);

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST;
	return mnl_nlmsg_put_extra_header(request, header_size);
}

/* Adds the address that is asked about. Returns the answer, or NULL with errno set. */
static const struct nlmsghdr *ask(struct exchange *exchange, uint16_t attribute,
				  const struct ipaddr *address)
{
	struct nlmsghdr *message = (struct nlmsghdr *)exchange->buffer;
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_NONBLOCK | SOCK_CLOEXEC);
	ssize_t length = -1;

	if (!socket)
		return NULL;
	mnl_attr_put(message, attribute, address_size(address->ipa_type), address->ip.addrbytes);
	if (mnl_socket_sendto(socket, message, message->nlmsg_len) >= 0)
		length = mnl_socket_recvfrom(socket, exchange->buffer, sizeof(exchange->buffer));
	mnl_socket_close(socket);

	if (length < 0 || mnl_cb_run(exchange->buffer, length, 0, 0, NULL, NULL) != MNL_CB_OK)
		return NULL;
	return message;
}

/* The kernel finds a route only by an address, and answers with the longest prefix that has it. */
static void match_route(const struct prefix *prefix, const struct ipaddr *address,
			struct ip_route *route)
{
	struct exchange exchange;
	struct rtmsg *request = begin(&exchange, RTM_GETROUTE, sizeof(*request));
	const struct nlmsghdr *answer;
	const struct rtmsg *found;
	struct attributes attributes;

	request->rtm_family = prefix->family;
	request->rtm_dst_len = address_size(prefix->family) * CHAR_BIT;
	request->rtm_flags = RTM_F_FIB_MATCH;
	answer = ask(&exchange, RTA_DST, address);
	if (!answer) {
		route->status = errno == ENETUNREACH ? IP_ROUTE_MISSING : IP_ROUTE_UNKNOWN;
		return;
	}

	found = mnl_nlmsg_get_payload(answer);
	attributes = attributes_of(answer, sizeof(*found));
	route->owner = owner_of(found->rtm_protocol);
	route->nexthop_count = read_nexthops(&attributes, route->nexthops);

	/* With net.ipv4.nexthop_compat_mode off, the answer leaves the next hops out. */
	if (found->rtm_dst_len > prefix->prefixlen ||
	    route->nexthops[0].ifindex == IFINDEX_INTERNAL)
		route->status = IP_ROUTE_UNKNOWN;
	else if (found->rtm_dst_len < prefix->prefixlen || found->rtm_type != RTN_UNICAST)
		route->status = IP_ROUTE_MISSING;
	else
		route->status = IP_ROUTE_FOUND;
}

void ip_look_up_route(const struct prefix *prefix, struct ip_route *route)
{
	struct ipaddr address = prefix_address(prefix);

	match_route(prefix, &address, route);
	if (route->status != IP_ROUTE_UNKNOWN || is_host_route(prefix))
		return;

	/* A longer prefix has the first address, so the first of the upper half is tried. */
	address.ip.addrbytes[prefix->prefixlen / CHAR_BIT] |= 0x80 >> prefix->prefixlen % CHAR_BIT;
	match_route(prefix, &address, route);
}

/* Returns the neighbour's state. If that is a usable one, its link-layer address is filled in. */
static uint16_t read_neighbour(struct neighbour *neighbour)
{
	struct exchange exchange;
	struct ndmsg *request = begin(&exchange, RTM_GETNEIGH, sizeof(*request));
	const struct nlmsghdr *answer;
	const struct nlattr *address;

	request->ndm_family = ipaddr_family(&neighbour->address);
	request->ndm_ifindex = neighbour->ifindex;
	answer = ask(&exchange, NDA_DST, &neighbour->address);
	address = answer ? attributes_of(answer, sizeof(*request)).of[NDA_LLADDR] : NULL;
	if (!address || mnl_attr_get_payload_len(address) > sizeof(neighbour->link_address.octets))
		return NUD_NONE;

	neighbour->link_address.size = mnl_attr_get_payload_len(address);
	memcpy(neighbour->link_address.octets, mnl_attr_get_payload(address),
	       neighbour->link_address.size);
	return ((const struct ndmsg *)mnl_nlmsg_get_payload(answer))->ndm_state;
}

/* pathd may not change the neighbour table, but any datagram makes the kernel resolve an address. */
static void send_empty_datagram(const struct link *link, const struct ipaddr *address)
{
	int fd = socket(ipaddr_family(address), SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	union sockunion to = {};

	if (fd < 0)
		return;
	sockunion_set(&to, ipaddr_family(address), address->ip.addrbytes,
		      address_size(address->ipa_type));
	/* The port lies at the same place in both families. */
	to.sin.sin_port = htons(DISCARD_PORT);
	if (!setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, link->name, sizeof(link->name)))
		sendto(fd, "", 0, MSG_DONTROUTE, &to.sa, sizeof(to.sin6));
	close(fd);
}

bool ip_look_up_neighbour(const struct link *link, struct neighbour *neighbour)
{
	if (!link->resolves_neighbours ||
	    read_neighbour(neighbour) & (NUD_CONFIRMED | NUD_DELAY | NUD_PROBE))
		return true;

	send_empty_datagram(link, &neighbour->address);
	return read_neighbour(neighbour) & NUD_USABLE;
}
