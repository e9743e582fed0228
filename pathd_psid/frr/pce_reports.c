// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd/pathd.h"

#include "pathd_psid/frr/pce_reports.h"
#include "pathd_psid/frr/policies.h"

/* For a status that is none of zebra's, pathd changes nothing, but still announces the path. */
#define STATUS_UNCHANGED (-1)

static selected_path_finder *find_selected_path;
static void *finder_arg;

static void mark_as_best(struct srte_candidate *candidate, bool is_best)
{
	UNSET_FLAG(candidate->flags, F_CANDIDATE_BEST);
	if (is_best)
		SET_FLAG(candidate->flags, F_CANDIDATE_BEST);
}

static int before_report(struct srte_candidate *candidate)
{
	const struct policy_key key = { candidate->policy->color, candidate->policy->endpoint };
	uint32_t preference;

	if (find_selected_path && find_selected_path(finder_arg, &key, &preference))
		mark_as_best(candidate, candidate->preference == preference);
	return 0;
}

static int after_report(struct srte_candidate *candidate)
{
	mark_as_best(candidate, candidate == candidate->policy->best_candidate);
	return 0;
}

/* pathd's PCEP module writes its report in a hook of the default priority. */
void pce_reports_start(selected_path_finder *find, void *arg)
{
	find_selected_path = find;
	finder_arg = arg;
	hook_register_prio(pathd_candidate_created, HOOK_DEFAULT_PRIORITY - 1, before_report);
	hook_register_prio(pathd_candidate_updated, HOOK_DEFAULT_PRIORITY - 1, before_report);
	hook_register_prio(pathd_candidate_created, HOOK_DEFAULT_PRIORITY + 1, after_report);
	hook_register_prio(pathd_candidate_updated, HOOK_DEFAULT_PRIORITY + 1, after_report);
}

void pce_reports_stop(void)
{
	find_selected_path = NULL;
}

void pce_reports_renew(const struct policy_key *key)
{
	struct srte_policy *policy = find_policy(key);
	struct srte_candidate *candidate;

	if (!policy)
		return;
	RB_FOREACH (candidate, srte_candidate_head, &policy->candidate_paths)
		srte_candidate_status_update(candidate, STATUS_UNCHANGED);
}
