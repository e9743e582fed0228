// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/neighbours.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/kernel/task.h"
#include "pathd_psid/lsp_ping/initiator/first_hop.h"
#include "pathd_psid/router/next_hop.h"

DEFINE_MTYPE_STATIC(PSID, NEIGHBOUR_KEEPER, "PSID first hop keeper");

#define REFRESH_SECONDS 1

struct neighbour_keeper {
	struct engine *engine;
	const struct kernel_state *kernel;
	const struct monitors *monitors;
	struct task t_refresh;
};

struct neighbour_entry neighbour_resolve(const struct kernel_state *kernel,
					 const struct label_nexthop *nexthop, bool waits)
{
	struct neighbour_entry hop = { .neighbour = { nexthop->ifindex, nexthop->gateway } };

	hop.is_resolved = ip_look_up_neighbour(kernel_state_link(kernel, nexthop->ifindex),
					       &hop.neighbour, waits);
	return hop;
}

struct neighbour_entry neighbour_refresh(const struct kernel_state *kernel,
					 const struct label_nexthop *nexthop,
					 const struct neighbour_entry *known)
{
	struct neighbour_entry hop = neighbour_resolve(kernel, nexthop, !known);

	if (!hop.is_resolved && known && known->is_resolved && !known->is_remembered) {
		hop = *known;
		hop.is_remembered = true;
	}
	return hop;
}

static void add_for_labels(struct neighbour_entry **hops, const struct kernel_state *kernel,
			   const struct label_list *labels, const struct neighbour_entry *known)
{
	const struct label_route *route = first_hop_route_to_steer(kernel, labels);

	for (size_t i = 0; route && i < route->nexthop_count; i++) {
		const struct label_nexthop *nexthop = &route->nexthops[i];

		if (kernel_state_running_link(kernel, nexthop->ifindex) &&
		    !IS_IPADDR_NONE(&nexthop->gateway) && !neighbour_find(*hops, nexthop))
			*darr_append(*hops) = neighbour_refresh(kernel, nexthop,
								neighbour_find(known, nexthop));
	}
}

struct neighbour_entry *neighbours_of_labels(const struct kernel_state *kernel,
					     const struct label_list *labels)
{
	struct neighbour_entry *hops = NULL;

	add_for_labels(&hops, kernel, labels, NULL);
	return hops;
}

static void on_refresh(void *arg)
{
	struct neighbour_keeper *keeper = arg;
	const struct neighbour_entry *known = engine_neighbours(keeper->engine);
	const struct policy_snapshot *policy = NULL;
	struct neighbour_entry *hops = NULL;

	task_run_within(&keeper->t_refresh, SECONDS(REFRESH_SECONDS));
	while ((policy = policy_table_next(engine_policies(keeper->engine), policy)))
		for (size_t i = 0; i < policy->path_count; i++)
			if (policy->paths[i].labels.count > LABELS_HASHED &&
			    monitors_find(keeper->monitors, &policy->paths[i].key))
				add_for_labels(&hops, keeper->kernel, &policy->paths[i].labels,
					       known);
	if (hops || known)
		engine_set_neighbours(keeper->engine, hops);
}

void neighbour_keeper_refresh_soon(struct neighbour_keeper *keeper)
{
	task_run_within(&keeper->t_refresh, 0);
}

struct neighbour_keeper *neighbour_keeper_new(struct engine *engine,
					      const struct kernel_state *kernel,
					      const struct monitors *monitors)
{
	struct neighbour_keeper *keeper = XCALLOC(MTYPE_NEIGHBOUR_KEEPER, sizeof(*keeper));

	*keeper = (struct neighbour_keeper){ engine, kernel, monitors, { on_refresh, keeper } };
	task_run_within(&keeper->t_refresh, SECONDS(REFRESH_SECONDS));
	return keeper;
}

void neighbour_keeper_free(struct neighbour_keeper **keeper)
{
	task_cancel(&(*keeper)->t_refresh);
	XFREE(MTYPE_NEIGHBOUR_KEEPER, *keeper);
}
