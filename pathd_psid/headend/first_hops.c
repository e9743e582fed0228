// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/first_hops.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/kernel/task.h"
#include "pathd_psid/lsp_ping/initiator/departure.h"
#include "pathd_psid/router/next_hop.h"

DEFINE_MTYPE_STATIC(PSID, FIRST_HOP_KEEPER, "PSID first hop keeper");

#define REFRESH_SECONDS 1

struct first_hop_keeper {
	struct engine *engine;
	const struct forwarding *forwarding;
	const struct monitors *monitors;
	struct task t_refresh;
};

struct first_hop first_hop_resolve(const struct forwarding *forwarding,
				   const struct label_nexthop *nexthop, bool waits)
{
	struct first_hop hop = { .neighbour = { nexthop->ifindex, nexthop->gateway } };

	hop.is_resolved = ip_look_up_neighbour(forwarding_link(forwarding, nexthop->ifindex),
					       &hop.neighbour, waits);
	return hop;
}

struct first_hop first_hop_refresh(const struct forwarding *forwarding,
				   const struct label_nexthop *nexthop,
				   const struct first_hop *known)
{
	struct first_hop hop = first_hop_resolve(forwarding, nexthop, !known);

	if (!hop.is_resolved && known && known->is_resolved && !known->is_remembered) {
		hop = *known;
		hop.is_remembered = true;
	}
	return hop;
}

static void add_for_labels(struct first_hop **hops, const struct forwarding *forwarding,
			   const struct label_list *labels, const struct first_hop *known)
{
	const struct label_route *route = departure_route_to_steer(forwarding, labels);

	for (size_t i = 0; route && i < route->nexthop_count; i++) {
		const struct label_nexthop *nexthop = &route->nexthops[i];

		if (forwarding_running_link(forwarding, nexthop->ifindex) &&
		    !IS_IPADDR_NONE(&nexthop->gateway) && !first_hop_find(*hops, nexthop))
			*darr_append(*hops) = first_hop_refresh(forwarding, nexthop,
								first_hop_find(known, nexthop));
	}
}

struct first_hop *first_hops_of_labels(const struct forwarding *forwarding,
				       const struct label_list *labels)
{
	struct first_hop *hops = NULL;

	add_for_labels(&hops, forwarding, labels, NULL);
	return hops;
}

static void on_refresh(void *arg)
{
	struct first_hop_keeper *keeper = arg;
	const struct first_hop *known = engine_first_hops(keeper->engine);
	const struct policy_snapshot *policy = NULL;
	struct first_hop *hops = NULL;

	task_run_within(&keeper->t_refresh, SECONDS(REFRESH_SECONDS));
	while ((policy = policy_table_next(engine_policies(keeper->engine), policy)))
		for (size_t i = 0; i < policy->path_count; i++)
			if (policy->paths[i].labels.count > LABELS_HASHED &&
			    monitors_find(keeper->monitors, &policy->paths[i].key))
				add_for_labels(&hops, keeper->forwarding, &policy->paths[i].labels,
					       known);
	if (hops || known)
		engine_set_first_hops(keeper->engine, hops);
}

void first_hop_keeper_refresh_soon(struct first_hop_keeper *keeper)
{
	task_run_within(&keeper->t_refresh, 0);
}

struct first_hop_keeper *first_hop_keeper_new(struct engine *engine,
					      const struct forwarding *forwarding,
					      const struct monitors *monitors)
{
	struct first_hop_keeper *keeper = XCALLOC(MTYPE_FIRST_HOP_KEEPER, sizeof(*keeper));

	*keeper = (struct first_hop_keeper){ engine, forwarding, monitors, { on_refresh, keeper } };
	task_run_within(&keeper->t_refresh, SECONDS(REFRESH_SECONDS));
	return keeper;
}

void first_hop_keeper_free(struct first_hop_keeper **keeper)
{
	task_cancel(&(*keeper)->t_refresh);
	XFREE(MTYPE_FIRST_HOP_KEEPER, *keeper);
}
