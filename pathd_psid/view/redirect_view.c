// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/view/redirect_view.h"

#define TOO_MANY_REDIRECTS "the kernel has 16384 other detours and copies, which is the limit"
#define NEEDS_OWN_PSID                                                                                \
	"the egress tells the copies apart by their PSIDs; give each candidate path its own, or use " \
	"\"path-segment label auto\""
#define NO_SECOND_PATH "no other path is up, is not drained, and has a PSID that the egress merges"

const struct view_field redirect_fields[] = {
	VIEW_VALUE(redirect_view, "detour", detour),
	VIEW_VALUE(redirect_view, "detour-cause", detour_cause),
	VIEW_VALUE(redirect_view, "duplicating", is_duplicating,
		   VIEW_IF(redirect_view, is_duplicating)),
	VIEW_END,
};

/* Returns NULL if the path is not protected, or is too new to have been classified. */
static const struct detour_fault *fault_of(const struct policy *policy,
					   const struct psid_path *path)
{
	const struct detour_fault *fault;

	darr_foreach_p (policy->detour_faults, fault)
		if (path && path->labels.count && fault->preference == path->key.preference)
			return fault;
	return NULL;
}

static bool has_own_psid(const struct policy *policy, const struct psid_path *path)
{
	size_t sharers = 0;

	for_each_path (policy->snapshot, other)
		sharers += other->psid == path->psid;
	return path_carries_psid(path) && sharers == 1;
}

/* Returns NULL for a path that is down, or that only waits for its turn. */
static const char *reason_for_no_copies(const struct policy *policy, const struct psid_path *path,
					const struct path_query *query, const char *detour_cause)
{
	if (!path_is_selected(path) && query->monitor.health.state == HEALTH_DOWN)
		return NULL;
	if (!has_own_psid(policy, path) && !path->is_auto)
		return NEEDS_OWN_PSID;
	return merge_status_text(query->merge_status)
		       ?: path_is_selected(path) ? detour_cause ?: NO_SECOND_PATH
						 : NULL;
}

struct redirect_view view_redirect(const struct policy *policy, const struct psid_path *path,
				   const struct path_query *query, struct condition_view *condition)
{
	const struct detour_fault *fault = query->session ? fault_of(policy, path) : NULL;
	const struct detour_fault *of_selected =
		fault_of(policy, policy_snapshot_selected(policy->snapshot));
	struct redirect_view view = {};
	const char *reason;

	if (!fault)
		return view;
	view.detour_cause = query->redirect_is_refused ? fault->cause ?: TOO_MANY_REDIRECTS
						       : fault->cause;
	if (!view.detour_cause)
		view.detour = query->is_detoured ? "in-use" : "ready";
	else
		view.detour = fault->is_partial && !query->redirect_is_refused ? "partial"
									       : "unavailable";
	if (view.detour_cause && path->failed)
		warning_add(&condition->warnings,
			    "the path's %s had no detour, and had to wait for zebra and bgpd: %s",
			    fault->is_partial ? "steered routes" : "traffic", view.detour_cause);

	view.is_duplicating = query->is_duplicating && of_selected && !of_selected->cause;
	if (policy->settings.protect.duplicate && !view.is_duplicating &&
	    (reason = reason_for_no_copies(policy, path, query, view.detour_cause)))
		warning_add(&condition->warnings, "\"duplicate\" sends no copies: %s", reason);
	return view;
}
