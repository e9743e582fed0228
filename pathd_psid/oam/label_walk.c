// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/oam/label_walk.h"

static const char loopback_down[] = "lo is down, so popped packets are dropped: ip link set lo up";

/* At the bottom of the stack, explicit null tells the kernel the payload's family. */
static bool mislabels_payload(mpls_label_t label, const struct udp_packet *packet)
{
	return label_is_explicit_null(label) &&
	       (label == MPLS_LABEL_IPV4_EXPLICIT_NULL) != IS_IPADDR_V4(&packet->source);
}

struct label_walk label_walk(const struct forwarding *forwarding, const struct udp_packet *packet)
{
	const struct label_stack *stack = &packet->labels;
	struct label_walk walk = { .end = WALK_DROPPED };
	const struct link *loopback = NULL;

	for (walk.depth = stack->count; walk.depth; walk.depth--) {
		const struct label_entry *entry = &stack->entries[stack->count - walk.depth];
		const struct label_route *route;

		if (entry->ttl <= 1 || entry->label == MPLS_LABEL_ROUTER_ALERT)
			walk.for_control_plane = true;
		if (entry->label == MPLS_LABEL_ROUTER_ALERT)
			continue;

		/* After a pop, the rest of the stack comes in again on lo. */
		if (loopback && !loopback->mpls_input) {
			walk.fault = NO_MPLS_INPUT_ON_LO;
			return walk;
		}

		route = forwarding_route(forwarding, entry->label);
		if (route && route->nexthop_count) {
			walk.end = WALK_SWITCHED;
			walk.route = route;
			return walk;
		}
		if (!route || !route->pops_here ||
		    (walk.depth == 1 && mislabels_payload(entry->label, packet)))
			return walk;

		loopback = forwarding_running_link(forwarding, LOOPBACK_IFINDEX);
		if (!loopback) {
			walk.fault = loopback_down;
			return walk;
		}
	}

	walk.end = WALK_ENDS_HERE;
	if (loopback && forwarding_drops_popped_ipv4(forwarding))
		walk.ipv4_fault = STRICT_RP_FILTER;
	return walk;
}
