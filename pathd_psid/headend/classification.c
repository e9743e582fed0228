// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/headend/classification.h"

struct former_sources {
	struct policies *policies;
	const struct stale_routes *stale_routes;
};

/*
 * A stale route keeps the labels and the next hop that it had, so its detour must outlast the IGP's
 * answer to the break, and an edit of the path. Only a PSID shows whether a route is stale.
 */
static struct former_use find_former_use(const void *arg, const struct path_key *key)
{
	const struct former_sources *sources = arg;
	const struct policy *policy = policy_find(sources->policies, &key->policy);
	const struct psid_path *own;
	struct former_use use = {};

	if (!policy || !policy->snapshot || !policy->settings.protect.enabled)
		return use;
	own = policy_snapshot_path(policy->snapshot, key->preference);
	if (!own || own->failed)
		use.redirect_id = policy->snapshot->former_redirect_id;
	use.is_needed = stale_routes_count(sources->stale_routes, &key->policy).routes;
	for_each_path (policy->snapshot, path)
		use.is_needed |= path->failed;
	return use;
}

static void add_paths(struct policy *policy, struct classified_path **paths)
{
	for_each_path (policy->snapshot, path)
		if (path->redirect_id)
			*darr_append(policy->detour_faults) =
				(struct detour_fault){ path->key.preference };

	for_each_path (policy->snapshot, path) {
		size_t index = path - policy->snapshot->paths;
		struct classified_path each = {
			.path = path,
			.stamp_port = policy->settings.measure.port,
			.binding_sid = policy->snapshot->binding_sid,
			.fault = path->redirect_id ? &policy->detour_faults[index] : NULL,
		};

		if (path_carries_psid(path))
			each.counter = policy->counters[index];
		if (path_carries_psid(path) || path->redirect_id || path_is_selected(path))
			*darr_append(*paths) = each;
	}
}

void classify_policies(const struct policy_context *context, struct tx_classifier *classifier,
		       const struct stale_routes *stale_routes)
{
	bool is_needed = !tx_classifier_is_empty(classifier);
	struct classified_path *paths = NULL;
	struct tx_count **counts = NULL;
	size_t changed = 0;

	for_each_policy (context->policies, policy) {
		darr_free(policy->detour_faults);
		is_needed |= darr_len(policy->tx_counts) || policy->settings.protect.enabled;
	}
	if (!is_needed)
		return;

	for_each_policy (context->policies, policy) {
		for (size_t i = 0; i < darr_len(policy->tx_counts); i++) {
			policy->tx_counts[i]->reason = tx_counters_unavailable_reason();
			*darr_append(counts) = policy->tx_counts[i];
		}
		add_paths(policy, &paths);
	}
	tx_classifier_update(classifier, paths, find_former_use,
			     &(struct former_sources){ context->policies, stale_routes });

	for (size_t i = 0; i < darr_len(counts); i++)
		if (counts[i]->is_open != !counts[i]->reason)
			counts[changed++] = counts[i];
	engine_restart_counts(context->engine, counts, changed);
	darr_free(paths);
	darr_free(counts);
}
