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

bool policy_has_psids(const struct policy *policy)
{
	return policy->own.label != MPLS_LABEL_NONE || policy->pce.label != MPLS_LABEL_NONE ||
	       policy->own.candidates;
}

bool policy_has_line_for(const struct policy *policy, mpls_label_t psid)
{
	const struct candidate_line *line;

	darr_foreach_p (policy->own.candidates, line)
		if (line->label == psid)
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

static bool asks_for_probes(const struct policy_lines *lines)
{
	return lines->monitor.interval_msec || lines->measure.interval_msec ||
	       lines->protect.enabled || lines->returns || lines->drained;
}

bool policy_has_lines(const struct policy *policy)
{
	return policy_has_psids(policy) || asks_for_probes(&policy->own) ||
	       asks_for_probes(&policy->pce);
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
	       (!settings->has_psids || !probe_method_needs_psid(settings->monitor.method));
}

bool policy_is_obsolete(const struct policy *policy)
{
	return !policy->snapshot && !policy_has_lines(policy);
}

void policy_describe_path(const struct policy *policy, bool is_from_pce, struct psid_path *path)
{
	const struct policy_lines *lines = is_from_pce ? &policy->pce : &policy->own;
	const struct return_line *line;
	const uint32_t *preference;

	path->needs_no_psid = !probe_method_needs_psid(policy->settings.monitor.method);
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
	return removal_is_final(policy, rest) ||
	       (policy->settings.is_being_read && !config_is_in_block(rest, policy->first_block));
}

/* Returns whether any path awaits one. */
static bool await_psids(const struct policy_snapshot *before, struct policy_snapshot *next)
{
	bool some_await = false;

	for_each_path (next, path) {
		const struct psid_path *old = policy_snapshot_path(before, path->key.preference);

		path->awaits_psid = path->psid == MPLS_LABEL_NONE && old &&
				    (old->psid != MPLS_LABEL_NONE || old->awaits_psid);
		some_await |= path->awaits_psid;
	}
	return some_await;
}

/*
 * In the middle of a reload, the traffic must neither fall back on a broken path nor leave a sound one.
 * So protection does not take a removal for meant before it is final.
 */
void policy_apply_lines(struct policy *policy, struct policy_snapshot *next, bool is_from_pce,
			const struct config_rest *rest)
{
	const struct policy_settings before = policy->settings;
	const struct policy_lines *own = &policy->own, *pce = &policy->pce;
	struct policy_settings *settings = &policy->settings;
	bool is_waiting = next && before.protect.enabled && !removal_is_final(policy, rest);

	if (!policy_snapshot_has_labels(policy->snapshot))
		policy->first_block = rest->block;
	*settings = (struct policy_settings){
		.monitor = is_from_pce && pce->monitor.interval_msec ? pce->monitor : own->monitor,
		.measure = is_from_pce && pce->measure.interval_msec ? pce->measure : own->measure,
		.has_psids = policy_has_psids(policy),
		.is_being_read = policy_snapshot_has_labels(next) && !is_from_pce &&
				 config_is_in_block(rest, policy->first_block),
	};
	if (next && (settings->has_psids || !probe_method_needs_psid(settings->monitor.method)))
		settings->protect = own->protect;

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
	darr_free(policy->counters);
	darr_free(policy->tx_counts);
	XFREE(MTYPE_POLICY, policy);
}

struct policies *policies_new(struct engine *engine)
{
	struct policies *policies = XCALLOC(MTYPE_POLICIES, sizeof(*policies));

	policies->engine = engine;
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
