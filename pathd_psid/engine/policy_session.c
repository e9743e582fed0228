// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/policy_redirects.h"
#include "pathd_psid/engine/policy_session.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/router/installed.h"

DEFINE_MTYPE_STATIC(PSID, POLICY_SESSION, "PSID policy session");

/* Without a "monitor" line, protection, "label auto" and a withheld PSID have a monitor with that line's defaults. */
static const struct monitor_options implied_monitor = { .interval_msec = 1000, .multiplier = 3 };

struct policy_session {
	struct packet_loop *loop;
	struct policy_key key;
	struct event_source event;

	/* The rest is the packet thread's. The paths are a darr, in no order. */
	struct policy_settings settings;
	struct policy_snapshot *snapshot;
	struct path_session **paths;
	struct failover failover;
	/* The main thread has yet to hear of this move, or of the first choice of a new policy. */
	struct traffic_move move;
	bool is_new;
	/* The traffic is on this segment list, which has been confirmed. It is empty otherwise. */
	struct label_list traffic_labels;
	struct deadline review;
	bool awaits_result;
	struct redirect former_redirect;
	/* This is on the loop's list while the policy is protected. */
	struct link_watcher link_watcher;
};

static struct path_session *find_path(const struct policy_session *policy, uint32_t preference)
{
	for (size_t i = 0; i < darr_len(policy->paths); i++)
		if (policy->paths[i]->preference == preference)
			return policy->paths[i];
	return NULL;
}

/* While the traffic is on its previous labels, a failure of the new ones loses none of it. */
static struct candidate candidate_of(const struct path_session *session,
				     const struct psid_path *path)
{
	const struct quality *quality = &session->measurement.quality;
	const struct monitor *monitor = &session->monitor;

	return (struct candidate){
		.preference = session->preference,
		.is_monitored = session->options.interval_msec || path->awaits_psid,
		.state = monitor->health.state,
		.failure = path->previous_labels.count ? FAILURE_UNPROVEN : monitor->failure,
		.times = monitor->health.times,
		.round_trip_usec = monitor->health.round_trip.slowest.usec,
		.is_suspect = monitor->health.failures_in_a_row,
		.was_down = monitor->was_down,
		.is_confirmed = path_session_confirms_labels(session, path),
		.is_cut_off = path_session_is_cut_off(session),
		.is_drained = session->is_drained,
		.was_drained = session->was_drained,
		.is_degraded = quality->state == QUALITY_DEGRADED,
		.is_failing = quality_is_failing(quality),
		.recovered_usec = quality->recovered_usec,
		.departures = quality->departures,
	};
}

/* While the main thread is busy, several moves add up to one from where the traffic still is. */
static void note_move(struct policy_session *policy, const struct failover_decision *decision,
		      const struct failover *before)
{
	struct traffic_move *move = &policy->move;
	struct path_session *left = find_path(policy, decision->from_preference);
	bool was_withdrawn = before->mode == FAILOVER_HAS_WITHDRAWN;
	bool began_by_failure = move->reason == MOVE_PATH_FAILED ||
				move->reason == MOVE_NO_PATH_IS_UP;

	if (move_is_for_fault(decision->reason))
		left->failed = true;
	if (decision->reason == MOVE_PATH_DEGRADED)
		left->measurement.quality.departures = failover_add_departure(
			left->measurement.quality.departures,
			policy->failover.last_move_usec - before->last_move_usec);
	if (move->reason == MOVE_NONE)
		*move = (struct traffic_move){ policy->key, .has_from = !was_withdrawn,
					       .from_preference = decision->from_preference };
	move->has_to = policy->failover.mode != FAILOVER_HAS_WITHDRAWN;
	move->to_preference = policy->failover.preference;
	move->reason = began_by_failure && move->has_to ? MOVE_PATH_FAILED : decision->reason;
	if (move->has_from == move->has_to &&
	    (!move->has_to || move->from_preference == move->to_preference))
		move->reason = MOVE_NONE;
}

/* Returns a darr. */
static struct candidate *list_candidates(const struct policy_session *policy)
{
	struct candidate *candidates = NULL;

	for_each_path (policy->snapshot, path) {
		const struct candidate candidate =
			candidate_of(find_path(policy, path->key.preference), path);
		size_t at = darr_len(candidates);

		while (at && failover_rank(&candidates[at - 1]) > failover_rank(&candidate))
			at--;
		if (path->labels.count)
			*darr_insert(candidates, at) = candidate;
	}
	return candidates;
}

/* Ends what a path's past has left on it, once the choice no longer depends on that. */
static void forget_past(const struct failover *failover, struct path_session *path)
{
	bool is_selected = path->preference == failover->preference;
	bool is_up = path->monitor.health.state == HEALTH_UP;

	if (is_selected || (path->preference < failover->preference && is_up &&
			    path->measurement.quality.state != QUALITY_DEGRADED))
		path->failed = false;
	if (is_selected && is_up)
		path->monitor.was_down = false;
	if (path->preference <= failover->preference || !is_up)
		path->was_drained = false;
}

/* Returns whether the choice has changed. */
static bool review(struct policy_session *policy)
{
	struct failover *failover = &policy->failover;
	const struct failover before = *failover;
	struct failover_decision decision = { .review_usec = NEVER };

	/* A default protects a policy from its first line on, when its best path may be yet to come. */
	if (policy->snapshot && policy->settings.protect.enabled &&
	    !(policy->settings.is_being_read && failover->mode == FAILOVER_AWAITS_CONFIRMATION)) {
		struct candidate *candidates = list_candidates(policy);

		decision = failover_review(
			failover, &(struct failover_input){ &policy->settings.protect, candidates,
							    darr_len(candidates),
							    policy->snapshot->best_preference,
							    clock_usec() });
		darr_free(candidates);
	}
	policy->awaits_result = decision.awaits_result;
	packet_loop_set_deadline(policy->loop, &policy->review, decision.review_usec);
	if (decision.reason != MOVE_NONE && !policy->is_new)
		note_move(policy, &decision, &before);

	for (size_t i = 0; failover->mode == FAILOVER_HAS_SELECTED && i < darr_len(policy->paths);
	     i++)
		forget_past(failover, policy->paths[i]);
	return failover->mode != before.mode || failover->preference != before.preference;
}

static void update_redirects(void *arg)
{
	struct policy_session *policy = arg;
	struct redirect_input input = { policy->loop->router.kernel, policy->snapshot,
					policy->paths,
					.duplicates = policy->settings.protect.duplicate };

	if (policy->failover.mode == FAILOVER_HAS_SELECTED)
		input.selected = find_path(policy, policy->failover.preference);
	policy_redirects_update(&input, &policy->former_redirect);
}

static void on_review_due(void *arg)
{
	struct policy_session *policy = arg;
	bool has_new_choice = review(policy);

	update_redirects(policy);
	if (has_new_choice)
		channel_post(policy->loop->channel, &policy->event);
}

static void on_probed(void *arg, bool has_changed)
{
	struct policy_session *policy = arg;

	if (has_changed || policy->awaits_result)
		on_review_due(policy);
	if (has_changed)
		channel_post(policy->loop->channel, &policy->event);
}

/* All the paths on the link go down before the review, or the traffic might move to one of them. */
static void on_links_changed(void *arg)
{
	struct policy_session *policy = arg;
	bool has_changed = false;

	for (size_t i = 0; i < darr_len(policy->paths); i++)
		has_changed |= path_session_fail_if_cut_off(policy->paths[i]);
	if (has_changed)
		on_probed(policy, true);
	else
		update_redirects(policy);
}

/*
 * A PSID that protection has withheld stays so until it is confirmed, even if protection ends. But if its
 * first label is swapped, a path can be probed only by a Binding SID that pushes the PSID.
 */
static bool is_withheld(const struct policy_session *policy, const struct path_session *session,
			const struct psid_path *path)
{
	const struct label_route *first = kernel_state_route(policy->loop->router.kernel,
							     path->labels.labels[0]);

	if (path_carries_psid(path) && path->is_auto &&
	    !lease_session_holds(&session->leasing, path->psid))
		return true;
	return path_carries_psid(path) && session->monitor.confirmed_psid != path->psid &&
	       (policy->settings.protect.enabled || path->is_auto ||
		session->withheld_psid == path->psid) &&
	       !(first && label_is_swapped(first));
}

/* Traffic leaves confirmed labels only for others that are. */
static void guard_traffic(struct policy_session *policy, const struct path_session *session,
			  struct psid_path *path)
{
	if (path_session_confirms_labels(session, path))
		policy->traffic_labels = session->monitor.confirmed_labels;
	else if (policy->traffic_labels.count && path->labels.count)
		path_keep_traffic_on(path, &policy->traffic_labels);
}

static void mark_path(struct policy_session *policy, struct path_session *session,
		      struct psid_path *path)
{
	path->previous_labels.count = 0;
	failover_mark_active(&policy->failover, policy->snapshot->binding_sid, path);
	if (policy->failover.mode != FAILOVER_HAS_SELECTED)
		policy->traffic_labels.count = 0;
	else if (path->active)
		guard_traffic(policy, session, path);

	session->was_drained = !path->drained && (session->is_drained || session->was_drained);
	session->is_drained = path->drained;
	path->is_refused &= path->active;
	path->redirect_id = policy->settings.protect.enabled ? session->redirect.in_kernel.id : 0;
	lease_session_want(&session->leasing, path->is_auto);
	path->withheld = is_withheld(policy, session, path);
	if (path_carries_psid(path))
		session->withheld_psid = path->withheld ? path->psid : 0;
}

/*
 * Sound standby paths must not hide unchecked traffic, so the selected path is monitored in any
 * case.
 */
static struct monitor_options monitor_for(const struct policy_settings *settings,
					  const struct psid_path *path)
{
	if (!path || (!path->needs_no_psid && path->psid == MPLS_LABEL_NONE &&
		      !(path_is_selected(path) && settings->has_psids)))
		return (struct monitor_options){};
	if (settings->monitor.interval_msec ||
	    !(settings->protect.enabled || path->withheld || path->is_auto))
		return settings->monitor;
	return implied_monitor;
}

static void take_changes(struct policy_update *update, struct path_session *session)
{
	struct monitor_changes *changes = &session->monitor.changes;

	if (changes->count)
		*darr_append(update->events) = (struct path_event){
			{ update->session->key, session->preference }, *changes
		};
	changes->count = changes->missed = 0;
}

static void take_incidents(struct policy_update *update, struct path_session *session)
{
	const struct incident *incident;

	path_session_review(session);
	darr_foreach_p (session->incidents.events, incident)
		*darr_append(update->incidents) = *incident;
	darr_free(session->incidents.events);
}

/* "path" is NULL if it is gone. */
static void update_path(struct policy_update *update, struct path_session *session,
			struct psid_path *path, struct path_counter counter)
{
	struct policy_session *policy = update->session;
	struct measurement_options measure = policy->settings.measure;
	struct monitor_options options;

	session->failed &= policy->settings.protect.enabled;
	if (path)
		mark_path(policy, session, path);
	options = monitor_for(&policy->settings, path);
	if (!options.interval_msec && !policy->settings.protect.enabled) {
		session->monitor.was_down = false;
		session->monitor.confirmed_psid = 0;
		session->monitor.confirmed_labels.count = 0;
	}

	take_changes(update, session);
	path_session_monitor(session, path, &options,
			     policy->settings.protect.enabled || policy->settings.is_being_read ||
				     session->leasing.is_wanted);
	merge_session_set_asking(&session->merging, policy->settings.protect.duplicate &&
							    options.interval_msec &&
							    path_carries_psid(path));
	take_changes(update, session);
	session->measurement.path = path;
	measure.is_looped = !counter.count && options.method == METHOD_LOOPBACK;
	measurement_session_set(&session->measurement, &measure, counter);
	take_incidents(update, session);
	if (options.interval_msec)
		update->probes_per_second += 1000.0 / options.interval_msec;
}

static void update_paths(struct policy_update *update)
{
	struct policy_session *policy = update->session;

	update->probes_per_second = 0;
	for (size_t i = darr_len(policy->paths); i--;) {
		if (policy_snapshot_path(policy->snapshot, policy->paths[i]->preference))
			continue;
		update_path(update, policy->paths[i], NULL, (struct path_counter){});
		if (update->config_is_at_rest || !policy->snapshot) {
			path_session_free(policy->paths[i]);
			darr_remove(policy->paths, i);
		}
	}
	for_each_path (policy->snapshot, path) {
		struct path_session *session = find_path(policy, path->key.preference);

		if (!session) {
			session = path_session_new(policy->loop, path->key.preference, on_probed,
						   update_redirects, policy);
			*darr_append(policy->paths) = session;
		}
		update_path(update, session, path,
			    update->counters[path - policy->snapshot->paths]);
	}
}

/* Returns whether the traffic is kept off a path whose labels have just been confirmed. */
static bool can_leave_previous_labels(const struct policy_session *policy)
{
	const struct psid_path *path = policy_snapshot_selected(policy->snapshot);

	return path && !path->active &&
	       path_session_confirms_labels(find_path(policy, path->key.preference), path);
}

static void mark_failures(struct policy_session *policy)
{
	size_t monitored = 0, silent = 0;

	for_each_path (policy->snapshot, path) {
		const struct path_session *session = find_path(policy, path->key.preference);

		path->failed = session->failed;
		monitored += session->options.interval_msec > 0;
		silent += session->monitor.health.state == HEALTH_DOWN &&
			  session->monitor.cause.result.outcome == OUTCOME_TIMEOUT;
		policy->snapshot->is_silent = monitored && silent == monitored;
	}
}

/*
 * A move is void if protection has ended or has no path left, and waits until the traffic has
 * followed it.
 */
static void hand_over_move(struct policy_session *policy, struct policy_update *update)
{
	const struct psid_path *selected = policy_snapshot_selected(policy->snapshot);

	if (selected && !selected->active)
		return;
	if (policy->failover.mode != FAILOVER_FOLLOWS_PATHD)
		update->move = policy->move;
	policy->move.reason = MOVE_NONE;
}

static void hand_over_leases(const struct policy_session *policy, struct policy_update *update)
{
	for (size_t i = 0; i < darr_len(policy->paths); i++) {
		const struct path_session *path = policy->paths[i];
		const struct lease *lease = &path->leasing.lease;

		if (path->leasing.is_wanted)
			*darr_append(update->leases) = (struct path_lease){
				path->preference, lease->label ?: MPLS_LABEL_NONE, lease->status
			};
	}
}

static void watch_links(struct policy_session *policy, bool is_protected)
{
	if (is_protected && !policy->settings.protect.enabled)
		link_watchers_add_tail(&policy->loop->link_watchers, &policy->link_watcher);
	else if (!is_protected && policy->settings.protect.enabled)
		link_watchers_del(&policy->loop->link_watchers, &policy->link_watcher);
}

/* The choice may make a path without a PSID active, whose monitor may then change the choice. */
static void update_policy(void *updates, size_t index)
{
	struct policy_update *update = (struct policy_update *)updates + index;
	struct policy_session *policy = update->session;

	if (!update->settings.protect.enabled && !update->settings.is_being_read) {
		policy->failover = (struct failover){};
	} else if (!policy_snapshot_has_labels(policy->snapshot)) {
		policy->failover = (struct failover){ FAILOVER_AWAITS_CONFIRMATION };
		policy->is_new = true;
	}
	if (!policy->former_redirect.in_kernel.id)
		redirect_init(&policy->former_redirect, policy->loop);
	if (policy->settings.is_being_read)
		policy->failover.read_usec = clock_usec();
	update->replaced = policy_table_replace(policy->loop->router.policies, &policy->key,
						update->snapshot);
	policy->snapshot = update->snapshot;
	watch_links(policy, update->settings.protect.enabled);
	policy->settings = update->settings;
	if (policy->snapshot)
		policy->snapshot->former_redirect_id = policy->former_redirect.in_kernel.id;
	do
		update_paths(update);
	while (review(policy) || can_leave_previous_labels(policy));
	update_redirects(policy);
	mark_failures(policy);

	policy->is_new = policy->failover.mode == FAILOVER_AWAITS_CONFIRMATION;
	update->failover = policy->failover;
	hand_over_move(policy, update);
	hand_over_leases(policy, update);
	channel_forget(policy->loop->channel, &policy->event);
}

void engine_update_policies(struct engine *engine, struct policy_update *updates, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, update_policy, updates, count);
	for (size_t i = 0; i < count; i++)
		policy_snapshot_free(&updates[i].replaced);
}

static void read_path(void *queries, size_t index)
{
	struct path_query *query = (struct path_query *)queries + index;
	const struct path_session *path = query->session
						  ? find_path(query->session, query->preference)
						  : NULL;

	if (!path)
		return;
	query->monitor_options = path->options;
	query->monitor = path->monitor;
	query->incidents = path->incidents.totals;
	if (path->probing.probes) {
		query->interval_in_force_msec = path->probing.probes->schedule.interval_msec;
		query->silent_ways = ways_heard_silent(&path->probing.probes->ways);
	}
	query->is_detoured = redirect_detours(&path->redirect) &&
			     (path->failed || path->monitor.health.state == HEALTH_DOWN);
	query->is_duplicating = redirect_copies(&path->redirect);
	query->redirect_is_refused = path->redirect.is_refused;
	query->merge_status = path->merging.status;
	query->is_measured = path->measurement.counter.slot;
	query->tx_count = path->measurement.counter.count;
	query->measurement_options = path->measurement.options;
	if (query->is_measured)
		query->figures = measurement_session_read(&path->measurement);
}

void engine_read_paths(struct engine *engine, struct path_query *queries, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, read_path, queries, count);
}

static void read_path_history(const struct history_query *query, const struct path_session *path)
{
	const struct path_key key = { query->session->key, path->preference };
	const struct period *periods = path->measurement.counted.periods.complete;
	const struct incident *incident;

	for (size_t i = darr_len(periods) - MIN(darr_len(periods), query->periods_max);
	     i < darr_len(periods); i++)
		*darr_append(*query->periods) = (struct path_period){ key, periods[i] };
	darr_foreach_p (path->incidents.events, incident)
		if (incident->is_final)
			*darr_append(*query->incidents) = *incident;
	for (size_t kind = 0; kind < INCIDENT_KINDS; kind++)
		if (path->incidents.open[kind].exists)
			*darr_append(*query->incidents) = path->incidents.open[kind].incident;
}

static void read_history(void *queries, size_t index)
{
	const struct history_query *query = (struct history_query *)queries + index;

	for (size_t i = 0; i < darr_len(query->session->paths); i++)
		read_path_history(query, query->session->paths[i]);
}

void engine_read_history(struct engine *engine, struct history_query *queries, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, read_history, queries, count);
}

static void clear_measurements(void *sessions, size_t index)
{
	const struct policy_session *policy = ((struct policy_session **)sessions)[index];

	for (size_t i = 0; i < darr_len(policy->paths); i++) {
		measurement_session_clear(&policy->paths[i]->measurement);
		policy->paths[i]->incidents.totals = (struct incident_totals){};
	}
}

void engine_clear_measurements(struct engine *engine, struct policy_session *const *sessions,
			       size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, clear_measurements, (void *)sessions,
		     count);
}

struct policy_session *policy_session_new(struct engine *engine, const struct policy_key *key,
					  void (*has_event)(void *arg), void *arg)
{
	struct policy_session *policy = XCALLOC(MTYPE_POLICY_SESSION, sizeof(*policy));

	*policy = (struct policy_session){ engine_packet_loop(engine), *key,
					   .event = { .deliver = has_event, .arg = arg },
					   .review = { on_review_due, policy },
					   .link_watcher = { on_links_changed, policy } };
	return policy;
}

void policy_session_free(struct policy_session **session)
{
	assert(!(*session)->snapshot);
	darr_free((*session)->paths);
	XFREE(MTYPE_POLICY_SESSION, *session);
}
