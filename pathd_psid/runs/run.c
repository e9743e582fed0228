// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/lsp_ping/initiator/request_build.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/router/installed.h"
#include "pathd_psid/runs/run.h"
#include "pathd_psid/runs/selection.h"

DEFINE_MTYPE_STATIC(PSID, RUN, "LSP ping run");
DEFINE_MTYPE_STATIC(PSID, RUN_RESULTS, "LSP ping results");

DECLARE_DLIST(runs, struct run, item);

static struct runs_head in_progress = INIT_DLIST(in_progress);

size_t runs_in_progress(void)
{
	return runs_count(&in_progress);
}

static uint64_t results_of_each_path(const struct run *run)
{
	const struct echo_options *options = &run->spec.options;

	return options->kind == ECHO_TRACE ? options->max_hops : echo_options_total(options);
}

void run_refuse(struct run *run, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintfrr(run->error, sizeof(run->error), format, arguments);
	va_end(arguments);
	run->finished = true;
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
	uint64_t probes = results_of_each_path(run) * darr_len(run->paths);
	size_t least_size = 0, startable = 0;
	struct run_path *path;

	darr_foreach_p (run->paths, path) {
		if (!path->error) {
			least_size = MAX(least_size, request_minimum_size(&path->target, options));
			startable++;
		}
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
	else if (runs_in_progress() >= RUNS_MAX)
		run_refuse(
			run,
			"%d pings and traces are running, which is the limit; wait for one to end",
			RUNS_MAX);
}

struct run *run_new(const struct arguments *arguments, enum echo_kind kind, uint32_t probes_max)
{
	struct run *run = XCALLOC(MTYPE_RUN, sizeof(*run));
	const char *wrong = run_spec_read(arguments, kind, &run->spec);

	packet_loop_catch_up();
	if (wrong)
		run_refuse(run, "%s", wrong);
	else
		select_paths(run);
	if (!run->finished)
		check_limits(run, probes_max);
	return run;
}

static int compare_sequence(const void *a, const void *b)
{
	const struct echo_result *x = a, *y = b;

	return numcmp(x->sequence, y->sequence);
}

static void end_session(struct run_path *path)
{
	if (!path->session)
		return;
	path->stray = echo_session_stray_replies(path->session);
	echo_session_stop(&path->session);
	qsort(path->results, path->result_count, sizeof(*path->results), compare_sequence);
}

static void finish_path(void *arg)
{
	struct run_path *path = arg;
	struct run *run = path->run;

	end_session(path);
	path->finished = true;
	if (++run->paths_finished < darr_len(run->paths))
		return;

	runs_del(&in_progress, run);
	run->finished = true;
	run->observer->finished(run->observer_arg);
}

/* Looks the path up again, and leaves an error if the run cannot go on with it. */
static void refresh(struct run_path *path, struct psid_path *now)
{
	const struct run_spec *spec = &path->run->spec;

	path_look_up(&path->path.key, now);
	if (!path_carries_psid(now))
		path->error = path_fault_text(now->fault);
	else if (!path_is_unchanged(&path->path, now))
		path->error = "the path's segment list or identity changed; run the command again";
	else if (path->path.active && !now->active && !spec->has_preference && !spec->all_paths)
		path->error = "another path of the policy has become active; run the command again";
}

static const char *prepare(void *arg, struct echo_target *target)
{
	struct run_path *path = arg;
	struct psid_path now;

	*target = path->target;
	if (!path->of_policy)
		return path_fault_text(check_first_label(&target->labels));

	refresh(path, &now);
	target->binding_sid = now.binding_sid;
	return path->error ?: path_fault_text(path_fault_for(&now, &path->run->spec.options));
}

static void log_bad_reverse_path(const struct echo_result *result)
{
	static uint64_t last_logged;

	if (may_log_again(&last_logged, clock_usec()))
		flog_warn(EC_PSID_BAD_REVERSE_PATH, "Dropped an echo reply from %pIA: %s",
			  &result->from, result->reason);
}

static void take_result(void *arg, const struct echo_result *result)
{
	struct run_path *path = arg;
	struct run *run = path->run;
	struct probe_result outcome = echo_result_outcome(result);
	struct echo_result *kept = &path->results[path->result_count];

	assert(path->result_count < results_of_each_path(run));
	path->result_count++;
	*kept = *result;
	if (result->hop)
		kept->hop = memcpy(XMALLOC(MTYPE_RUN_RESULTS, sizeof(*result->hop)), result->hop,
				   sizeof(*result->hop));
	tally_add(&path->tally, &outcome);
	path->reverse_unchecked += result->reverse == REVERSE_NOT_CHECKED;
	if (result->outcome == OUTCOME_SUCCESS)
		path->largest_size = MAX(path->largest_size, result->size);

	DEBUGD(&psid_debug, "LSP ping: probe %u along first label %u: %s, code %u",
	       result->sequence, path->target.labels.labels[0], probe_outcome_name(result->outcome),
	       result->return_code);
	if (result->outcome == OUTCOME_BAD_REVERSE_PATH)
		log_bad_reverse_path(result);

	if (run->observer->result)
		run->observer->result(run->observer_arg, path, kept);
	if (path->error)
		finish_path(path);
}

void run_start(struct run *run, const struct run_observer *observer, void *arg)
{
	static const struct echo_callbacks callbacks = { prepare, take_result, finish_path };
	struct echo_plan plan = {
		.options = &run->spec.options,
		.callbacks = &callbacks,
		.start_usec = clock_usec(),
		.paced = darr_len(run->paths) > 1,
	};
	struct run_path *path;

	run->observer = observer;
	run->observer_arg = arg;
	runs_add_tail(&in_progress, run);

	darr_foreach_p (run->paths, path) {
		if (path->error) {
			finish_path(path);
			continue;
		}
		path->results = XCALLOC(MTYPE_RUN_RESULTS,
					results_of_each_path(run) * sizeof(*path->results));
		plan.arg = path;
		path->session = echo_session_start(psid.initiator, &plan);
	}
	packet_loop_reschedule();
}

void run_stop(struct run *run, const char *cause)
{
	struct run_path *path;

	if (run->finished)
		return;
	run->stopped = !cause;
	darr_foreach_p (run->paths, path) {
		if (!path->finished) {
			path->error = cause;
			finish_path(path);
		}
	}
}

void run_free(struct run **run)
{
	struct run_path *path;

	assert((*run)->finished);
	darr_foreach_p ((*run)->paths, path) {
		for (size_t i = 0; i < path->result_count; i++) {
			void *hop = (void *)path->results[i].hop;

			XFREE(MTYPE_RUN_RESULTS, hop);
		}
		XFREE(MTYPE_RUN_RESULTS, path->results);
	}
	darr_free((*run)->paths);
	XFREE(MTYPE_RUN, *run);
}

bool run_path_is_ok(const struct run_path *path)
{
	if (path->error || !tally_is_ok(&path->tally))
		return false;
	return path->run->spec.options.kind != ECHO_TRACE ||
	       hop_is_egress(&path->results[path->result_count - 1]);
}

bool run_is_ok(const struct run *run)
{
	const struct run_path *path;

	if (!run->finished || run->error[0])
		return false;
	darr_foreach_p (run->paths, path)
		if (!run_path_is_ok(path))
			return false;
	return true;
}

void runs_check_paths(void)
{
	struct run_path *path;
	struct run *run;
	struct psid_path now;

	frr_each_safe (runs, &in_progress, run) {
		darr_foreach_p (run->paths, path) {
			if (path->finished || !path->of_policy)
				continue;
			refresh(path, &now);
			if (path->error)
				finish_path(path);
		}
	}
}
