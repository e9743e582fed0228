// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/responder/egress_fecs.h"
#include "pathd_psid/lsp_ping/responder/transit_fecs.h"
#include "pathd_psid/lsp_ping/responder/verdict.h"

/*
 * Returns whether the request came with the labels that its mapping lists. The comparison skips
 * implicit null, which appears only in the mapping, and a Router Alert label on top, which appears
 * only in the packet.
 */
static bool labels_agree(const struct mapping *mapping, const struct label_stack *received)
{
	const struct label_entry *entry = received->entries;
	const struct label_entry *end = entry + received->count;

	if (entry < end && entry->label == MPLS_LABEL_ROUTER_ALERT)
		entry++;
	for (size_t i = 0; i < mapping->label_count; i++) {
		if (mapping->labels[i].label == MPLS_LABEL_IMPLICIT_NULL)
			continue;
		if (entry == end || entry->label != mapping->labels[i].label)
			return false;
		entry++;
	}
	return entry == end;
}

/* A router ID need not be the address of any link. */
static bool is_router_id(const struct router_tables *router, const struct ipaddr *address)
{
	return ipaddr_is_same(address, &router->addresses.ipv4.router_id) ||
	       ipaddr_is_same(address, &router->addresses.ipv6.router_id) ||
	       igp_table_is_own_router_id(router->igp, address);
}

/* Returns whether the request came on the link and with the labels that its mapping predicts. */
static bool mapping_agrees(const struct received_request *request)
{
	const struct kernel_state *kernel = request->router->kernel;
	const struct mapping *mapping = &request->message.mapping;
	const struct interface_id *id = &mapping->downstream;

	if (interface_id_is_all_routers(id))
		return true;
	if (mapping->label_count && !labels_agree(mapping, &request->arrival->packet.labels))
		return false;
	if (interface_id_is_unknown(id))
		return true;

	/* The index of an unnumbered link is not compared, as it is the neighbour's own number. */
	return (kernel_state_has_address(kernel, IFINDEX_INTERNAL, &id->address) ||
		is_router_id(request->router, &id->address)) &&
	       (IS_IPADDR_NONE(&id->interface) ||
		kernel_state_has_address(kernel, request->arrival->ifindex, &id->interface));
}

/*
 * Returns whether the route is alive, and MPLS is on for each of its running links. Links that are
 * down do not count, because the kernel skips such a next hop if the route has another.
 */
static bool can_forward_mpls(const struct kernel_state *kernel, const struct label_route *route)
{
	for (size_t i = 0; i < route->nexthop_count; i++) {
		const struct link *link = kernel_state_running_link(kernel,
								    route->nexthops[i].ifindex);

		if (link && !link->mpls_input)
			return false;
	}
	return kernel_state_route_is_alive(kernel, route);
}

static void judge_transit(const struct received_request *request, struct verdict *verdict)
{
	const struct echo_message *message = &request->message;

	verdict->code = RETURN_SWITCHED;
	if (message->has_mapping && interface_id_is_unknown(&message->mapping.downstream)) {
		verdict->code = RETURN_UPSTREAM_UNKNOWN;
		verdict->tell_arrival = true;
	}
	if (!can_forward_mpls(request->router->kernel, request->walk.route)) {
		verdict->code = RETURN_SWITCHED_NO_MPLS;
		return;
	}

	verdict->tell_next_hops = message->has_mapping;
	if (message->has_mapping)
		transit_fecs_check(request, verdict);
}

static void judge_egress(const struct received_request *request, struct verdict *verdict)
{
	const char *fault;

	egress_fecs_check(request, verdict);
	if (verdict->code != RETURN_EGRESS && verdict->code != RETURN_EGRESS_FOR_ADDRESS)
		return;

	/*
	 * pathd sees a request even if the kernel drops it after the last pop. The kernel then
	 * drops the path's traffic too, so the verdict must not be a success.
	 */
	fault = label_walk_delivery_fault(request->router->kernel, &request->walk,
					  &request->arrival->packet,
					  verdict->binding ? &verdict->binding->path : NULL);
	if (fault) {
		verdict->code = RETURN_NO_LABEL_ENTRY;
		verdict->subcode = 1;
		verdict->local_fault = fault;
	}
}

struct verdict verdict_on(const struct received_request *request)
{
	const struct echo_message *message = &request->message;
	struct verdict verdict = { .subcode = request->walk.depth };

	if (request->status == DECODE_MALFORMED)
		return (struct verdict){ .code = RETURN_MALFORMED };
	if (request->status == DECODE_NOT_UNDERSTOOD)
		return (struct verdict){ .code = RETURN_NOT_UNDERSTOOD };

	verdict.tell_arrival = message->has_mapping &&
			       (message->mapping.flags & MAPPING_WANTS_ARRIVAL);
	if (request->walk.end == WALK_DROPPED) {
		verdict.code = RETURN_NO_LABEL_ENTRY;
		verdict.local_fault = request->walk.fault;
	} else if (message->has_mapping && !mapping_agrees(request)) {
		verdict.code = RETURN_DOWNSTREAM_MISMATCH;
		verdict.tell_arrival = true;
	} else if (request->walk.end == WALK_SWITCHED) {
		judge_transit(request, &verdict);
	} else {
		judge_egress(request, &verdict);
	}
	return verdict;
}
