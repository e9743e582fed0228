// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/label_walk.h"

static const char loopback_down[] = "lo is down, so popped packets are dropped: ip link set lo up";
static const char loopback_too_small[] =
	"popped packets of this size exceed the MTU of lo: ip link set lo mtu 65536";

/*
 * Returns whether the label is the explicit null of the other address family. At the bottom of the
 * stack, the kernel takes the payload's family from that label, so the packet is lost.
 */
static bool mislabels_payload(mpls_label_t label, const struct udp_packet *packet)
{
	return label_is_explicit_null(label) &&
	       (label == MPLS_LABEL_IPV4_EXPLICIT_NULL) != IS_IPADDR_V4(&packet->source);
}

/* This is the test that kernel/bpf/pop.bpf.c makes. The label's state plays no part in it. */
static bool program_pops(const struct bindings *bindings, mpls_label_t label,
			 const struct label_route *route)
{
	return (!route || (route->pops_here && route->owner == OWNER_PATHD)) &&
	       bindings_find(bindings, label);
}

struct label_walk label_walk(const struct kernel_state *kernel, const struct bindings *bindings,
			     const struct arrival *arrival)
{
	const struct udp_packet *packet = &arrival->packet;
	const struct label_stack *stack = &packet->labels;
	struct label_walk walk = { .end = WALK_DROPPED };
	size_t size = packet_header_size(packet->source.ipa_type) + packet->payload_length;
	const struct link *loopback = NULL;

	for (walk.depth = stack->count; walk.depth; walk.depth--) {
		const struct label_entry *entry = &stack->entries[stack->count - walk.depth];
		const struct label_route *route;

		if (entry->ttl <= 1 || entry->label == MPLS_LABEL_ROUTER_ALERT)
			walk.for_control_plane = true;
		if (entry->label == MPLS_LABEL_ROUTER_ALERT)
			continue;

		route = kernel_state_route(kernel, entry->label);
		walk.bottom_popped_by_table = false;
		if ((loopback ? arrival->lo_pops_in_place : arrival->link_pops_in_place) &&
		    program_pops(bindings, entry->label, route))
			continue;

		/* After a pop by the label table, the rest of the stack comes in again on lo. */
		if (loopback && !loopback->mpls_input) {
			walk.fault = NO_MPLS_INPUT_ON_LO;
			return walk;
		}

		if (route && route->nexthop_count) {
			walk.end = WALK_SWITCHED;
			walk.route = route;
			return walk;
		}
		if (!route || !route->pops_here ||
		    (walk.depth == 1 && mislabels_payload(entry->label, packet)))
			return walk;

		walk.bottom_popped_by_table = true;
		loopback = kernel_state_running_link(kernel, LOOPBACK_IFINDEX);
		if (!loopback) {
			walk.fault = loopback_down;
			return walk;
		}
		if (size + (size_t)(walk.depth - 1) * MPLS_LABEL_SIZE > loopback->mtu) {
			walk.fault = loopback_too_small;
			return walk;
		}
	}

	walk.end = WALK_ENDS_HERE;
	walk.reenters = loopback;
	return walk;
}

const char *label_walk_delivery_fault(const struct kernel_state *kernel,
				      const struct label_walk *walk,
				      const struct udp_packet *packet,
				      const struct path_identity *path)
{
	const char *fault;

	if (!walk->reenters)
		return NULL;

	/*
	 * A probe has no service label under its PSID, but traffic may, and that label needs MPLS
	 * input on lo. If the PSID itself sends the packet there, the PSID would cause the loss, so
	 * no such risk is taken. Otherwise it is a fault only on a router that has such labels.
	 */
	if (path && !kernel_state_accepts_mpls(kernel, LOOPBACK_IFINDEX) &&
	    (walk->bottom_popped_by_table || kernel_state_has_service_labels(kernel)))
		return SERVICE_LABELS_DROPPED;

	fault = kernel_state_fault_after_pop(kernel, packet->source.ipa_type);
	if (!fault && path && path->endpoint.ipa_type != packet->source.ipa_type)
		fault = kernel_state_fault_after_pop(kernel, path->endpoint.ipa_type);
	return fault;
}
