// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/lsp_ping/initiator/first_hop.h"
#include "pathd_psid/runs/routed_prefix.h"

#define FIRST_HOPS_MAX 16

static const struct label_nexthop *first_live_next_hop(const struct kernel_state *kernel,
						       const struct ip_route *route)
{
	for (size_t i = 0; i < route->nexthop_count; i++)
		if (kernel_state_running_link(kernel, route->nexthops[i].ifindex))
			return &route->nexthops[i];
	return NULL;
}

/*
 * An IP route does not say where its labels came from, and it has none either for implicit null or
 * for want of a label. But LDP and BGP also give the prefix a label of this router's, which leads to
 * the same next hop under the same labels. A BGP next hop may be reached under any protocol's.
 */
static const char *check_protocol(const struct kernel_state *kernel, const struct ip_route *route,
				  const struct label_nexthop *nexthop, struct run_path *path)
{
	bool is_bgp = fec_is_bgp(path->target.fec.type);

	if (nexthop->out.count) {
		if (is_bgp && route->owner != OWNER_BGP)
			path->warning =
				"the route for the prefix is not BGP's, so its labels may be another protocol's; see \"show ip route\"";
		else if (!is_bgp && !some_label_leads_to(kernel, OWNER_LDP, nexthop))
			path->warning =
				"the labels of the route for the prefix are not LDP's; see \"show mpls ldp binding\"";
		return NULL;
	}

	if (is_bgp &&
	    (route->owner != OWNER_BGP || !some_label_leads_to(kernel, OWNER_UNKNOWN, nexthop)))
		return "the kernel has no BGP label for the prefix; see \"show bgp ipv4 labeled-unicast\"";
	if (!is_bgp && !some_label_leads_to(kernel, OWNER_LDP, nexthop))
		return "the kernel has no LDP label for the prefix; see \"show mpls ldp binding\"";

	/* The label that leads there may be that of another of the neighbour's prefixes. */
	path->warning =
		"the route pushes no label, which is taken for implicit null; \"show ip route\" shows whether the neighbour advertised that";
	return NULL;
}

/* The runner fills in the link-layer address. */
static void add_neighbour(struct label_nexthop nexthop, struct run_path *path)
{
	struct neighbour_entry *hop = darr_append(path->neighbours);

	if (IS_IPADDR_NONE(&nexthop.gateway))
		nexthop.gateway = prefix_address(fec_prefix(&path->target.fec));
	*hop = (struct neighbour_entry){ { nexthop.ifindex, nexthop.gateway } };
	hop->labels = nexthop.out.count ? nexthop.out
					: (struct label_list){ 1, { MPLS_LABEL_IMPLICIT_NULL } };
}

/* Only probes that name their flow can take another next hop than the first. */
static const char *aim_at_next_hops(const struct kernel_state *kernel, const struct ip_route *route,
				    struct run_path *path)
{
	const struct echo_options *options = &path->run->spec.options;
	size_t wanted = echo_options_name_flows(options) ? FIRST_HOPS_MAX : 1;
	struct echo_target *target = &path->target;
	struct ipaddr destination;

	for (size_t i = 0; i < route->nexthop_count; i++) {
		if (!kernel_state_running_link(kernel, route->nexthops[i].ifindex))
			continue;
		if (darr_len(path->neighbours) < wanted)
			add_neighbour(route->nexthops[i], path);
		else if (options->all_branches)
			return "the prefix has more than 16 next hops, which is the limit of \"all-branches\"; leave that out";
	}

	target->neighbours = path->neighbours;
	target->neighbour.ifindex = route->nexthops[0].ifindex;
	destination = echo_destination(options, target);
	first_hop_aim_direct(target, &destination);
	return NULL;
}

const char *aim_at_routed_prefix(const struct kernel_state *kernel, struct run_path *path)
{
	const struct prefix *prefix = fec_prefix(&path->target.fec);
	const struct label_nexthop *nexthop;
	struct ip_route route;

	if (kernel_state_owns_prefix(kernel, prefix))
		return "the prefix is this router's own; ping it from another";

	ip_look_up_route(prefix, &route);
	if (route.status == IP_ROUTE_MISSING)
		return "the kernel has no route for exactly this prefix; \"show ip route\" lists those that it has";
	if (route.status == IP_ROUTE_UNKNOWN)
		return "the kernel does not show a route for the prefix: it is discarded, longer prefixes hide it, or net.ipv4.nexthop_compat_mode is off; see \"show ip route\"";

	nexthop = first_live_next_hop(kernel, &route);
	if (!nexthop)
		return "every link that the prefix is routed by is down; check \"show interface brief\"";
	return check_protocol(kernel, &route, nexthop, path)
		       ?: aim_at_next_hops(kernel, &route, path);
}
