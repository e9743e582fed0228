// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/debug.h"
#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/path_probe.h"
#include "pathd_psid/headend/label_lookup.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/lsp_ping/initiator/first_hop.h"
#include "pathd_psid/lsp_ping/initiator/request_build.h"
#include "pathd_psid/runs/runner.h"
#include "pathd_psid/runs/selection.h"

DEFINE_MTYPE_STATIC(PSID, RUNNER, "LSP ping runner");
DEFINE_MTYPE_STATIC(PSID, RUN, "LSP ping run");

/* A run waits this long for its next hops, and looks at them this often. */
#define RESOLUTION_USEC	     MSEC(200)
#define RESOLUTION_LOOK_USEC MSEC(2)

DECLARE_DLIST(runs, struct run, item);

struct runner {
	const struct policy_context *context;
	struct headend *headend;
	struct main_cache *cache;
	struct runs_head running;
	uint64_t bad_reverse_path_logged_usec;
};

struct runner *runner_new(const struct policy_context *context, struct main_cache *cache,
			  struct headend *headend)
{
	struct runner *runner = XCALLOC(MTYPE_RUNNER, sizeof(*runner));

	*runner = (struct runner){ context, headend, cache };
	runs_init(&runner->running);
	return runner;
}

void runner_free(struct runner **runner)
{
	runs_fini(&(*runner)->running);
	XFREE(MTYPE_RUNNER, *runner);
}

size_t runner_count_running(const struct runner *runner)
{
	return runs_count(&runner->running);
}

static void refuse_for(struct run *run, const struct run_path *path)
{
	const struct policy_key *key = &path->path.key.policy;

	if (path->of_policy)
		run_refuse(run, "policy color %u endpoint %pIA: %s", key->color, &key->endpoint,
			   path->error);
	else
		run_refuse(run, "%s", path->error);
}

static void check_limits(struct run *run, uint32_t probes_max)
{
	const struct echo_options *options = &run->spec.options;
	uint64_t probes = run_session_results_max(options) * darr_len(run->paths);
	size_t least_size = 0, startable = 0;
	struct run_path *path;

	darr_foreach_p (run->paths, path) {
		startable += !path->error;
		if (!path->error && options->size_max)
			least_size = MAX(least_size, request_minimum_size(&path->target, options));
	}

	if (probes > probes_max)
		run_refuse(
			run,
			"that makes %" PRIu64
			" probes, and a run has at most %u; lower the count, or take fewer paths or sizes",
			probes, probes_max);
	else if (!startable)
		refuse_for(run, &run->paths[0]);
	else if (options->size_max && options->size_min < least_size)
		run_refuse(run,
			   "a padded probe of this path has at least %zu bytes; give a larger size",
			   least_size);
	else if (runner_count_running(run->runner) >= RUNS_MAX)
		run_refuse(
			run,
			"%d pings and traces are running, which is the limit; wait for one to end",
			RUNS_MAX);
}

struct run *run_new(struct runner *runner, const struct arguments *arguments, enum echo_kind kind,
		    uint32_t probes_max)
{
	struct run *run = XCALLOC(MTYPE_RUN, sizeof(*run));
	const char *wrong = run_spec_read(arguments, kind, &run->spec);

	run->runner = runner;
	main_cache_catch_up(runner->cache);
	if (wrong)
		run_refuse(run, "%s", wrong);
	else
		select_paths(runner->context, runner->headend, run);
	if (!run->finished)
		check_limits(run, probes_max);
	return run;
}

static int compare_sequence(const void *a, const void *b)
{
	const struct echo_result *x = a, *y = b;

	return numcmp(x->sequence, y->sequence);
}

static void finish_path(struct run_path *path, const char *error)
{
	struct run *run = path->run;

	path->error = error;
	path->finished = true;
	if (path->results)
		qsort(path->results, path->result_count, sizeof(*path->results), compare_sequence);
	if (++run->paths_finished < darr_len(run->paths))
		return;

	task_cancel(&run->t_start);
	runs_del(&run->runner->running, run);
	run->finished = true;
	run->observer->finished(run->observer_arg);
}

static void log_result(const struct run_path *path, const struct echo_result *result)
{
	DEBUGD(&psid_debug, "LSP ping: probe %u along first label %u: %s, code %u",
	       result->sequence, path->target.labels.labels[0], probe_outcome_name(result->outcome),
	       result->return_code);
	if (result->outcome == OUTCOME_BAD_REVERSE_PATH &&
	    may_log_again(&path->run->runner->bad_reverse_path_logged_usec, clock_usec()))
		flog_warn(EC_PSID_BAD_REVERSE_PATH, "Dropped an echo reply from %pIA: %s",
			  &result->from, result->reason);
}

/* Takes in the results that the session has gained since the last time. */
static void take_results(struct run_path *path)
{
	const struct run_session_progress *progress = run_session_progress(path->session);
	const struct run *run = path->run;

	path->results = progress->results;
	path->stray = progress->stray;
	path->discovery = progress->discovery;
	while (path->result_count < progress->result_count) {
		size_t index = path->result_count++;
		struct probe_result outcome = echo_result_outcome(&path->results[index]);

		tally_add(&path->tally, &outcome);
		log_result(path, &path->results[index]);
		if (run->observer->result)
			run->observer->result(run->observer_arg, path, index);
	}
}

static void on_progress(void *arg)
{
	struct run_path *path = arg;

	take_results(path);
	if (run_session_progress(path->session)->ended)
		finish_path(path, run_session_progress(path->session)->error);
}

/* The session must have been stopped. If it had ended by itself before that, its own outcome stands. */
static void finish_stopped_path(struct run_path *path, const char *cause)
{
	const struct run_session_progress *progress = run_session_progress(path->session);

	take_results(path);
	finish_path(path, progress->ended ? progress->error : cause);
}

/*
 * Returns whether the user named the policy alone, and so meant whichever path carries its traffic.
 */
static bool is_probed_as_active(const struct run_path *path)
{
	const struct run_spec *spec = &path->run->spec;

	return path->path.active && !spec->has_preference && !spec->all_paths;
}

static struct run_session *make_run_session(struct run_path *path)
{
	const struct policy_context *context = path->run->runner->context;
	struct run_session_plan plan = {
		.options = path->run->spec.options,
		.target = path->target,
		.of_policy = path->of_policy,
		.path = path->path,
		.as_active = is_probed_as_active(path),
		.paced = darr_len(path->run->paths) > 1,
	};

	/* The labels of a direct probe are the neighbour's, which this router cannot look up. */
	if (plan.options.kind == ECHO_TRACE && !target_is_direct(&plan.target))
		look_up_segments(context, &plan.target.labels, &plan.segments);

	if (echo_options_name_flows(&plan.options) && !target_is_direct(&plan.target))
		neighbour_cache_add_next_hops(
			context->neighbours,
			first_hop_route_to_steer(context->kernel, &plan.target.labels, false),
			RESOLUTION_USEC, &path->neighbours);
	plan.target.neighbours = path->neighbours;

	/* The session would take an older snapshot of the policy for a change to its path. */
	if (path->of_policy &&
	    !policy_table_has_path(engine_policies(context->engine), &path->path))
		headend_reconcile_all(path->run->runner->headend, CAUSE_CHANGE);
	return run_session_new(context->engine, &plan, on_progress, path);
}

/* Returns whether all the path's next hops are resolved. */
static bool resolve_neighbours(struct run_path *path, uint64_t age_usec)
{
	struct neighbour_entry *entry;
	bool are_resolved = true;

	darr_foreach_p (path->neighbours, entry) {
		const struct label_nexthop nexthop = { entry->neighbour.ifindex,
						       entry->neighbour.address };
		const struct neighbour_entry found = neighbour_cache_get(
			path->run->runner->context->neighbours, &nexthop, age_usec);

		entry->neighbour = found.neighbour;
		are_resolved &= entry->is_resolved = found.is_resolved;
	}
	return are_resolved;
}

/* Returns NULL, or why the probes of a routed prefix can take none of its next hops. */
static const char *check_next_hop(const struct run_path *path)
{
	const struct echo_options *options = &path->run->spec.options;
	struct echo_target target = path->target;
	struct ipaddr destination = echo_destination(options, &target);

	return options->all_branches ? NULL : first_hop_aim_direct(&target, &destination);
}

static void start_if_resolved(void *arg)
{
	struct run *run = arg;
	uint64_t age_usec = clock_usec() - run->start_usec;
	struct run_session **sessions = NULL;
	bool are_resolved = true;
	struct run_path *path;

	darr_foreach_p (run->paths, path)
		are_resolved &= path->finished || resolve_neighbours(path, age_usec);
	if (!are_resolved && age_usec < RESOLUTION_USEC) {
		task_run_within(&run->t_start, RESOLUTION_LOOK_USEC);
		return;
	}

	darr_foreach_p (run->paths, path) {
		if (!path->finished && check_next_hop(path)) {
			strlcpy(run->error, check_next_hop(path), sizeof(run->error));
			finish_path(path, check_next_hop(path));
		} else if (!path->finished) {
			*darr_append(sessions) = path->session;
		}
	}
	engine_start_run_sessions(run->runner->context->engine, sessions, darr_len(sessions));
	darr_free(sessions);
}

void run_start(struct run *run, const struct run_observer *observer, void *arg)
{
	struct run_path *path;

	run->observer = observer;
	run->observer_arg = arg;
	run->t_start = (struct task){ start_if_resolved, run };
	run->start_usec = clock_usec();
	runs_add_tail(&run->runner->running, run);

	darr_foreach_p (run->paths, path) {
		if (path->error)
			finish_path(path, path->error);
		else
			path->session = make_run_session(path);
	}
	start_if_resolved(run);
}

void run_stop(struct run *run, const char *cause)
{
	struct run_session **sessions = NULL;
	struct run_path *path;

	if (run->finished)
		return;
	run->stopped = !cause;

	darr_foreach_p (run->paths, path)
		if (!path->finished)
			*darr_append(sessions) = path->session;
	engine_stop_run_sessions(run->runner->context->engine, sessions, darr_len(sessions));
	darr_free(sessions);

	darr_foreach_p (run->paths, path)
		if (!path->finished)
			finish_stopped_path(path, cause);
}

void run_free(struct run **run)
{
	struct run_path *path;

	assert((*run)->finished);
	darr_foreach_p ((*run)->paths, path) {
		run_session_free(&path->session);
		darr_free(path->neighbours);
	}
	darr_free((*run)->paths);
	XFREE(MTYPE_RUN, *run);
}

static void stop_if_changed(const struct policy_context *context, struct run_path *path)
{
	struct psid_path now;
	const char *error;

	path_look_up(context, &path->path.key, &now);
	error = path_change_error(&path->path, &now, is_probed_as_active(path));
	if (!error)
		return;
	engine_stop_run_sessions(context->engine, &path->session, 1);
	finish_stopped_path(path, error);
}

void runner_check_paths(struct runner *runner)
{
	struct run_path *path;
	struct run *run;

	frr_each_safe (runs, &runner->running, run)
		darr_foreach_p (run->paths, path)
			if (!path->finished && path->of_policy)
				stop_if_changed(runner->context, path);
}
