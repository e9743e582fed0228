// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/printable.h"
#include "pathd_psid/frr/pce_reports.h"
#include "pathd_psid/headend/announce.h"
#include "pathd_psid/headend/incident_text.h"
#include "pathd_psid/kernel/clock.h"

DEFINE_HOOK(psid_monitor_changed, (const struct path_key *key, const struct monitor_change *change),
	    (key, change));
DEFINE_HOOK(psid_traffic_moved, (const struct traffic_move *move), (move));
DEFINE_HOOK(psid_quality_changed, (const struct incident *incident), (incident));

#define SUBJECT_SIZE 320

/* A line starts with "Policy NAME: " if the policy has a name. */
static char *name_policy(const struct policy *policy, char subject[SUBJECT_SIZE])
{
	char name[SRTE_POLICY_NAME_MAX_LENGTH];

	subject[0] = '\0';
	for_each_path (policy->snapshot, path)
		if (path->policy_name[0] && !subject[0])
			snprintf(subject, SUBJECT_SIZE,
				 "Policy %s: ", printable(path->policy_name, name, sizeof(name)));
	return subject;
}

static const char *name_path(const struct policy *policy, uint32_t preference,
			     char subject[SUBJECT_SIZE])
{
	csnprintfrr(name_policy(policy, subject), SUBJECT_SIZE,
		    "PSID path color %u endpoint %pIA preference %u", policy->key.color,
		    &policy->key.endpoint, preference);
	return subject;
}

static void log_change(const char *path, int family, const struct monitor_change *change)
{
	char cause[CAUSE_TEXT_SIZE];

	if (change->state == HEALTH_DOWN)
		flog_warn(EC_PSID_PATH_DOWN, "%s is down: %s", path,
			  failure_text(&change->cause, family, cause));
	else
		zlog_notice("%s is %s", path, health_state_name(change->state));
}

static void log_end(const char *path, const struct incident *incident)
{
	char length[FIGURE_TEXT_SIZE], loss[64] = "its loss is not known";

	length_text(incident->length_usec, length);
	if (incident->loss_is_known)
		snprintf(loss, sizeof(loss), "lost %" PRIu64 " packet%s", incident->lost,
			 incident->lost == 1 ? "" : "s");
	if (incident->kind == INCIDENT_DOWN)
		zlog_notice("%s was down for %s, and %s", path, length, loss);
	else
		zlog_notice("%s was degraded for %s, and %s; its quality is now %s", path, length,
			    loss, quality_state_name(incident->quality));
}

/* The monitor has a line of its own for the start of what it finds. */
static void announce_incident(const struct policy *policy, const struct incident *incident)
{
	char path[SUBJECT_SIZE], cause[CAUSE_TEXT_SIZE];

	name_path(policy, incident->key.preference, path);
	if (incident->is_final)
		log_end(path, incident);
	else if (incident->kind == INCIDENT_DEGRADED)
		flog_warn(EC_PSID_PATH_DEGRADED, "%s is degraded: %s", path,
			  incident_cause_text(incident, cause));
	else if (incident->is_outage)
		flog_warn(EC_PSID_PATH_DOWN, "%s loses its traffic in this router: %s", path,
			  incident_cause_text(incident, cause));
	if (incident->kind == INCIDENT_DEGRADED)
		hook_call(psid_quality_changed, incident);
}

static void announce_changes(const struct policy *policy, const struct path_key *key,
			     const struct monitor_changes *changes)
{
	char path[SUBJECT_SIZE];

	name_path(policy, key->preference, path);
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

static void announce_move(const struct policy *policy, const struct traffic_move *move)
{
	char line[SUBJECT_SIZE], from[32], to[32];

	csnprintfrr(
		name_policy(policy, line), sizeof(line),
		"Protection moved the traffic of policy color %u endpoint %pIA from %s to %s: %s",
		move->key.color, &move->key.endpoint,
		place_text(move->has_from, move->from_preference, from, sizeof(from)),
		place_text(move->has_to, move->to_preference, to, sizeof(to)),
		move_reason_name(move->reason));
	if (move_is_for_fault(move->reason))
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
	char name[SUBJECT_SIZE];

	if (depth && depth != policy->warned_depth)
		flog_warn(EC_PSID_TOO_DEEP, "%sPSID %u of policy color %u endpoint %pIA: %s",
			  name_policy(policy, name), path->psid, policy->key.color,
			  &policy->key.endpoint,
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
	const struct incident *incident;

	darr_foreach_p (update->events, event)
		announce_changes(policy, &event->key, &event->changes);
	darr_foreach_p (update->incidents, incident)
		announce_incident(policy, incident);
	warn_of_rate(policy, update);
	warn_of_depth(policy);

	if (update->move.reason != MOVE_NONE) {
		policy->last_move = clock_time_of_day();
		update->move.moves = ++policy->moves;
		announce_move(policy, &update->move);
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
