// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lifecycle.h"
#include "pathd_psid/northbound/config.h"
#include "pathd_psid/northbound/northbound.h"
#include "pathd_psid/northbound/notifications.h"
#include "pathd_psid/northbound/rpcs.h"
#include "pathd_psid/northbound/state.h"
#include "pathd_psid/runs/history.h"

/* A node that is not here is read by the apply_finish of one above it. */
/* clang-format off */
static const struct frr_yang_module_info module_info = {
	.name = "frr-pathd-psid",
	.nodes = {
		{
			.xpath = XPATH_POLICY XPATH_POLICY_PSID,
			.cbs.apply_finish = policy_psid_apply_finish,
		},
		{
			.xpath = XPATH_PATH_SEGMENT,
			.cbs.apply_finish = path_segment_apply_finish,
		},
		{
			.xpath = XPATH_PATH_SEGMENT "/pce-policy",
			.cbs.create = entry_create,
			.cbs.destroy = pce_policy_destroy,
			.cbs.apply_finish = pce_policy_apply_finish,
		},
		{
			.xpath = XPATH_PATH_SEGMENT "/local-label",
			.cbs.create = entry_create,
			.cbs.destroy = local_label_destroy,
			.cbs.apply_finish = local_label_apply_finish,
		},
		{
			.xpath = XPATH_RESPONDER,
			.cbs.apply_finish = responder_apply_finish,
		},
		{
			.xpath = XPATH_RESPONDER "/allow",
			.cbs.create = responder_allow_create,
			.cbs.destroy = responder_allow_destroy,
		},
		{ .xpath = "/frr-pathd-psid:start-ping", .cbs.rpc = start_ping_rpc },
		{ .xpath = "/frr-pathd-psid:start-traceroute", .cbs.rpc = start_traceroute_rpc },
		{ .xpath = "/frr-pathd-psid:get-run", .cbs.rpc = get_run_rpc },
		{ .xpath = "/frr-pathd-psid:stop-run", .cbs.rpc = stop_run_rpc },
		{ .xpath = "/frr-pathd-psid:clear-statistics", .cbs.rpc = clear_statistics_rpc },
		{ .xpath = "/frr-pathd-psid:clear-counters", .cbs.rpc = clear_counters_rpc },
		{ .xpath = NULL },
	},
};
/* clang-format on */

void psid_northbound_start(void)
{
	yang_hooks_load(&module_info);
	yang_hooks_watch_policies(policy_deleted);
	yang_hooks_take_commits(psid_finish_commit);
	config_apply_defaults();
	state_start();
	notifications_start();
}

void psid_northbound_stop(void)
{
	history_free();
	state_stop();
	yang_hooks_retire(&module_info);
}

const char *child_value(const struct lyd_node *parent, const char *name)
{
	const struct lyd_node *child;

	LY_LIST_FOR (lyd_child(parent), child)
		if (strmatch(child->schema->name, name))
			return lyd_get_value(child);
	return NULL;
}

static const char *get_argument(const void *node, const char *name)
{
	return child_value(node, name);
}

struct arguments arguments_of_node(const struct lyd_node *node)
{
	return (struct arguments){ get_argument, node };
}
