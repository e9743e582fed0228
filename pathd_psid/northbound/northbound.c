// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/northbound/config.h"
#include "pathd_psid/northbound/nodes.h"
#include "pathd_psid/northbound/northbound.h"
#include "pathd_psid/northbound/notifications.h"
#include "pathd_psid/northbound/rpcs.h"
#include "pathd_psid/northbound/state.h"
#include "pathd_psid/runs/history.h"

static struct history *history;

/* A node that is not listed here is read by the apply_finish callback of a node above it. */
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
			.xpath = XPATH_STAMP,
			.cbs.apply_finish = stamp_apply_finish,
		},
		{
			.xpath = XPATH_SBFD,
			.cbs.apply_finish = sbfd_apply_finish,
		},
		{ .xpath = XPATH_START_PING, .cbs.rpc = start_ping_rpc },
		{ .xpath = XPATH_START_TRACEROUTE, .cbs.rpc = start_traceroute_rpc },
		{ .xpath = XPATH_GET_RUN, .cbs.rpc = get_run_rpc },
		{ .xpath = XPATH_STOP_RUN, .cbs.rpc = stop_run_rpc },
		{ .xpath = "/frr-pathd-psid:clear-statistics", .cbs.rpc = clear_statistics_rpc },
		{ .xpath = "/frr-pathd-psid:clear-counters", .cbs.rpc = clear_counters_rpc },
		{ .xpath = "/frr-pathd-psid:clear-held-labels", .cbs.rpc = clear_held_labels_rpc },
		{ .xpath = NULL },
	},
};
/* clang-format on */

void psid_northbound_start(const struct northbound_parts *parts)
{
	yang_hooks_load(&module_info);
	yang_hooks_watch_policies(policy_deleted);
	yang_hooks_take_commits(&parts->commit_hooks);

	history = history_new(notify_run_finished);
	config_start(parts->settings, parts->sources->context->policies, parts->egress,
		     parts->sources->engine);
	rpcs_start(parts->runner, history, parts->egress, parts->sources);
	state_start(parts->loop, parts->sources, history);
	notifications_start();
}

void psid_northbound_stop(void)
{
	history_free(&history);
	state_stop();
	yang_hooks_retire(&module_info);
}
