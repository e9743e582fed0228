// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/departure.h"
#include "pathd_psid/router/next_hop.h"

struct departure departure_of(const struct forwarding *forwarding, const struct echo_target *target,
			      const struct label_list *labels)
{
	struct departure departure = {};

	while (!target_is_direct(target) && departure.labels_read < labels->count &&
	       (!departure.labels_read || (departure.route && departure.route->pops_here)))
		departure.route = forwarding_route(forwarding,
						   labels->labels[departure.labels_read++]);
	return departure;
}

bool departure_uncovers_label(const struct departure *departure)
{
	const struct label_route *route = departure->route;

	for (size_t i = 0; route && i < route->nexthop_count; i++)
		if (!route->nexthops[i].out.count)
			return true;
	return !departure->labels_read;
}

static const struct label_nexthop *choose_next_hop(const struct departure *departure,
						   const struct echo_target *target,
						   const struct label_list *labels,
						   const struct ipaddr *destination)
{
	struct label_entry entries[MPLS_MAX_LABELS];
	struct flow flow = { entries, 0, target->source, *destination, IPPROTO_UDP };

	for (size_t i = departure->labels_read - 1; i < labels->count; i++)
		entries[flow.label_count++].label = labels->labels[i];
	return &departure->route->nexthops[next_hop_of_flow(departure->route, &flow)];
}

bool departure_mapping(const struct forwarding *forwarding, const struct echo_target *target,
		       const struct label_list *labels, const struct ipaddr *destination,
		       struct mapping *mapping)
{
	struct departure departure = departure_of(forwarding, target, labels);
	const struct label_route *route = departure.route;
	int family = ipaddr_family(&target->source);
	struct label_nexthop nexthop = { target->neighbour.ifindex, target->neighbour.address,
					 *labels };
	const struct link *link;

	if (!target_is_direct(target)) {
		if (!route || !route->nexthop_count ||
		    !next_hop_is_predictable(forwarding, route, family))
			return false;
		nexthop = *choose_next_hop(&departure, target, labels, destination);
	}
	link = forwarding_link(forwarding, nexthop.ifindex);
	if (!link)
		return false;

	*mapping = next_hop_mapping(&nexthop, link, route ? route->owner : OWNER_UNKNOWN, family);
	for (size_t i = departure.labels_read; route && i < labels->count; i++)
		mapping_add_label(mapping, labels->labels[i], OWNER_UNKNOWN);
	return true;
}
