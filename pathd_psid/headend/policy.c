// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/policy.h"

DEFINE_MTYPE_STATIC(PSID, POLICIES, "PSID policy list");
DEFINE_MTYPE_STATIC(PSID, POLICY, "PSID policy");

static int compare(const struct policy *a, const struct policy *b)
{
	return policy_key_compare(&a->key, &b->key);
}

DECLARE_RBTREE_UNIQ(policy_tree, struct policy, item, compare);
DECLARE_DLIST(dirty_policies, struct policy, dirty_item);

struct policies {
	struct engine *engine;
	struct policy_tree_head tree;
	struct dirty_policies_head dirty;
	struct policy_lines defaults;
};

struct policy *policy_find(struct policies *policies, const struct policy_key *key)
{
	struct policy wanted;

	wanted.key = *key;
	return policy_tree_find(&policies->tree, &wanted);
}

struct policy *policy_next(struct policies *policies, struct policy *policy)
{
	return policy ? policy_tree_next(&policies->tree, policy)
		      : policy_tree_first(&policies->tree);
}

void policy_mark_dirty(struct policy *policy, unsigned int causes)
{
	if (!policy->causes)
		dirty_policies_add_tail(&policy->policies->dirty, policy);
	policy->causes |= causes;
}

void policies_mark_dirty(struct policies *policies, unsigned int causes)
{
	for_each_policy (policies, policy)
		policy_mark_dirty(policy, causes);
}

struct policy *policies_take_dirty(struct policies *policies, unsigned int *causes)
{
	struct policy *policy = dirty_policies_pop(&policies->dirty);

	if (policy) {
		*causes = policy->causes;
		policy->causes = 0;
	}
	return policy;
}

static void on_event(void *policy)
{
	policy_mark_dirty(policy, CAUSE_EVENT);
}

struct policy *policy_find_or_add(struct policies *policies, const struct policy_key *key)
{
	struct policy *policy = policy_find(policies, key);

	if (policy)
		return policy;
	policy = XCALLOC(MTYPE_POLICY, sizeof(*policy));
	policy->policies = policies;
	policy->key = *key;
	policy->own.label = policy->pce.label = MPLS_LABEL_NONE;
	policy->session = policy_session_new(policies->engine, key, on_event, policy);
	policy_tree_add(&policies->tree, policy);
	return policy;
}

static void clear_lines(struct policy_lines *lines)
{
	darr_free(lines->candidates);
	darr_free(lines->returns);
	darr_free(lines->drained);
	*lines = (struct policy_lines){ MPLS_LABEL_NONE };
}

struct policy_lines *policy_reset_lines(struct policies *policies, const struct policy_key *key,
					bool of_pce)
{
	struct policy *policy = policy_find_or_add(policies, key);
	struct policy_lines *lines = of_pce ? &policy->pce : &policy->own;

	clear_lines(lines);
	return lines;
}

struct policy_lines *policies_reset_defaults(struct policies *policies)
{
	clear_lines(&policies->defaults);
	return &policies->defaults;
}

static bool ignores_defaults(const struct policy *policy)
{
	return policy->own.ignores_defaults || policy->pce.ignores_defaults;
}

static const struct policy_lines *defaults_of(const struct policy *policy)
{
	static const struct policy_lines none = { MPLS_LABEL_NONE };

	return ignores_defaults(policy) ? &none : &policy->policies->defaults;
}

bool policy_has_auto_labels(const struct policy *policy)
{
	return policy->own.has_auto_label || policy->pce.has_auto_label ||
	       defaults_of(policy)->has_auto_label;
}

const struct path_lease *policy_lease(const struct policy *policy, uint32_t preference)
{
	const struct path_lease *lease;

	darr_foreach_p (policy->leases, lease)
		if (lease->preference == preference)
			return lease;
	return NULL;
}

void policy_set_leases(struct policy *policy, struct path_lease *leases)
{
	darr_free(policy->leases);
	policy->leases = leases;
	for_each_path (policy->snapshot, path) {
		const struct path_lease *lease = policy_lease(policy, path->key.preference);

		policy->has_new_leases |= lease && lease->label != path->psid;
	}
}

static bool gives_psids(const struct policy_lines *lines)
{
	return lines->label != MPLS_LABEL_NONE || lines->candidates || lines->has_auto_label;
}

bool policy_has_psids(const struct policy *policy)
{
	return gives_psids(&policy->own) || gives_psids(&policy->pce) ||
	       gives_psids(defaults_of(policy));
}

bool policy_has_psid(const struct policy *policy, mpls_label_t psid)
{
	const struct candidate_line *line;
	const struct path_lease *lease;

	darr_foreach_p (policy->own.candidates, line)
		if (line->label == psid)
			return true;
	darr_foreach_p (policy->leases, lease)
		if (lease->label == psid && policy_has_auto_labels(policy))
			return true;
	return policy->own.label == psid || policy->pce.label == psid;
}

const struct candidate_line *policy_candidate_line(const struct policy *policy, uint32_t preference)
{
	const struct candidate_line *line;

	darr_foreach_p (policy->own.candidates, line)
		if (line->preference == preference)
			return line;
	return NULL;
}

static bool has_any(const struct policy_lines *lines)
{
	return gives_psids(lines) || lines->monitor.interval_msec || lines->measure.interval_msec ||
	       lines->protect.enabled || lines->returns || lines->drained;
}

bool policy_has_lines(const struct policy *policy)
{
	return has_any(&policy->own) || has_any(&policy->pce) ||
	       (policy->snapshot && has_any(defaults_of(policy)));
}

bool policy_lacks_psids(const struct policy *policy)
{
	return policy_has_lines(policy) && !policy_has_psids(policy) &&
	       probe_method_needs_psid(policy->settings.monitor.method);
}

bool policy_measures_without_psid(const struct policy *policy)
{
	const struct policy_settings *settings = &policy->settings;

	return settings->measure.interval_msec &&
	       (!settings->has_psids || !probe_method_needs_psid(settings->monitor.method) ||
		policy_has_auto_labels(policy));
}

bool policy_is_obsolete(const struct policy *policy)
{
	return !policy->snapshot && !policy_has_lines(policy) && !ignores_defaults(policy);
}

void policy_describe_path(const struct policy *policy, bool is_from_pce, struct psid_path *path)
{
	const struct policy_lines *lines = is_from_pce ? &policy->pce : &policy->own;
	const struct return_line *line;
	const uint32_t *preference;

	path->needs_no_psid = path->is_auto ||
			      !probe_method_needs_psid(policy->settings.monitor.method);
	darr_foreach_p (lines->returns, line)
		if (line->preference == path->key.preference)
			path->return_labels = line->labels;
	darr_foreach_p (lines->drained, preference)
		path->drained |= *preference == path->key.preference;
}

static bool removal_is_final(const struct policy *policy, const struct config_rest *rest)
{
	return policy->removal_tick && config_removal_is_final(rest, policy->removal_tick, 0);
}

bool policy_wait_is_over(const struct policy *policy, const struct config_rest *rest)
{
	return removal_is_final(policy, rest) || policy->has_new_leases ||
	       (policy->settings.is_being_read && !config_is_in_block(rest, policy->first_block));
}

/* Returns whether any path awaits one. */
static bool await_psids(const struct policy_snapshot *before, struct policy_snapshot *next)
{
	bool some_await = false;

	for_each_path (next, path) {
		const struct psid_path *old = policy_snapshot_path(before, path->key.preference);

		path->awaits_psid = path->psid == MPLS_LABEL_NONE && !path->is_auto && old &&
				    (old->psid != MPLS_LABEL_NONE || old->awaits_psid);
		some_await |= path->awaits_psid;
	}
	return some_await;
}

/* A policy's own line outranks the default as a whole, and a "pce-policy" line outranks both. */
static struct policy_lines lines_in_force(const struct policy *policy, bool is_from_pce)
{
	const struct policy_lines *ranks[] = { defaults_of(policy), &policy->own, &policy->pce };
	struct policy_lines lines = {};

	for (size_t i = 0; i < array_size(ranks) - !is_from_pce; i++) {
		if (ranks[i]->monitor.interval_msec)
			lines.monitor = ranks[i]->monitor;
		if (ranks[i]->measure.interval_msec)
			lines.measure = ranks[i]->measure;
		if (ranks[i]->protect.enabled)
			lines.protect = ranks[i]->protect;
	}
	return lines;
}

/*
 * In the middle of a reload, the traffic must neither fall back on a broken path nor leave a sound one.
 * So protection does not take a removal for meant before it is final.
 */
void policy_apply_lines(struct policy *policy, struct policy_snapshot *next, bool is_from_pce,
			const struct config_rest *rest)
{
	const struct policy_settings before = policy->settings;
	const struct policy_lines lines = lines_in_force(policy, is_from_pce);
	struct policy_settings *settings = &policy->settings;
	bool is_waiting = next && before.protect.enabled && !removal_is_final(policy, rest);

	if (!policy_snapshot_has_labels(policy->snapshot))
		policy->first_block = rest->block;
	*settings = (struct policy_settings){
		.monitor = lines.monitor,
		.measure = lines.measure,
		.has_psids = policy_has_psids(policy),
		.is_being_read = policy_snapshot_has_labels(next) && !is_from_pce &&
				 config_is_in_block(rest, policy->first_block),
	};
	if (next && (settings->has_psids || !probe_method_needs_psid(settings->monitor.method)))
		settings->protect = lines.protect;

	policy->protection_is_ending = false;
	if (is_waiting && !settings->protect.enabled) {
		settings->protect = before.protect;
		policy->protection_is_ending = true;
	}
	if (is_waiting && !settings->monitor.interval_msec && before.monitor.interval_msec) {
		settings->monitor = before.monitor;
		policy->protection_is_ending = true;
	}

	for_each_path (next, path)
		policy_describe_path(policy, is_from_pce, path);
	if ((is_waiting && await_psids(policy->snapshot, next)) || policy->protection_is_ending)
		policy->removal_tick = policy->removal_tick ?: MAX(rest->tick, 1U);
	else
		policy->removal_tick = 0;
}

void policy_free(struct policy *policy)
{
	if (policy->causes)
		dirty_policies_del(&policy->policies->dirty, policy);
	policy_tree_del(&policy->policies->tree, policy);
	policy_session_free(&policy->session);
	clear_lines(&policy->own);
	clear_lines(&policy->pce);
	darr_free(policy->leases);
	darr_free(policy->counters);
	darr_free(policy->tx_counts);
	darr_free(policy->detour_faults);
	XFREE(MTYPE_POLICY, policy);
}

struct policies *policies_new(struct engine *engine)
{
	struct policies *policies = XCALLOC(MTYPE_POLICIES, sizeof(*policies));

	policies->engine = engine;
	policies_reset_defaults(policies);
	policy_tree_init(&policies->tree);
	dirty_policies_init(&policies->dirty);
	return policies;
}

void policies_free(struct policies **policies)
{
	policy_tree_fini(&(*policies)->tree);
	dirty_policies_fini(&(*policies)->dirty);
	XFREE(MTYPE_POLICIES, *policies);
}
