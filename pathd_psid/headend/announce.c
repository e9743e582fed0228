// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/frr/pce_reports.h"
#include "pathd_psid/headend/announce.h"
#include "pathd_psid/kernel/clock.h"

DEFINE_HOOK(psid_monitor_changed, (const struct path_key *key, const struct monitor_change *change),
	    (key, change));
DEFINE_HOOK(psid_traffic_moved, (const struct traffic_move *move), (move));

static void log_change(const char *path, int family, const struct monitor_change *change)
{
	const struct probe_report *cause = &change->cause;
	struct ipaddr flow = flow_destination(cause->result.flow, family);

	if (change->state != HEALTH_DOWN)
		zlog_notice("%s is %s", path, health_state_name(change->state));
	else if (cause->result.outcome == OUTCOME_ERROR)
		flog_warn(EC_PSID_PATH_DOWN, "%s is down: code %u from %pIA", path,
			  cause->return_code, &cause->from);
	else if (cause->result.outcome == OUTCOME_TIMEOUT && cause->result.flow)
		flog_warn(EC_PSID_PATH_DOWN, "%s is down: timeout of the flow to %pIA%s%s", path,
			  &flow, cause->reason ? ": " : "", cause->reason ?: "");
	else
		flog_warn(EC_PSID_PATH_DOWN, "%s is down: %s", path,
			  cause->reason ?: probe_outcome_name(cause->result.outcome));
}

static void announce_changes(const struct path_key *key, const struct monitor_changes *changes)
{
	char path[128];

	snprintfrr(path, sizeof(path), "PSID path color %u endpoint %pIA preference %u",
		   key->policy.color, &key->policy.endpoint, key->preference);
	if (changes->missed)
		flog_warn(
			EC_PSID_PATH_DOWN,
			"%s changed %u times while pathd was busy; only the last %u changes follow",
			path, changes->missed + changes->count, changes->count);
	for (uint32_t i = 0; i < changes->count; i++) {
		log_change(path, ipaddr_family(&key->policy.endpoint), &changes->oldest_first[i]);
		hook_call(psid_monitor_changed, key, &changes->oldest_first[i]);
	}
}

static const char *place_text(bool is_path, uint32_t preference, char *buffer, size_t size)
{
	if (!is_path)
		return "the IGP's way";
	snprintf(buffer, size, "path %u", preference);
	return buffer;
}

static void announce_move(const struct traffic_move *move)
{
	char line[192], from[32], to[32];

	snprintfrr(
		line, sizeof(line),
		"Protection moved the traffic of policy color %u endpoint %pIA from %s to %s: %s",
		move->key.color, &move->key.endpoint,
		place_text(move->has_from, move->from_preference, from, sizeof(from)),
		place_text(move->has_to, move->to_preference, to, sizeof(to)),
		move_reason_name(move->reason));
	if (move->reason == MOVE_PATH_FAILED || move->reason == MOVE_NO_PATH_IS_UP)
		flog_warn(EC_PSID_TRAFFIC_MOVED, "%s", line);
	else
		zlog_notice("%s", line);
	hook_call(psid_traffic_moved, move);
	pce_reports_renew(&move->key);
}

static void warn_of_depth(struct policy *policy)
{
	const struct psid_path *path = policy_snapshot_active(policy->snapshot);
	bool too_deep = path && path->psid_fault == PATH_TOO_DEEP;
	bool full = path && path_carries_psid(path) && path->labels.count == MPLS_MAX_LABELS;
	uint8_t depth = too_deep || full ? path->labels.count + too_deep : 0;

	if (depth && depth != policy->warned_depth)
		flog_warn(EC_PSID_TOO_DEEP, "PSID %u of policy color %u endpoint %pIA: %s",
			  path->psid, policy->key.color, &policy->key.endpoint,
			  too_deep ? path_fault_text(PATH_TOO_DEEP) : STACK_IS_FULL);
	policy->warned_depth = depth;
}

/*
 * An egress of this release serves its bound paths at any rate, so the rate is named only once it
 * may matter.
 */
static void warn_of_rate(struct policy *policy, const struct policy_update *update)
{
	const struct path_event *event;

	darr_foreach_p (update->events, event) {
		const struct monitor_change *last =
			&event->changes.oldest_first[event->changes.count - 1];

		if (policy->is_too_fast && last->state == HEALTH_DOWN &&
		    last->cause.result.outcome == OUTCOME_TIMEOUT &&
		    may_log_again(&policy->rate_logged_usec, clock_usec()))
			flog_warn(EC_PSID_MONITOR_RATE, "Endpoint %pIA: %s", &policy->key.endpoint,
				  MONITORS_TOO_FAST);
	}
}

void announce_update(struct policy *policy, struct policy_update *update)
{
	const struct path_event *event;

	darr_foreach_p (update->events, event)
		announce_changes(&event->key, &event->changes);
	warn_of_rate(policy, update);
	warn_of_depth(policy);

	if (update->move.reason != MOVE_NONE) {
		policy->last_move = clock_time_of_day();
		update->move.moves = ++policy->moves;
		announce_move(&update->move);
	} else if (policy->moves && !policy->settings.protect.enabled) {
		policy->moves = 0;
		pce_reports_renew(&policy->key);
	}
}

/* The policies toward one endpoint are neighbours in the tree. */
void announce_rates(struct policies *policies)
{
	for (struct policy *first = policy_next(policies, NULL), *end; first; first = end) {
		const struct ipaddr *endpoint = &first->key.endpoint;
		double rate = 0;

		for (end = first; end && !ipaddr_cmp(&end->key.endpoint, endpoint);
		     end = policy_next(policies, end))
			rate += end->probes_per_second;
		for (; first != end; first = policy_next(policies, first))
			first->is_too_fast = rate > REPLY_RATE_DEFAULT + 0.001;
	}
}
