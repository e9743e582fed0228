// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/router/ip_route.h"

bool neighbour_is_next_hop(const struct neighbour *neighbour, const struct label_nexthop *nexthop)
{
	return neighbour->ifindex == nexthop->ifindex &&
	       ipaddr_is_same(&neighbour->address, &nexthop->gateway);
}

const struct neighbour_entry *neighbour_find(const struct neighbour_entry *neighbours,
					     const struct label_nexthop *nexthop)
{
	const struct neighbour_entry *hop;

	darr_foreach_p (neighbours, hop)
		if (neighbour_is_next_hop(&hop->neighbour, nexthop))
			return hop;
	return NULL;
}

static bool leads_to(const struct label_route *label, const struct label_nexthop *nexthop)
{
	for (size_t i = 0; i < label->nexthop_count; i++)
		if (same_neighbour(&label->nexthops[i], nexthop) &&
		    label_list_equal(&label->nexthops[i].out, &nexthop->out))
			return true;
	return false;
}

bool some_label_leads_to(const struct kernel_state *kernel, enum label_owner owner,
			 const struct label_nexthop *nexthop)
{
	const struct label_route *label = NULL;

	while ((label = kernel_state_next_route(kernel, label)))
		if ((owner == OWNER_UNKNOWN || label->owner == owner) && leads_to(label, nexthop))
			return true;
	return false;
}

enum label_fit label_fit_to_route(const struct kernel_state *kernel, mpls_label_t label,
				  const struct ip_route *route)
{
	const struct label_route *entry = kernel_state_route(kernel, label);

	if (!entry || route->status == IP_ROUTE_UNKNOWN)
		return LABEL_NOT_REFUTED;
	if (route->status == IP_ROUTE_MISSING)
		return LABEL_PREFIX_HAS_NO_ROUTE;

	for (size_t i = 0; i < route->nexthop_count; i++)
		if (leads_to(entry, &route->nexthops[i]))
			return LABEL_NOT_REFUTED;

	/*
	 * Where LDP and Segment Routing both run, the route has the labels of only one. So a difference
	 * counts only if the route goes the way of another label of the same protocol.
	 */
	if (route->nexthop_count && some_label_leads_to(kernel, entry->owner, route->nexthops))
		return LABEL_OF_ANOTHER_PREFIX;
	return LABEL_NOT_REFUTED;
}
