// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/policy_redirects.h"

static const struct psid_path *path_of(const struct redirect_input *input,
				       const struct path_session *session)
{
	return policy_snapshot_path(input->snapshot, session->preference);
}

/* The snapshot may be older than the latest confirmation or refusal, if the main thread is busy. */
static struct psid_path as_confirmed(const struct path_session *session,
				     const struct psid_path *path)
{
	struct psid_path confirmed = *path;

	confirmed.withheld = !path_session_confirms_psid(session, path);
	if (path_session_confirms_labels(session, path))
		confirmed.previous_labels.count = 0;
	return confirmed;
}

static struct tx_redirect target_of(const struct redirect_input *input,
				    const struct path_session *session)
{
	const struct psid_path *path = session ? path_of(input, session) : NULL;
	struct psid_path confirmed;
	struct label_list labels;

	if (!path || (!path_session_confirms_labels(session, path) && !path->previous_labels.count))
		return (struct tx_redirect){};
	confirmed = as_confirmed(session, path);
	labels = path_traffic_labels(&confirmed);
	return redirect_target(input->kernel, &labels);
}

static bool is_merged(const struct redirect_input *input, const struct path_session *session)
{
	const struct psid_path *path = path_of(input, session);
	struct psid_path confirmed;

	if (!path || session->merging.status != MERGE_CONFIRMED)
		return false;
	confirmed = as_confirmed(session, path);
	return path_traffic_has_psid(&confirmed);
}

/* While the egress's pathd restarts, every path is silent, and its kernel still merges. */
static bool may_get_copies(const struct redirect_input *input, const struct path_session *session)
{
	const struct monitor *monitor = &session->monitor;

	if (session == input->selected || session->is_drained || !is_merged(input, session) ||
	    !path_session_confirms_labels(session, path_of(input, session)) ||
	    path_of(input, session)->psid == path_of(input, input->selected)->psid)
		return false;
	return monitor->health.state == HEALTH_UP ||
	       (monitor->health.state == HEALTH_DOWN &&
		monitor->cause.result.outcome == OUTCOME_TIMEOUT &&
		input->selected->monitor.health.failures_in_a_row);
}

static int rank_of(const struct path_session *session)
{
	return 4 * (session->monitor.health.state != HEALTH_UP) +
	       2 * (session->measurement.quality.state == QUALITY_DEGRADED) + session->failed;
}

/* Returns NULL if no path is to get copies. */
static struct path_session *second_path(const struct redirect_input *input)
{
	struct path_session *best = NULL;

	if (!input->duplicates || !input->selected || !is_merged(input, input->selected))
		return NULL;
	for (size_t i = 0; i < darr_len(input->paths); i++) {
		struct path_session *session = input->paths[i];

		if (may_get_copies(input, session) &&
		    (!best || (numcmp(rank_of(session), rank_of(best))
				       ?: numcmp(best->preference, session->preference)) < 0))
			best = session;
	}
	return best;
}

/* While two paths get copies, what is still on any other must get them too. */
static bool needs_detour(const struct redirect_input *input, const struct path_session *session,
			 const struct path_session *second)
{
	return session != input->selected && session != second &&
	       (second || session->failed || session->monitor.health.state == HEALTH_DOWN);
}

void policy_redirects_update(const struct redirect_input *input, struct redirect *former)
{
	struct path_session *second = second_path(input);
	struct tx_redirect to_selected = {}, to_second = target_of(input, second);
	bool needs_former = redirect_detours(former);

	for (size_t i = 0; i < darr_len(input->paths); i++)
		needs_former |= needs_detour(input, input->paths[i], second);
	if (needs_former || second)
		to_selected = target_of(input, input->selected);

	/* The selected path comes first, so that no detour ever leads to another. */
	if (input->selected)
		redirect_set(&input->selected->redirect, &to_second, input->selected->merging.psid);
	for (size_t i = 0; i < darr_len(input->paths); i++) {
		struct path_session *session = input->paths[i];

		if (session == second || needs_detour(input, session, second))
			redirect_set(&session->redirect, &to_selected,
				     session == second ? second->merging.psid : 0);
		else if (session != input->selected)
			redirect_set(&session->redirect, NULL, 0);
	}
	redirect_set(former, needs_former ? &to_selected : NULL, 0);
}
