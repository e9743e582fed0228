// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/installed.h"

enum path_fault check_first_label(const struct kernel_state *kernel,
				  const struct label_list *labels)
{
	const struct label_route *first = kernel_state_route(kernel, labels->labels[0]);

	if (!first)
		return PATH_FIRST_LABEL_MISSING;
	return kernel_state_route_is_alive(kernel, first) ? PATH_OK : PATH_FIRST_HOP_DOWN;
}

bool label_is_swapped(const struct label_route *route)
{
	for (size_t i = 0; i < route->nexthop_count; i++) {
		const struct label_list *out = &route->nexthops[i].out;

		if (out->count > 1 || (out->count && out->labels[0] != route->label))
			return true;
	}
	return false;
}

int first_pushed_label(const struct label_list *labels, const struct label_list *out)
{
	int left_out = labels->count - out->count;

	if (!labels->count || left_out < 0 || left_out > 1 ||
	    memcmp(out->labels, &labels->labels[left_out], out->count * sizeof(*out->labels)) != 0)
		return -1;
	return left_out;
}

static bool pushes(const struct label_route *route, const struct label_list *labels)
{
	for (size_t i = 0; i < route->nexthop_count; i++)
		if (first_pushed_label(labels, &route->nexthops[i].out) < 0)
			return false;
	return route->nexthop_count;
}

static bool has_nexthop(const struct label_route *route, const struct label_nexthop *wanted)
{
	for (size_t i = 0; i < route->nexthop_count; i++)
		if (same_neighbour(&route->nexthops[i], wanted))
			return true;
	return route->pops_here && wanted->ifindex == LOOPBACK_IFINDEX;
}

/* Returns whether the Binding SID still uses a next hop that the first label has left. */
static bool has_fallen_behind(const struct kernel_state *kernel, const struct label_route *bound,
			      const struct label_route *first)
{
	for (size_t i = 0; i < bound->nexthop_count; i++)
		if (kernel_state_running_link(kernel, bound->nexthops[i].ifindex) &&
		    !has_nexthop(first, &bound->nexthops[i]))
			return true;
	return false;
}

/* zebra takes a next hop without a gateway, such as a pop toward "lo", for an IPv4 one. */
static bool resolves_in(const struct label_route *route, int family)
{
	for (size_t i = 0; i < route->nexthop_count; i++)
		if (IS_IPADDR_V6(&route->nexthops[i].gateway) == (family == AF_INET6))
			return true;
	return route->pops_here && family == AF_INET;
}

/* zebra is never asked about a standby path, so this works out what it would answer. */
static enum path_fault zebras_reason_to_refuse(const struct label_route *first,
					       const struct psid_path *path)
{
	if (first->owner == OWNER_BY_HAND || label_is_explicit_null(first->label))
		return PATH_FIRST_LABEL_NOT_ZEBRAS;
	if (!resolves_in(first, ipaddr_family(&path->key.policy.endpoint)))
		return PATH_FIRST_LABEL_OTHER_FAMILY;
	return PATH_OK;
}

static enum path_fault find_fault(const struct kernel_state *kernel, struct psid_path *path)
{
	const struct label_route *first = kernel_state_route(kernel, path->labels.labels[0]);
	enum path_fault fault = check_first_label(kernel, &path->labels);
	struct label_list pushed = path_traffic_labels(path);
	const struct label_route *bound;

	if (fault == PATH_OK && !path->active)
		fault = zebras_reason_to_refuse(first, path);
	if (fault != PATH_OK)
		return fault;
	if (path->active && path->policy_status != POLICY_UP)
		return PATH_NOT_IN_ZEBRA;
	if (path->binding_sid == MPLS_LABEL_NONE)
		return label_is_swapped(first) ? PATH_FIRST_LABEL_SWAPPED : PATH_OK;

	bound = kernel_state_route(kernel, path->binding_sid);
	if (!bound || !pushes(bound, &pushed))
		return PATH_BINDING_SID_MISSING;
	if (!kernel_state_route_is_alive(kernel, bound) || has_fallen_behind(kernel, bound, first))
		return PATH_BINDING_SID_STALE;

	if (label_is_swapped(first))
		path->bypass_fault = PATH_FIRST_LABEL_SWAPPED;
	return path->withheld ? path->bypass_fault : PATH_OK;
}

void check_installed(const struct kernel_state *kernel, struct psid_path *path)
{
	if (path->fault == PATH_OK)
		path->fault = find_fault(kernel, path);
}

bool fault_is_policys(const struct kernel_state *kernel, const struct psid_path *path,
		      struct psid_path *as_standby)
{
	if (path->fault != PATH_NOT_IN_ZEBRA && path->fault != PATH_BINDING_SID_MISSING &&
	    path->fault != PATH_BINDING_SID_STALE)
		return false;

	*as_standby = *path;
	as_standby->active = false;
	as_standby->binding_sid = MPLS_LABEL_NONE;
	as_standby->fault = find_fault(kernel, as_standby);
	return as_standby->fault == PATH_OK || as_standby->fault == PATH_FIRST_LABEL_SWAPPED;
}
