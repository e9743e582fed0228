// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/lsp_ping/initiator/first_hop.h"
#include "pathd_psid/router/installed.h"
#include "pathd_psid/router/next_hop.h"

struct first_hop first_hop_of(const struct kernel_state *kernel, const struct echo_target *target,
			      const struct label_list *labels)
{
	struct first_hop first_hop = {};

	if (!target_is_direct(target))
		first_hop.route = kernel_state_route_out(kernel, labels, &first_hop.labels_read);
	return first_hop;
}

bool first_hop_uncovers_label(const struct first_hop *first_hop)
{
	const struct label_route *route = first_hop->route;

	for (size_t i = 0; route && i < route->nexthop_count; i++)
		if (!route->nexthops[i].out.count)
			return true;
	return !first_hop->labels_read;
}

bool first_hop_has_choice(const struct first_hop *first_hop)
{
	const struct label_route *route = first_hop->route;

	return first_hop->labels_read == 1 && route && route->nexthop_count > 1 &&
	       !label_is_swapped(route);
}

const struct label_route *first_hop_route_to_steer(const struct kernel_state *kernel,
						   const struct label_list *labels,
						   bool flows_hash_alike)
{
	struct first_hop first_hop;

	if (labels->count <= LABELS_HASHED && !flows_hash_alike)
		return NULL;
	first_hop.route = kernel_state_route_out(kernel, labels, &first_hop.labels_read);
	return first_hop_has_choice(&first_hop) ? first_hop.route : NULL;
}

const struct label_route *first_hop_route_clearing_class(const struct kernel_state *kernel,
							 const struct label_list *labels)
{
	const struct label_route *route = kernel_state_route(kernel, labels->labels[0]);

	return labels->count && route && !route->pops_here && !label_is_swapped(route) ? route
										       : NULL;
}

bool first_hop_is_by_binding_sid(const struct first_hop *first_hop,
				 const struct echo_target *target,
				 const struct echo_options *options)
{
	if (target->binding_sid == MPLS_LABEL_NONE)
		return false;
	return target->needs_binding_sid ||
	       (echo_options_allow_binding_sid(options) &&
		!(echo_options_name_flows(options) && first_hop_has_choice(first_hop)));
}

/* The default destination picks the first. */
static size_t pick_among(size_t count, const struct ipaddr *destination)
{
	return (uint16_t)(flow_of_destination(destination) - 1) % count;
}

const char *first_hop_aim_direct(struct echo_target *target, const struct ipaddr *destination)
{
	const struct neighbour_entry *hop;

	if (!target_is_direct(target) || !darr_len(target->neighbours))
		return NULL;
	hop = &target->neighbours[pick_among(darr_len(target->neighbours), destination)];
	target->neighbour = hop->neighbour;
	target->labels = hop->labels;
	return hop->is_resolved ? NULL : NEXT_HOP_IS_SILENT;
}

/* Returns NULL if the choice is left to the kernel. */
static const struct label_nexthop *steered_next_hop(const struct kernel_state *kernel,
						    const struct echo_target *target,
						    const struct label_list *labels,
						    const struct ipaddr *destination)
{
	const struct label_nexthop *running[UINT8_MAX], *picked;
	const struct label_route *route;
	size_t count = 0;

	if (!target->neighbours || target_is_direct(target))
		return NULL;
	route = first_hop_route_to_steer(kernel, labels, target->flows_hash_alike);
	for (size_t i = 0; route && i < route->nexthop_count && count < array_size(running); i++)
		if (kernel_state_running_link(kernel, route->nexthops[i].ifindex))
			running[count++] = &route->nexthops[i];
	if (!count)
		return NULL;

	picked =
		running[target->flow ? (target->flow - 1) % count : pick_among(count, destination)];
	return neighbour_find(target->neighbours, picked) ? picked : NULL;
}

/* Returns NULL if it is not known which next hop the probe takes. */
static const struct label_nexthop *choose_next_hop(const struct kernel_state *kernel,
						   const struct first_hop *first_hop,
						   const struct echo_target *target,
						   const struct label_list *labels,
						   const struct ipaddr *destination)
{
	const struct label_nexthop *steered = steered_next_hop(kernel, target, labels, destination);
	const struct label_route *route = first_hop->route;
	struct label_entry entries[MPLS_MAX_LABELS];
	struct flow flow = { entries, 0, target->source, *destination, IPPROTO_UDP };

	if (steered || !route || !route->nexthop_count ||
	    !next_hop_is_predictable(kernel, route, ipaddr_family(&target->source)))
		return steered;

	for (size_t i = first_hop->labels_read - 1; i < labels->count; i++)
		entries[flow.label_count++].label = labels->labels[i];
	return &route->nexthops[next_hop_of_flow(route, &flow)];
}

/*
 * The probe takes the next hop that the kernel would give it. Returns NULL if it is left to the
 * kernel.
 */
static const struct label_nexthop *next_hop_to_keep_class(const struct kernel_state *kernel,
							  const struct echo_target *target,
							  const struct label_list *labels,
							  const struct ipaddr *destination)
{
	const struct first_hop first_hop = { 1, first_hop_route_clearing_class(kernel, labels) };
	const struct label_nexthop *nexthop;

	if (target_is_direct(target))
		return NULL;
	nexthop = choose_next_hop(kernel, &first_hop, target, labels, destination);
	return nexthop && nexthop->out.count && neighbour_find(target->neighbours, nexthop) &&
			       kernel_state_running_link(kernel, nexthop->ifindex)
		       ? nexthop
		       : NULL;
}

const struct neighbour_entry *first_hop_steer(const struct kernel_state *kernel,
					      const struct echo_target *target,
					      struct udp_packet *packet)
{
	struct label_stack *stack = &packet->labels;
	const struct label_nexthop *nexthop;
	struct label_list labels = {};

	for (size_t i = 0; target->neighbours && i < stack->count && i < MPLS_MAX_LABELS; i++)
		labels.labels[labels.count++] = stack->entries[i].label;
	nexthop = steered_next_hop(kernel, target, &labels, &packet->destination);
	if (!nexthop && stack->entries[0].traffic_class)
		nexthop = next_hop_to_keep_class(kernel, target, &labels, &packet->destination);
	if (!nexthop)
		return NULL;

	/* The label is not swapped, so it is either kept or popped. */
	if (nexthop->out.count)
		stack->entries[0].ttl--;
	else
		memmove(stack->entries, stack->entries + 1,
			--stack->count * sizeof(*stack->entries));
	return neighbour_find(target->neighbours, nexthop);
}

bool first_hop_link(const struct kernel_state *kernel, const struct echo_target *target,
		    const struct ipaddr *destination, struct first_link *link)
{
	const struct label_list *labels = target->segments ? &target->segments->labels
							   : &target->labels;
	struct first_hop first_hop = first_hop_of(kernel, target, labels);
	const struct label_nexthop *nexthop;
	struct echo_target aimed = *target;

	if (target_is_direct(target)) {
		first_hop_aim_direct(&aimed, destination);
		link->count = MAX(darr_len(target->neighbours), 1U);
		link->index = pick_among(link->count, destination);
		link->address = aimed.neighbour.address;
		return true;
	}

	nexthop = choose_next_hop(kernel, &first_hop, target, labels, destination);
	if (!nexthop)
		return false;
	*link = (struct first_link){ nexthop - first_hop.route->nexthops,
				     first_hop.route->nexthop_count, nexthop->gateway };
	/* A trace spells out a Binding SID of this router's, which a ping hashes as it is. */
	return link->count == 1 || label_list_equal(labels, &target->labels);
}

bool first_hop_mapping(const struct kernel_state *kernel, const struct echo_target *target,
		       const struct label_list *labels, const struct ipaddr *destination,
		       struct mapping *mapping)
{
	struct first_hop first_hop = first_hop_of(kernel, target, labels);
	const struct label_route *route = first_hop.route;
	int family = ipaddr_family(&target->source);
	struct label_nexthop nexthop = { target->neighbour.ifindex, target->neighbour.address,
					 *labels };
	const struct link *link;

	if (!target_is_direct(target)) {
		const struct label_nexthop *chosen = choose_next_hop(kernel, &first_hop, target,
								     labels, destination);

		if (!chosen)
			return false;
		nexthop = *chosen;
	}
	link = kernel_state_link(kernel, nexthop.ifindex);
	if (!link)
		return false;

	*mapping = next_hop_mapping(&nexthop, link, route ? route->owner : OWNER_UNKNOWN, family);
	for (size_t i = first_hop.labels_read; route && i < labels->count; i++)
		mapping_add_label(mapping, labels->labels[i], OWNER_UNKNOWN);
	return true;
}
