// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/frr/bgpd.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/router/next_hop.h"
#include "pathd_psid/view/path_view.h"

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
	VIEW_INLINE(monitor_view, failure, failure_fields),
	VIEW_VALUE(monitor_view, "last-change", last_change, VIEW_IF(monitor_view, has_changed)),
	VIEW_VALUE(monitor_view, "changes", changes),
	VIEW_INLINE(monitor_view, recent, figures_fields),
	VIEW_END,
};

static const struct view_field protection_fields[] = {
	VIEW_VALUE(protection_view, "wait-to-restore", wait_seconds),
	VIEW_VALUE(protection_view, "fallback", fallback),
	VIEW_VALUE(protection_view, "withdrawn", withdrawn),
	VIEW_VALUE(protection_view, "moves", moves),
	VIEW_VALUE(protection_view, "last-move", last_move, VIEW_IF(protection_view, has_moved)),
	VIEW_END,
};

const struct view_field path_fields[] = {
	VIEW_INLINE(path_view, target, target_fields),
	VIEW_VALUE(path_view, "active", active),
	VIEW_VALUE(path_view, "stale-routes", stale_routes),
	VIEW_VALUE(path_view, "bgpd-needs-restart", bgpd_needs_restart),
	VIEW_INLINE(path_view, condition, condition_fields),
	VIEW_VALUE(path_view, "monitor", monitor_state),
	VIEW_STRUCT(path_view, "monitor-detail", monitor, monitor_fields,
		    VIEW_IF(path_view, is_monitored)),
	VIEW_VALUE(path_view, "withheld", withheld, VIEW_IF(path_view, is_protected)),
	VIEW_STRUCT(path_view, "protection", protection, protection_fields,
		    VIEW_IF(path_view, is_protected)),
	VIEW_INLINE(path_view, measure, measure_fields),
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
					const struct echo_result *cause)
{
	struct failure_view view = {
		.reason = probe_outcome_name(cause->outcome),
		.has_return_code = !IS_IPADDR_NONE(&cause->from),
		.return_code = cause->return_code,
		.cause = cause->reason,
	};

	if (cause->flow)
		view.failing_flow = flow_destination(cause->flow,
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

static void add_monitor(struct path_view *view, const struct psid_path *path,
			const struct monitor *monitor, const struct monitor_status *status)
{
	struct health health = monitor_health_of(status, path);
	struct tally recent;

	health_recent(&health, &recent);

	view->is_monitored = true;
	view->monitor_state = health_state_name(health.state);
	view->monitor = (struct monitor_view){
		.interval_msec = monitor->options.interval_msec,
		.multiplier = monitor->options.multiplier,
		.has_size = monitor->options.size,
		.size = monitor->options.size,
		.failure = view_failure(&path->key, health.state, &status->cause),
		.has_changed = health.changes,
		.last_change = health.last_change,
		.changes = health.changes,
		.recent = view_figures(&recent),
	};
	condition_warn(&view->condition, monitor->too_fast ? MONITORS_TOO_FAST : NULL);
	if (health.state == HEALTH_UP)
		warn_of_other_replier(&view->condition.warnings, &path->identity.endpoint,
				      &status->confirmed_by);
}

static void add_protection(struct path_view *view, const struct psid_path *path,
			   const struct protection *protection)
{
	view->is_protected = protection->options.enabled;
	view->withheld = path->withheld;
	view->protection = (struct protection_view){
		.wait_seconds = protection->options.wait_seconds,
		.fallback = protection->options.fallback,
		.withdrawn = protection->failover.mode == FAILOVER_HAS_WITHDRAWN,
		.moves = protection->moves,
		.has_moved = protection->moves,
		.last_move = protection->last_move,
	};
	if (view->protection.withdrawn)
		condition_warn(&view->condition, path_fault_text(PATH_WITHDRAWN));
	if (protection->removed_at)
		condition_warn(&view->condition, PROTECTION_IS_ENDING);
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
		.condition = { path_state_name(path), path_state_cause(path) },
		.monitor_state = health_state_name(HEALTH_UNKNOWN),
	};

	if (path->fault == PATH_FIRST_LABEL_MISSING && !kernel_has_mpls())
		view.condition.cause = NO_MPLS_IN_KERNEL;
	if (path_carries_psid(path) && path->labels.count == MPLS_MAX_LABELS)
		condition_warn(&view.condition, STACK_IS_FULL);
	if (path_carries_psid(path) && path->labels.count == LABELS_HASHED + 1)
		condition_warn(&view.condition, PSID_IS_FIFTH_LABEL);
	condition_warn(&view.condition, path_fault_text(path->bypass_fault));
	return view;
}

/*
 * A line that the policy's own PSID overrides has the key of a path, but is not what is monitored.
 */
static const struct monitor *monitor_of(const struct view_sources *sources,
					const struct psid_path *path)
{
	if (!path->has_preference || path->fault == PATH_OVERRIDDEN)
		return NULL;
	return monitors_find(sources->monitors, &path->key);
}

static void collect_path(const struct psid_path *path, void *arg)
{
	struct psid_path **paths = arg;

	*darr_append(*paths) = *path;
}

/* A line that gives no path its PSID may have the key of a path that is measured. */
static const struct measured_path *measured_of(const struct view_sources *sources,
					       const struct psid_path *path)
{
	const struct measured_path *measured = measurements_find(sources->measurements, &path->key);

	if (!measured || !path->has_preference || path->fault == PATH_OVERRIDDEN)
		return NULL;
	return measured->psid->label == path->psid ? measured : NULL;
}

/* "views" has an entry for each of the paths. */
static void add_measurements(const struct view_sources *sources, const struct psid_path *paths,
			     struct path_view *views)
{
	const struct measured_path *measured;
	struct measurement_query *queries = NULL;
	size_t answered = 0;

	for (size_t i = 0; i < darr_len(paths); i++)
		if ((measured = measured_of(sources, &paths[i])))
			darr_append(queries)->measurement_session = measured->measurement_session;
	engine_read_measurement_sessions(sources->engine, queries, darr_len(queries));

	for (size_t i = 0; i < darr_len(paths) && i < darr_len(views); i++) {
		condition_warn(&views[i].condition,
			       measurements_failure_reason(sources->measurements, &paths[i]));
		if (answered < darr_len(queries) && (measured = measured_of(sources, &paths[i])))
			views[i].measure = view_measure(measured, &queries[answered++],
							&views[i].condition);
	}
	darr_free(queries);
}

struct paths_view view_paths(const struct view_sources *sources)
{
	struct monitor_query *queries = NULL;
	struct psid_path *paths = NULL, *path;
	const struct monitor *monitor;
	bool is_bgpd_behind = bgpd_needs_restart();
	struct paths_view view = {};
	size_t answered = 0;

	main_cache_catch_up(sources->cache);
	path_visit_all(sources->context, collect_path, &paths);

	/* All the watches are read in one call, which is much quicker than a call for each. */
	darr_foreach_p (paths, path)
		if ((monitor = monitor_of(sources, path)))
			darr_append(queries)->monitor_session = monitor->monitor_session;
	engine_read_monitors(sources->engine, queries, darr_len(queries));

	darr_foreach_p (paths, path) {
		struct stale_route_count stale = stale_routes_count(sources->stale_routes,
								    &path->key.policy);
		struct path_view *added = darr_append(view.paths);

		*added = view_path(path);
		add_protection(added, path,
			       &policy_config_find(sources->context->configs, &path->key.policy)
					->protection);
		added->bgpd_needs_restart = is_bgpd_behind;
		add_stale_routes(added, &stale);
		if (answered < darr_len(queries) && (monitor = monitor_of(sources, path)))
			add_monitor(added, path, monitor, &queries[answered++].status);
	}
	add_measurements(sources, paths, view.paths);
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
