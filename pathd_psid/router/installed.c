// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd/pathd.h"

#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/router/installed.h"

enum path_fault check_first_label(const struct label_list *labels)
{
	const struct label_route *first = forwarding_route(psid.forwarding, labels->labels[0]);

	if (!first)
		return PATH_FIRST_LABEL_MISSING;
	return forwarding_route_is_alive(psid.forwarding, first) ? PATH_SOUND : PATH_FIRST_HOP_DOWN;
}

/* A probe is swapped by this entry. zebra copies only its next hops, and whether it pops. */
static bool swaps(const struct label_route *route)
{
	for (size_t i = 0; i < route->nexthop_count; i++) {
		const struct label_list *out = &route->nexthops[i].out;

		if (out->count > 1 || (out->count && out->labels[0] != route->label))
			return true;
	}
	return false;
}

/* zebra leaves out a first label that this router pops. */
static bool pushes(const struct label_route *route, const struct label_list *labels)
{
	for (size_t i = 0; i < route->nexthop_count; i++) {
		const struct label_list *out = &route->nexthops[i].out;
		int left_out = labels->count - out->count;

		if (left_out < 0 || left_out > 1 ||
		    memcmp(out->labels, &labels->labels[left_out],
			   out->count * sizeof(*out->labels)) != 0)
			return false;
	}
	return route->nexthop_count;
}

static bool has_nexthop(const struct label_route *route, const struct label_nexthop *wanted)
{
	for (size_t i = 0; i < route->nexthop_count; i++)
		if (route->nexthops[i].ifindex == wanted->ifindex &&
		    !ipaddr_cmp(&route->nexthops[i].gateway, &wanted->gateway))
			return true;
	return route->pops_here && wanted->ifindex == LOOPBACK_IFINDEX;
}

static bool has_fallen_behind(const struct label_route *binding, const struct label_route *first)
{
	for (size_t i = 0; i < binding->nexthop_count; i++)
		if (forwarding_running_link(psid.forwarding, binding->nexthops[i].ifindex) &&
		    !has_nexthop(first, &binding->nexthops[i]))
			return true;
	return false;
}

enum path_fault check_installed(const struct srte_policy *policy, struct psid_path *path)
{
	const struct label_route *first = forwarding_route(psid.forwarding, path->labels.labels[0]);
	enum path_fault fault = check_first_label(&path->labels);
	const struct label_route *binding;

	if (fault != PATH_SOUND)
		return fault;
	if (path->active && (policy->status != SRTE_POLICY_STATUS_UP || !zebra_is_connected()))
		return PATH_NOT_IN_ZEBRA;
	if (path->binding_sid == MPLS_LABEL_NONE)
		return swaps(first) ? PATH_FIRST_LABEL_SWAPPED : PATH_SOUND;

	binding = forwarding_route(psid.forwarding, path->binding_sid);
	if (!binding || !pushes(binding, &path->labels))
		return PATH_BINDING_SID_MISSING;
	if (!forwarding_route_is_alive(psid.forwarding, binding) ||
	    has_fallen_behind(binding, first))
		return PATH_BINDING_SID_STALE;

	if (swaps(first))
		path->bypass_fault = PATH_FIRST_LABEL_SWAPPED;
	return PATH_SOUND;
}
