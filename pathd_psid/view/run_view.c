// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/printable.h"
#include "pathd_psid/view/run_view.h"

static const struct view_field run_path_fields[] = {
	VIEW_INLINE(run_path_view, target, target_fields),
	VIEW_VALUE(run_path_view, "next-hop", next_hop),
	VIEW_VALUE(run_path_view, "ok", ok),
	VIEW_VALUE(run_path_view, "error", error),
	VIEW_VALUE(run_path_view, "egress-config", egress_config),
	VIEW_VALUES(run_path_view, "warnings", warnings),
	VIEW_INLINE(run_path_view, figures, figures_fields),
	VIEW_VALUE(run_path_view, "late", stray.late),
	VIEW_VALUE(run_path_view, "repeated", stray.repeated),
	VIEW_VALUE(run_path_view, "largest-size", largest_size,
		   VIEW_IF(run_path_view, has_largest_size)),
	VIEW_STRUCTS(run_path_view, "probe", results, probe_fields,
		     VIEW_IF(run_path_view, is_ping)),
	VIEW_STRUCTS(run_path_view, "hop", results, trace_hop_fields,
		     VIEW_IF(run_path_view, is_trace)),
	VIEW_VALUE(run_path_view, "coverage-proven", coverage_proven,
		   VIEW_IF(run_path_view, has_branches)),
	VIEW_STRUCTS(run_path_view, "branch", branches, branch_fields,
		     VIEW_IF(run_path_view, has_branches)),
	VIEW_END,
};

const struct view_field run_fields[] = {
	VIEW_VALUE(run_view, "ok", ok),
	VIEW_VALUE(run_view, "error", error),
	VIEW_VALUE(run_view, "stopped", stopped, VIEW_IF(run_view, stopped)),
	VIEW_VALUE(run_view, "skipped", skipped, VIEW_IF(run_view, of_all_policies)),
	VIEW_STRUCTS(run_view, "path", paths, run_path_fields),
	VIEW_END,
};

static const struct view_field known_run_fields[] = {
	VIEW_VALUE(run_summary_view, "id", id),
	VIEW_VALUE(run_summary_view, "state", state),
	VIEW_VALUE(run_summary_view, "ok", ok),
	VIEW_VALUE(run_summary_view, "sent", sent),
	VIEW_VALUE(run_summary_view, "received", received),
	VIEW_END,
};

const struct view_field run_summary_fields[] = {
	VIEW_ALSO(known_run_fields, VIEW_IF(run_summary_view, has_run)),
	VIEW_VALUE(run_summary_view, "error", error),
	VIEW_END,
};

const struct view_field kept_run_fields[] = {
	VIEW_INLINE(kept_run_view, summary, run_summary_fields),
	VIEW_VALUE(kept_run_view, "started", started),
	VIEW_INLINE(kept_run_view, run, run_fields),
	VIEW_END,
};

static void add_results(struct run_path_view *view, const struct run_path *path)
{
	for (size_t i = 0; i < path->result_count; i++) {
		const struct echo_result *result = &path->results[i];

		*darr_append(view->results) = view_result(result, view->family);
		if (result->outcome == OUTCOME_SUCCESS)
			view->largest_size = MAX(view->largest_size, result->size);
		if (view->target.has_psid && !view->warnings && hop_is_egress(result))
			warn_of_other_replier(&view->warnings, &path->path.identity.endpoint,
					      &result->from);
		if (view->target.has_psid && !view->egress_config[0] &&
		    egress_lacks_binding(result))
			egress_line(path->path.psid, &path->path.identity, view->egress_config);
	}
	view->has_largest_size = view->largest_size;
}

static void add_target(struct run_path_view *view, const struct run_path *path)
{
	const struct fec *fec = &path->target.fec;

	if (path->of_policy || fec_is_psid(fec->type)) {
		view->target = view_path_target(&path->path);
		return;
	}
	if (fec_prefix(fec))
		view->target.prefix = *fec_prefix(fec);
	view->target.fec_type = fec->type;
	view->target.labels = path->target.labels;
	view->next_hop = path->target.neighbour.address;
	fec_describe(fec, view->fec_text);
}

static void add_branches(struct run_path_view *view, const struct ecmp_discovery *discovery)
{
	const char *reason = ecmp_discovery_incomplete_reason(discovery);

	view->has_branches = true;
	view->coverage_proven = !reason;
	view->branches = view_branches(discovery, view->family);
	if (reason)
		warning_add(&view->warnings,
			    "the coverage is not proven, because %s; %zu flows were tried", reason,
			    ecmp_discovery_branch_count(discovery));
}

/*
 * If all the paths of a policy are silent, and so is every flow, the way back is as likely at fault
 * as any link.
 */
static void doubt_way_back(struct run_path_view *view)
{
	struct branch_view *branch;

	darr_foreach_p (view->branches, branch)
		if (branch->ok)
			return;
	darr_foreach_p (view->branches, branch)
		branch->has_dead_link = false;
	warning_add(
		&view->warnings,
		"no path of the policy gets a reply, so the replies may be lost on their way back while the traffic arrives; \"show sr-te lsp-ping\" at the egress counts the requests that reach it");
}

static void add_path(struct run_path_view *view, const struct run_path *path)
{
	add_target(view, path);
	view->active = path->path.active;
	view->ok = path->finished && run_path_is_ok(path);
	view->error = path->error;
	view->figures = view_figures(&path->tally);
	memcpy(view->by_outcome, path->tally.by_outcome, sizeof(view->by_outcome));
	view->stray = path->stray;
	view->is_trace = path->run->spec.options.kind == ECHO_TRACE;
	view->is_ping = !view->is_trace;
	view->family = ipaddr_family(&path->target.source);
	add_results(view, path);
	if (path->discovery)
		add_branches(view, path->discovery);
	if (path->policy_is_silent && path->finished && !view->ok &&
	    view->by_outcome[OUTCOME_TIMEOUT] && !view->by_outcome[OUTCOME_ERROR])
		doubt_way_back(view);
	if (path->warning)
		warning_add(&view->warnings, "%s", path->warning);
}

struct run_view view_run(const struct run *run)
{
	struct run_view view = {
		.ok = run_is_ok(run),
		.stopped = run->stopped,
		.is_sweep = run->spec.options.size_min != run->spec.options.size_max,
		.size = run->spec.options.size_max,
		.of_all_policies = run->spec.selector == SELECT_ALL,
		.skipped = run->skipped,
	};
	const struct run_path *path;

	if (run->error[0])
		printable(run->error, view.error, sizeof(view.error));
	else if (darr_len(run->paths) == 1 && run->paths[0].error)
		strlcpy(view.error, run->paths[0].error, sizeof(view.error));

	darr_foreach_p (run->paths, path)
		add_path(darr_appendz(view.paths), path);
	return view;
}

void run_view_free(struct run_view *view)
{
	struct run_path_view *path;
	struct result_view *result;

	darr_foreach_p (view->paths, path) {
		darr_foreach_p (path->results, result)
			result_view_free(result);
		darr_free(path->results);
		branch_views_free(&path->branches);
		warnings_free(&path->warnings);
	}
	darr_free(view->paths);
}

struct run_summary_view view_run_summary(const struct history_entry *entry)
{
	const struct run *run = entry->run;
	struct run_summary_view view = {
		.has_run = true,
		.id = entry->id,
		.state = "running",
		.ok = run_is_ok(run),
	};
	const struct run_path *path;

	if (run->finished)
		view.state = run->stopped ? "stopped" : "finished";
	darr_foreach_p (run->paths, path) {
		view.sent += path->tally.sent;
		view.received += path->tally.received;
	}
	return view;
}

struct kept_run_view view_kept_run(const struct history_entry *entry)
{
	return (struct kept_run_view){ view_run_summary(entry), entry->started,
				       view_run(entry->run) };
}
