// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <libmnl/libmnl.h>

#include "lib/darr.h"

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/netlink/attributes.h"
#include "pathd_psid/kernel/netlink/dump.h"
#include "pathd_psid/kernel/netlink/route_dump.h"

DEFINE_MTYPE_STATIC(PSID, ROUTE_DUMP, "PSID route dump");

/* With net.ipv4.nexthop_compat_mode off, a route names only a next-hop object, so those come first. */
static const struct {
	uint16_t type;
	uint8_t family;
	size_t header_size;
} requests[] = {
	{ RTM_GETNEXTHOP, AF_UNSPEC, sizeof(struct nhmsg) },
	{ RTM_GETROUTE, AF_INET, sizeof(struct rtmsg) },
	{ RTM_GETROUTE, AF_INET6, sizeof(struct rtmsg) },
};

/* A wanted next-hop object, or one member of a group. */
struct nexthop_object {
	uint32_t id;
	uint32_t member_id;
	struct label_nexthop nexthop;
};

struct route_dump {
	struct route_reader reader;
	struct mnl_socket *socket;
	size_t requests_sent;
	/* These are darrs, in the order of their IDs, which is that of the kernel's dump. */
	struct nexthop_object *objects, *group_members;
	struct label_nexthop nexthops[ROUTE_NEXTHOPS_MAX];
	_Alignas(struct nlmsghdr) char buffer[DUMP_READ_SIZE];
};

static void take_object(struct route_dump *dump, const struct nlmsghdr *message)
{
	struct attributes object = attributes_of(message, sizeof(struct nhmsg)), as_route = {};
	const struct nlattr *group = object.of[NHA_GROUP];
	uint32_t id = mnl_attr_get_u32(object.of[NHA_ID]);

	if (group) {
		const struct nexthop_grp *members = mnl_attr_get_payload(group);

		for (size_t i = 0; i < mnl_attr_get_payload_len(group) / sizeof(*members); i++)
			*darr_append(dump->group_members) =
				(struct nexthop_object){ id, members[i].id };
		return;
	}

	as_route.of[RTA_OIF] = object.of[NHA_OIF];
	as_route.of[RTA_GATEWAY] = object.of[NHA_GATEWAY];
	as_route.of[RTA_ENCAP_TYPE] = object.of[NHA_ENCAP_TYPE];
	as_route.of[RTA_ENCAP] = object.of[NHA_ENCAP];
	read_nexthops(&as_route, dump->nexthops);
	if (dump->reader.wants(dump->reader.arg, dump->nexthops))
		*darr_append(dump->objects) = (struct nexthop_object){ id, id, dump->nexthops[0] };
}

static int compare_ids(const void *a, const void *b)
{
	return numcmp(((const struct nexthop_object *)a)->id,
		      ((const struct nexthop_object *)b)->id);
}

/* Returns the first of the darr's entries with this ID, or NULL. */
static const struct nexthop_object *find_object(const struct nexthop_object *objects, uint32_t id)
{
	const struct nexthop_object wanted = { id }, *found = NULL;

	if (objects)
		found = bsearch(&wanted, objects, darr_len(objects), sizeof(wanted), compare_ids);
	while (found && found != objects && found[-1].id == id)
		found--;
	return found;
}

static size_t read_object(struct route_dump *dump, uint32_t id)
{
	const struct nexthop_object *member = find_object(dump->group_members, id), *object;
	size_t count = 0;

	if ((object = find_object(dump->objects, id)))
		dump->nexthops[count++] = object->nexthop;
	for (; member && member != darr_end(dump->group_members) && member->id == id; member++)
		if (count < ROUTE_NEXTHOPS_MAX &&
		    (object = find_object(dump->objects, member->member_id)))
			dump->nexthops[count++] = object->nexthop;
	return count;
}

static size_t read_wanted_nexthops(struct route_dump *dump, const struct attributes *route)
{
	size_t count, wanted = 0;

	if (route->of[RTA_NH_ID] && !route->of[RTA_OIF] && !route->of[RTA_MULTIPATH])
		return read_object(dump, mnl_attr_get_u32(route->of[RTA_NH_ID]));

	count = read_nexthops(route, dump->nexthops);
	for (size_t i = 0; i < count; i++)
		if (dump->reader.wants(dump->reader.arg, &dump->nexthops[i]))
			dump->nexthops[wanted++] = dump->nexthops[i];
	return wanted;
}

static void take_route(struct route_dump *dump, const struct nlmsghdr *message)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	struct attributes attributes = attributes_of(message, sizeof(*header));
	struct dumped_route route = {
		.prefix = { .family = header->rtm_family, .prefixlen = header->rtm_dst_len },
		.is_in_main_table = header->rtm_table == RT_TABLE_MAIN,
		.owner = owner_of(header->rtm_protocol),
	};

	/* A kernel without IPv6 answers that request with the routes of every other family. */
	if (header->rtm_family != requests[dump->requests_sent - 1].family ||
	    header->rtm_flags & RTM_F_CLONED)
		return;
	if (attributes.of[RTA_DST])
		memcpy(route.prefix.u.val, mnl_attr_get_payload(attributes.of[RTA_DST]),
		       address_size(header->rtm_family));
	route.table = mnl_attr_get_u32(attributes.of[RTA_TABLE]);
	dump->reader.take(dump->reader.arg, &route, dump->nexthops,
			  read_wanted_nexthops(dump, &attributes));
}

static int take_message(const struct nlmsghdr *message, void *dump)
{
	if (message->nlmsg_type == RTM_NEWNEXTHOP)
		take_object(dump, message);
	else if (message->nlmsg_type == RTM_NEWROUTE)
		take_route(dump, message);
	return MNL_CB_OK;
}

static enum dump_progress send_next_request(struct route_dump *dump)
{
	size_t next = dump->requests_sent++;
	struct nlmsghdr *request;

	if (next == array_size(requests))
		return DUMP_IS_COMPLETE;
	request = dump_request(dump->buffer, requests[next].type, requests[next].family,
			       requests[next].header_size);
	return mnl_socket_sendto(dump->socket, request, request->nlmsg_len) < 0 ? DUMP_HAS_FAILED
										: DUMP_GOES_ON;
}

enum dump_progress route_dump_continue(struct route_dump *dump)
{
	/* Under constant change every dump is interrupted, and it still has nearly all routes. */
	bool is_interrupted = false;
	int status = dump_read(dump->socket, dump->buffer, take_message, dump, &is_interrupted);

	if (status == MNL_CB_STOP)
		return send_next_request(dump);
	return status == MNL_CB_OK ? DUMP_GOES_ON : DUMP_HAS_FAILED;
}

struct route_dump *route_dump_start(const struct route_reader *reader)
{
	struct route_dump *dump = XCALLOC(MTYPE_ROUTE_DUMP, sizeof(*dump));

	dump->reader = *reader;
	dump->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_NONBLOCK | SOCK_CLOEXEC);
	if (!dump->socket || send_next_request(dump) == DUMP_HAS_FAILED)
		route_dump_free(&dump);
	return dump;
}

void route_dump_free(struct route_dump **dump)
{
	if (!*dump)
		return;
	if ((*dump)->socket)
		mnl_socket_close((*dump)->socket);
	darr_free((*dump)->objects);
	darr_free((*dump)->group_members);
	XFREE(MTYPE_ROUTE_DUMP, *dump);
}

int route_dump_fd(const struct route_dump *dump)
{
	return mnl_socket_get_fd(dump->socket);
}
