// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/frr/bgpd.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/router/next_hop.h"
#include "pathd_psid/view/path_view.h"

#define PASSED_OVER \
	"pathd prefers this path, but protection gives no traffic to a path that it cannot confirm"
#define NEEDS_A_PSID                                                                                                  \
	"the policy has no PSID, so \"monitor\" and \"protect\" do nothing unless the monitor has a \"method\", and " \
	"\"measure\" counts no traffic"
#define AWAITS_CONFIRMATION \
	"the policy is new, and is installed as soon as one of its paths is confirmed"
#define DRAIN_NEEDS_PROTECT  "\"drain\" does nothing without \"path-segment protect\""
#define NOTHING_TO_DRAIN_TO  "the path is drained, but keeps the traffic because no other path is up"
#define RETURN_LABELS_UNUSED "\"return-labels\" does nothing without \"monitor\" or \"measure\""
#define SBFD_HAS_NO_RETURN_LABELS \
	"S-BFD cannot ask for \"return-labels\", so the monitor's replies come back by IP"
#define LOOPBACK_NOTE "loopback cannot tell which router turns its packets round"
#define LOOPBACK_BY_IP_NOTE                                                                 \
	LOOPBACK_NOTE                                                                       \
	". Without \"return-labels\", strict reverse-path filtering there drops them, and " \
	"a transit router that hashes no ports, such as Linux, sends them all by one branch"

static const struct view_field failure_fields[] = {
	VIEW_VALUE(failure_view, "reason", reason),
	VIEW_VALUE(failure_view, "return-code", return_code,
		   VIEW_IF(failure_view, has_return_code)),
	VIEW_VALUE(failure_view, "cause", cause),
	VIEW_VALUE(failure_view, "failing-flow", failing_flow),
	VIEW_END,
};

static const struct view_field monitor_fields[] = {
	VIEW_VALUE(monitor_view, "interval", interval_msec),
	VIEW_VALUE(monitor_view, "multiplier", multiplier),
	VIEW_VALUE(monitor_view, "size", size, VIEW_IF(monitor_view, has_size)),
	VIEW_VALUE(monitor_view, "traffic-class", traffic_class,
		   VIEW_IF(monitor_view, has_traffic_class)),
	VIEW_VALUE(monitor_view, "discriminator", discriminator,
		   VIEW_IF(monitor_view, has_discriminator)),
	VIEW_VALUE(monitor_view, "note", note),
	VIEW_VALUE(monitor_view, "silent-ways-back", silent_ways_back),
	VIEW_INLINE(monitor_view, failure, failure_fields),
	VIEW_VALUE(monitor_view, "last-change", last_change, VIEW_IF(monitor_view, has_changed)),
	VIEW_VALUE(monitor_view, "changes", changes),
	VIEW_INLINE(monitor_view, recent, figures_fields),
	VIEW_END,
};

static const struct view_field protection_fields[] = {
	VIEW_VALUE(protection_view, "wait-to-restore", wait_seconds),
	VIEW_VALUE(protection_view, "fallback", fallback),
	VIEW_VALUE(protection_view, "duplicate", duplicate, VIEW_IF(protection_view, duplicate)),
	VIEW_VALUE(protection_view, "withdrawn", withdrawn),
	VIEW_VALUE(protection_view, "moves", moves),
	VIEW_VALUE(protection_view, "last-move", last_move, VIEW_IF(protection_view, has_moved)),
	VIEW_END,
};

static const struct view_field incident_total_fields[] = {
	VIEW_VALUE(incident_totals, "down", of_kind[INCIDENT_DOWN]),
	VIEW_VALUE(incident_totals, "degraded", of_kind[INCIDENT_DEGRADED]),
	VIEW_VALUE(incident_totals, "length-msec", msec),
	VIEW_VALUE(incident_totals, "lost", lost),
	VIEW_VALUE(incident_totals, "of-unknown-loss", of_unknown_loss),
	VIEW_END,
};

static const struct view_field return_fields[] = {
	VIEW_LABELS(path_view, "return-labels", return_labels),
	VIEW_END,
};

static const struct view_field previous_fields[] = {
	VIEW_LABELS(path_view, "previous-labels", previous_labels),
	VIEW_END,
};

const struct view_field path_fields[] = {
	VIEW_INLINE(path_view, target, target_fields),
	VIEW_ALSO(return_fields, VIEW_IF(path_view, has_return_labels)),
	VIEW_ALSO(previous_fields, VIEW_IF(path_view, has_previous_labels)),
	VIEW_VALUE(path_view, "active", active),
	VIEW_VALUE(path_view, "drained", drained, VIEW_IF(path_view, drained)),
	VIEW_VALUE(path_view, "auto", is_auto, VIEW_IF(path_view, is_auto)),
	VIEW_VALUE(path_view, "stale-routes", stale_routes),
	VIEW_VALUE(path_view, "bgpd-needs-restart", bgpd_needs_restart),
	VIEW_INLINE(path_view, condition, condition_fields),
	VIEW_VALUE(path_view, "monitor", monitor_state),
	VIEW_VALUE(path_view, "method", method),
	VIEW_STRUCT(path_view, "monitor-detail", monitor, monitor_fields,
		    VIEW_IF(path_view, is_monitored)),
	VIEW_VALUE(path_view, "withheld", withheld, VIEW_IF(path_view, may_be_withheld)),
	VIEW_STRUCT(path_view, "protection", protection, protection_fields,
		    VIEW_IF(path_view, is_protected)),
	VIEW_INLINE(path_view, redirect, redirect_fields),
	VIEW_INLINE(path_view, measure, measure_fields),
	VIEW_STRUCT(path_view, "incident-totals", incidents, incident_total_fields,
		    VIEW_IF(path_view, has_incidents)),
	VIEW_END,
};

const struct view_field paths_fields[] = {
	VIEW_STRUCTS(paths_view, "path", paths, path_fields),
	VIEW_END,
};

const struct view_field monitor_change_fields[] = {
	VIEW_VALUE(monitor_change_view, "color", key.policy.color),
	VIEW_VALUE(monitor_change_view, "endpoint", key.policy.endpoint),
	VIEW_VALUE(monitor_change_view, "preference", key.preference),
	VIEW_VALUE(monitor_change_view, "psid", psid, VIEW_IF(monitor_change_view, has_psid)),
	VIEW_VALUE(monitor_change_view, "monitor", monitor_state),
	VIEW_INLINE(monitor_change_view, failure, failure_fields),
	VIEW_END,
};

const struct view_field move_fields[] = {
	VIEW_VALUE(move_view, "color", move.key.color),
	VIEW_VALUE(move_view, "endpoint", move.key.endpoint),
	VIEW_VALUE(move_view, "from-preference", move.from_preference,
		   VIEW_IF(move_view, move.has_from)),
	VIEW_VALUE(move_view, "to-preference", move.to_preference, VIEW_IF(move_view, move.has_to)),
	VIEW_VALUE(move_view, "reason", reason),
	VIEW_VALUE(move_view, "moves", move.moves),
	VIEW_END,
};

static struct failure_view view_failure(const struct path_key *key, enum health_state state,
					const struct probe_report *cause)
{
	struct failure_view view = {
		.reason = probe_outcome_name(cause->result.outcome),
		.has_return_code = !IS_IPADDR_NONE(&cause->from),
		.return_code = cause->return_code,
		.cause = cause->reason,
	};

	if (cause->result.flow)
		view.failing_flow = flow_destination(cause->result.flow,
						     ipaddr_family(&key->policy.endpoint));
	return state == HEALTH_DOWN ? view : (struct failure_view){};
}

struct monitor_change_view view_monitor_change(const struct path_key *key,
					       const struct monitor_change *change)
{
	return (struct monitor_change_view){
		.key = *key,
		.has_psid = change->psid != MPLS_LABEL_NONE,
		.psid = change->psid,
		.monitor_state = health_state_name(change->state),
		.failure = view_failure(key, change->state, &change->cause),
	};
}

static void add_method(struct path_view *view, const struct psid_path *path,
		       const struct path_query *query)
{
	const struct monitor_options *options = &query->monitor_options;
	struct monitor_view *monitor = &view->monitor;

	view->method = probe_method_name(options->method);
	if (options->method == METHOD_LOOPBACK)
		monitor->note = view->has_return_labels ? LOOPBACK_NOTE : LOOPBACK_BY_IP_NOTE;
	if (options->method != METHOD_SBFD)
		return;

	monitor->discriminator = monitor_discriminator(options, &path->key.policy.endpoint);
	monitor->has_discriminator = monitor->discriminator;
	condition_warn(&view->condition, monitor->discriminator ? NULL : NO_DISCRIMINATOR);
	condition_warn(&view->condition,
		       view->has_return_labels ? SBFD_HAS_NO_RETURN_LABELS : NULL);
	if (query->interval_in_force_msec > options->interval_msec)
		warning_add(
			&view->condition.warnings,
			"the S-BFD reflector is administratively down or asks for a longer interval, so the path is probed only every %u ms",
			query->interval_in_force_msec);
}

static void add_monitor(struct path_view *view, const struct psid_path *path,
			const struct path_query *query)
{
	const struct monitor_options *options = &query->monitor_options;
	struct health health = query->monitor.health;
	struct tally recent;

	/* pathd may have changed the path since the monitor was given it. */
	if (!path_keeps_health(&query->monitor.path, path))
		health_reset(&health, clock_time_of_day());
	recent = window_tally(&health.recent);

	view->is_monitored = true;
	view->monitor_state = health_state_name(health.state);
	view->monitor = (struct monitor_view){
		.interval_msec = options->interval_msec,
		.multiplier = options->multiplier,
		.has_size = options->size,
		.size = options->size,
		.has_traffic_class = options->traffic_class,
		.traffic_class = options->traffic_class,
		.silent_ways_back =
			health.state == HEALTH_UP ? __builtin_popcount(query->silent_ways.ways) : 0,
		.failure = view_failure(&path->key, health.state, &query->monitor.cause),
		.has_changed = health.changes,
		.last_change = health.last_change,
		.changes = health.changes,
		.recent = view_figures(&recent),
	};
	add_method(view, path, query);
	if (health.state == HEALTH_UP && path_carries_psid(path) &&
	    !IS_IPADDR_NONE(&query->monitor.confirmed_by))
		warn_of_other_replier(&view->condition.warnings, &path->identity.endpoint,
				      &query->monitor.confirmed_by);
}

static void add_protection(struct path_view *view, const struct psid_path *path,
			   const struct policy *policy)
{
	const struct failover_options *options = &policy->settings.protect;

	view->is_protected = options->enabled;
	view->withheld = path->withheld || path_lease_fault(path);
	view->may_be_withheld = options->enabled || path->is_auto || path->withheld;
	view->protection = (struct protection_view){
		.wait_seconds = options->wait_seconds,
		.fallback = options->fallback,
		.duplicate = options->duplicate,
		.withdrawn = policy->failover.mode == FAILOVER_HAS_WITHDRAWN,
		.moves = policy->moves,
		.has_moved = policy->moves,
		.last_move = policy->last_move,
	};
	if (view->protection.withdrawn)
		condition_warn(&view->condition, path_fault_text(PATH_WITHDRAWN));
	condition_warn(&view->condition,
		       policy->protection_is_ending ? PROTECTION_IS_ENDING : NULL);
	condition_warn(&view->condition, path_is_passed_over(policy, path) ? PASSED_OVER : NULL);
	if (policy->failover.mode == FAILOVER_AWAITS_CONFIRMATION)
		condition_warn(&view->condition, AWAITS_CONFIRMATION);
	if (path->drained && (!options->enabled || path->active))
		condition_warn(&view->condition,
			       options->enabled ? NOTHING_TO_DRAIN_TO : DRAIN_NEEDS_PROTECT);
}

static void warn_of_missing_path(struct path_view *view, const struct policy *policy,
				 const char *line, uint32_t preference)
{
	if (!policy_snapshot_path(policy->snapshot, preference))
		warning_add(&view->condition.warnings,
			    "\"%s\" names candidate path %u, which the policy does not have", line,
			    preference);
}

static void warn_of_idle_lines(struct path_view *view, const struct policy *policy)
{
	const struct return_line *line;
	const uint32_t *preference;

	condition_warn(&view->condition, policy_lacks_psids(policy) ? NEEDS_A_PSID : NULL);
	if (view->has_return_labels && !view->is_monitored && !view->measure.is_measured)
		condition_warn(&view->condition, RETURN_LABELS_UNUSED);
	darr_foreach_p (policy->own.returns, line)
		warn_of_missing_path(view, policy, "return-labels", line->preference);
	darr_foreach_p (policy->pce.returns, line)
		warn_of_missing_path(view, policy, "return-labels", line->preference);
	darr_foreach_p (policy->own.drained, preference)
		warn_of_missing_path(view, policy, "drain", *preference);
}

static void add_stale_routes(struct path_view *view, const struct stale_route_count *stale)
{
	view->stale_routes = stale->routes;
	if (!view->active && !view->protection.withdrawn)
		return;
	if (stale->routes)
		warning_add(&view->condition.warnings, STALE_ROUTES_WARNING, stale->routes,
			    &stale->example.prefix, stale->example.table);
	if (view->bgpd_needs_restart)
		condition_warn(&view->condition, BGPD_NEEDS_RESTART);
}

static struct path_view view_path(const struct psid_path *path)
{
	struct path_view view = {
		.target = view_path_target(path),
		.active = path->active,
		.drained = path->drained,
		.is_auto = path->is_auto,
		.has_return_labels = path->return_labels.count,
		.return_labels = path->return_labels,
		.has_previous_labels = path->previous_labels.count,
		.previous_labels = path->previous_labels,
		.condition = { path_state_name(path), path_state_cause(path) },
		.monitor_state = health_state_name(HEALTH_UNKNOWN),
	};

	if (path_relevant_fault(path) == PATH_FIRST_LABEL_MISSING && !kernel_has_mpls())
		view.condition.cause = NO_MPLS_IN_KERNEL;
	if (path_carries_psid(path) && path->labels.count == MPLS_MAX_LABELS)
		condition_warn(&view.condition, STACK_IS_FULL);
	if (path_carries_psid(path) && path->labels.count == LABELS_HASHED + 1)
		condition_warn(&view.condition, PSID_IS_FIFTH_LABEL);
	if (path->psid_fault == PATH_OK)
		condition_warn(&view.condition, path_fault_text(path->bypass_fault));
	return view;
}

bool path_filter_admits(const struct path_filter *filter, const struct policy_key *key)
{
	return (!filter->has_color || key->color == filter->color) &&
	       (IS_IPADDR_NONE(&filter->endpoint) ||
		!ipaddr_cmp(&key->endpoint, &filter->endpoint));
}

static bool has_problem(const struct path_view *view)
{
	return (view->is_monitored &&
		!strmatch(view->monitor_state, health_state_name(HEALTH_UP))) ||
	       view->measure.quality.is_degraded || view->condition.cause ||
	       view->condition.warnings;
}

struct collection {
	const struct path_filter *filter;
	struct psid_path *paths;
};

static void collect_path(const struct psid_path *path, void *arg)
{
	struct collection *collection = arg;
	const char *name = collection->filter->policy_name;

	if (path_filter_admits(collection->filter, &path->key.policy) &&
	    (!name || strmatch(name, path->policy_name)))
		*darr_append(collection->paths) = *path;
}

static void add_sessions(const struct view_sources *sources, struct path_view *view,
			 const struct psid_path *path, const struct path_query *query)
{
	const struct policy *policy = policy_find(sources->context->policies, &path->key.policy);
	struct stale_route_count stale = stale_routes_count(headend_stale_routes(sources->headend),
							    &policy->key);

	add_protection(view, path, policy);
	add_stale_routes(view, &stale);
	view->redirect = view_redirect(policy, path, query, &view->condition);
	if (query->monitor_options.interval_msec)
		add_monitor(view, path, query);
	if (policy->is_too_fast && view->monitor.recent.loss_percent)
		condition_warn(&view->condition, MONITORS_TOO_FAST);

	if ((path_carries_psid(path) && policy->settings.measure.interval_msec) ||
	    policy_measures_without_psid(policy))
		condition_warn(&view->condition,
			       measurements_failure_reason(headend_measurements(sources->headend),
							   query->is_measured));
	if (query->is_measured &&
	    (query->tx_count ? query->tx_count->psid : MPLS_LABEL_NONE) == path->psid)
		view->measure = view_measure(query, &policy->settings.protect, &view->condition);
	view->has_incidents = view->is_monitored || view->measure.is_measured;
	view->incidents = query->incidents;

	if (view->monitor.silent_ways_back)
		warn_of_silent_ways(&view->condition.warnings, &query->silent_ways);
	else if (view->measure.has_delay)
		warn_of_silent_ways(&view->condition.warnings, &query->figures.silent_ways);
	warn_of_idle_lines(view, policy);
}

struct paths_view view_paths(const struct view_sources *sources, const struct path_filter *filter)
{
	bool is_bgpd_behind = bgpd_needs_restart();
	struct collection collection = { filter };
	struct psid_path *paths, *path;
	struct path_query *queries = NULL;
	struct paths_view view = {};

	main_cache_catch_up(sources->cache);
	path_visit_all(sources->context, collect_path, &collection);
	paths = collection.paths;

	/*
	 * All the sessions are read in one call, which is much quicker than a call for each. A line that
	 * the policy's own PSID overrides has the key of a path, but is not what is probed.
	 */
	darr_foreach_p (paths, path) {
		struct path_query *query = darr_appendz(queries);

		query->preference = path->key.preference;
		if (path->has_preference && path->psid_fault != PATH_OVERRIDDEN)
			query->session =
				policy_find(sources->context->policies, &path->key.policy)->session;
	}
	engine_read_paths(sources->engine, queries, darr_len(queries));

	for (size_t i = 0; i < darr_len(paths) && i < darr_len(queries); i++) {
		struct path_view row = view_path(&paths[i]);

		row.bgpd_needs_restart = is_bgpd_behind;
		add_sessions(sources, &row, &paths[i], &queries[i]);
		if (!filter->only_problems || has_problem(&row))
			*darr_append(view.paths) = row;
	}
	darr_free(queries);
	darr_free(paths);
	return view;
}

void paths_view_free(struct paths_view *view)
{
	struct path_view *path;

	darr_foreach_p (view->paths, path)
		warnings_free(&path->condition.warnings);
	darr_free(view->paths);
}
