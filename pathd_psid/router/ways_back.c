// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/ways_back.h"

static size_t neighbour_room(const struct kernel_state *kernel, const struct label_route *route,
			     size_t labels_under)
{
	size_t room = kernel_state_route_is_alive(kernel, route) ? PACKET_IP_MAX : 0;

	for (size_t i = 0; i < route->nexthop_count; i++) {
		const struct label_nexthop *nexthop = &route->nexthops[i];
		const struct link *link = kernel_state_running_link(kernel, nexthop->ifindex);
		size_t overhead = (nexthop->out.count + labels_under) * MPLS_LABEL_SIZE;

		if (link)
			room = MIN(room, link->mtu > overhead ? link->mtu - overhead : 0);
	}
	return room;
}

size_t room_under_labels(const struct kernel_state *kernel, const struct label_stack *labels)
{
	if (!kernel_state_accepts_mpls(kernel, LOOPBACK_IFINDEX))
		return 0;
	for (size_t i = 0; i < labels->count; i++) {
		const struct label_route *route = kernel_state_route(kernel,
								     labels->entries[i].label);

		if (!route)
			break;
		if (!route->pops_here)
			return neighbour_room(kernel, route, labels->count - i - 1);
	}
	return 0;
}

bool sender_of(const struct arrival *arrival, struct neighbour *neighbour)
{
	*neighbour = (struct neighbour){ arrival->ifindex, .link_address = arrival->sender };
	return arrival->from_packet_socket;
}

/* Any local process can send a packet that comes in on lo. */
bool sender_may_use_labels(const struct kernel_state *kernel, const struct arrival *arrival)
{
	return arrival->ifindex != LOOPBACK_IFINDEX &&
	       kernel_state_accepts_mpls(kernel, arrival->ifindex);
}

/* A copy goes without the PSID, so that it does not depend on a binding at the other end. */
static void add_paths(const struct policy_snapshot *policy, struct ways_back *ways)
{
	size_t count = 0;

	ways->tag.color = policy->key.color;
	for_each_path (policy, path) {
		if (!path->labels.count || count == WAY_PATHS_MAX)
			continue;
		ways->tag.ways |= WAY_BIT(WAY_BY_FIRST_PATH + count);
		ways->tag.preferences[count] = path->key.preference;
		ways->paths[count++] = path_transport_labels(path);
	}
}

void ways_back_find(const struct router_tables *router, const struct arrival *arrival,
		    uint32_t color, struct ways_back *ways)
{
	const struct psid_binding *binding = bindings_of_sender(router->bindings, &arrival->packet);
	const struct policy_key key = { binding ? binding->reverse_color : color,
					arrival->packet.source };
	const struct policy_snapshot *policy =
		policy_table_find(router->policies, &key)
			?: policy_table_first_toward(router->policies, &key.endpoint);

	ways->tag = (struct ways_tag){ WAY_BY_IP, WAY_BIT(WAY_BY_IP) };
	ways->way_octet = NULL;
	ways->mark_of_copies = 0;
	if (!sender_may_use_labels(router->kernel, arrival))
		return;
	if (sender_of(arrival, &ways->link))
		ways->tag.ways |= WAY_BIT(WAY_BY_LINK);
	if (policy)
		add_paths(policy, ways);
}
