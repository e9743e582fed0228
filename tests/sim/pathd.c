// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/lifecycle.h"
#include "pathd_psid/router/reply_limit.h"
#include "tests/sim/router.h"
#include "tests/sim/trace.h"

/* A measurement with periods has the default interval, which is the harder case for them. */
#define MEASURE_INTERVAL_MSEC 250

struct policy_setup setups[POLICIES_MAX], reverse_setup, default_setup;
mpls_label_t auto_low, auto_high;
bool merges_duplicates;
struct binding_setup bindings[PSIDS];

struct label_list labels_of(const struct path_setup *path)
{
	struct label_list labels = { 1, { FIRST_LABEL_OF(path->link) } };

	for (int i = 0; i <= path->repeats; i++)
		labels.labels[labels.count++] = path->node_sid;
	return labels;
}

/* frr/policies.h */

static struct policy_key key_of(size_t index)
{
	return (struct policy_key){ COLOR_OF(index), peer_of(here)->address };
}

static struct pathd_policy *policy_of(const struct policy_key *key)
{
	struct pathd_policy *policy = &here->pathd.policies[INDEX_OF(key->color)];

	return policy->applied.exists ? policy : NULL;
}

/* Returns PATHS_MAX if the policy has no path. */
static size_t best_of(const struct policy_setup *policy)
{
	size_t best = policy->exists ? 0 : PATHS_MAX;

	while (best < PATHS_MAX && !policy->paths[best].exists)
		best++;
	return best;
}

static bool policy_summarize(const struct policy_key *key, struct policy_summary *summary)
{
	const struct pathd_policy *policy = policy_of(key);

	if (policy)
		*summary = (struct policy_summary){
			.key = *key,
			.binding_sid = BINDING_SID_OF(INDEX_OF(key->color)),
			.status = policy->status,
			.best_preference = PREFERENCE_OF(best_of(&policy->applied)),
		};
	return policy;
}

bool policy_copy_take(const struct policy_key *key, struct policy_copy *copy)
{
	const struct pathd_policy *policy = policy_of(key);

	*copy = (struct policy_copy){};
	for (size_t i = 0; policy && i < PATHS_MAX; i++)
		if (policy->applied.paths[i].exists)
			*darr_append(copy->candidates) = (struct candidate_copy){
				.preference = PREFERENCE_OF(i),
				.origin = ORIGIN_CONFIG,
				.active = i == best_of(&policy->applied),
				.labels = labels_of(&policy->applied.paths[i]),
			};
	return policy_summarize(key, &copy->summary);
}

void policies_visit(void (*visit)(const struct policy_summary *policy, void *arg), void *arg)
{
	struct policy_summary summary;

	for (size_t i = 0; i < POLICIES_MAX; i++)
		if (policy_summarize(&(struct policy_key){ COLOR_OF(i), peer_of(here)->address },
				     &summary))
			visit(&summary, arg);
}

uint64_t policies_digest(size_t *count)
{
	*count = 1;
	return here->pathd.changes;
}

bool policies_have_binding_sid(mpls_label_t label)
{
	return label < FIRST_PSID;
}

bool policy_has_own_stack(const struct policy_key *key)
{
	return policy_of(key) && best_of(&policy_of(key)->applied) < PATHS_MAX;
}

void policy_send_own_stack(const struct policy_key *key)
{
	struct pathd_policy *policy = policy_of(key);
	struct label_list labels = labels_of(&policy->applied.paths[best_of(&policy->applied)]);
	struct policy_summary summary;

	policy_summarize(key, &summary);
	policy->status = POLICY_AWAITS_ZEBRA;
	zebra_set_policy(&summary, &labels);
}

static void apply_changes(size_t index)
{
	struct pathd_policy *policy = &here->pathd.policies[index];
	const struct policy_setup before = policy->applied;
	const struct policy_key key = key_of(index);
	size_t best = best_of(&policy->edited);
	struct label_list old_labels, new_labels;

	policy->applied = policy->edited;
	here->pathd.changes++;
	if (best == PATHS_MAX) {
		if (best_of(&before) != PATHS_MAX)
			zebra_remove_policy(&key);
		policy->status = POLICY_DOWN;
		return;
	}
	old_labels = labels_of(&before.paths[best]);
	new_labels = labels_of(&policy->applied.paths[best]);
	if (best != best_of(&before) || !label_list_equal(&old_labels, &new_labels))
		policy_send_own_stack(&key);
}

void policies_apply_changes(void)
{
	for (size_t i = 0; i < POLICIES_MAX; i++)
		apply_changes(i);
}

struct ipaddr router_id(int family)
{
	return family == AF_INET ? here->address : (struct ipaddr){};
}

/* pathd ignores an answer of "down" while it awaits one, and any answer if it has no path. */
bool pathd_take_status(uint32_t color, bool is_up)
{
	struct pathd_policy *policy = &here->pathd.policies[INDEX_OF(color)];
	bool was_awaited = policy->status == POLICY_AWAITS_ZEBRA;

	if (best_of(&policy->applied) < PATHS_MAX && (is_up || !was_awaited))
		policy->status = is_up ? POLICY_UP : POLICY_DOWN;
	return was_awaited;
}

void pathd_send_all_stacks(void)
{
	for (size_t i = 0; i < POLICIES_MAX; i++) {
		const struct policy_key key = key_of(i);

		if (policy_has_own_stack(&key))
			policy_send_own_stack(&key);
	}
}

/* frr/config_activity.h */

void config_activity_note_in(struct config_rest *rest)
{
	here->pathd.rest = rest;
}

/* northbound/, which gives the module its configuration */

void psid_northbound_start(const struct northbound_parts *parts)
{
	here->pathd.parts = *parts;
	*parts->settings = (struct settings){
		.block_low = FIRST_PSID,
		.block_high = FIRST_PSID + PSIDS - 1,
		.max_sid_depth = MPLS_MAX_LABELS,
		.hold_seconds = tables_hold_time(),
		.responder.rate = REPLY_RATE_DEFAULT,
	};
	engine_configure_responder(parts->sources->engine, &parts->settings->responder);
}

static struct path_identity identity_of(uint32_t color, uint32_t preference)
{
	return (struct path_identity){
		.scope = preference ? SCOPE_CANDIDATE_PATH : SCOPE_POLICY,
		.headend = ingress.address,
		.color = color,
		.endpoint = far_end.address,
		.protocol_origin = preference ? ORIGIN_CONFIG : 0,
		.discriminator = preference,
	};
}

static void enter_path(struct policy_lines *lines, uint32_t color, uint32_t preference,
		       const struct path_setup *path)
{
	if (path->psid)
		*darr_append(lines->candidates) = (struct candidate_line){
			preference, path->psid, identity_of(color, preference)
		};
	if (path->has_return_labels)
		*darr_append(lines->returns) = (struct return_line){
			preference, { 2, { FIRST_LABEL_OF(path->link), NODE_SID } }
		};
	if (path->drained)
		*darr_append(lines->drained) = preference;
}

static void enter_lines(struct policy_lines *lines, const struct policy_setup *setup)
{
	lines->has_auto_label = setup->has_auto_label;
	lines->ignores_defaults = setup->ignores_defaults;
	if (setup->interval_msec)
		lines->monitor = (struct monitor_options){ setup->interval_msec, setup->multiplier,
							   .method = setup->method };
	if (setup->protect)
		lines->protect = (struct failover_options){ true, setup->fallback,
							    setup->wait_seconds, setup->duplicate };
	if (setup->measure)
		lines->measure = (struct measurement_options){
			setup->period_seconds ? 1000 : MEASURE_INTERVAL_MSEC, STAMP_PORT,
			.period_seconds = setup->period_seconds, .limits = setup->limits
		};
}

static void enter_policy(size_t index)
{
	const struct policy_setup *setup = &setups[index];
	const struct policy_key key = key_of(index);
	struct policy_lines *lines =
		policy_reset_lines(here->pathd.parts.sources->context->policies, &key, false);

	here->pathd.policies[index].edited = *setup;
	if (!setup->exists)
		return;
	lines->label = setup->psid ?: MPLS_LABEL_NONE;
	for (size_t i = 0; i < PATHS_MAX; i++)
		enter_path(lines, key.color, PREFERENCE_OF(i), &setup->paths[i]);
	enter_lines(lines, setup);
}

static void enter_binding(mpls_label_t label)
{
	const struct binding_setup *binding = &bindings[label - FIRST_PSID];
	struct binding_line *lines = NULL;

	if (!binding->color) {
		egress_remove_label(here->pathd.parts.egress, label);
		return;
	}
	*darr_append(lines) = (struct binding_line){
		identity_of(binding->color, binding->preference), binding->color
	};
	egress_bind_label(here->pathd.parts.egress, label, lines);
}

static bool begin_command(struct router *router)
{
	if (router->pathd.module)
		main_thread_enter(router);
	return router->pathd.module;
}

static void end_commit(struct router *router)
{
	struct pathd *pathd = &router->pathd;

	pathd->parts.settings->reflector_port = router == &far_end ? STAMP_PORT : 0;
	pathd->parts.settings->reflects_sbfd = router == &far_end;
	if (router == &far_end &&
	    pathd->parts.settings->responder.merges_duplicates != merges_duplicates) {
		pathd->parts.settings->responder.merges_duplicates = merges_duplicates;
		engine_configure_responder(pathd->parts.sources->engine,
					   &pathd->parts.settings->responder);
	}
	if (router == &far_end)
		pathd->policies[0].edited = reverse_setup;
	else
		enter_lines(policies_reset_defaults(pathd->parts.sources->context->policies),
			    &default_setup);
	pathd->parts.commit_hooks.finish(pathd->parts.commit_hooks.arg);
	main_thread_leave(router);
}

void commit_policy(size_t index)
{
	if (!begin_command(&ingress))
		return;
	trace("commit %s", setup_text(index));
	enter_policy(index);
	end_commit(&ingress);
}

void commit_binding(mpls_label_t label)
{
	if (!begin_command(&far_end))
		return;
	trace("%s %u", bindings[label - FIRST_PSID].color ? "bind" : "unbind", label);
	enter_binding(label);
	end_commit(&far_end);
}

void commit_auto_block(void)
{
	if (!begin_command(&far_end))
		return;
	trace("auto-block %u %u", auto_low, auto_high);
	far_end.pathd.parts.settings->auto_low = auto_low;
	far_end.pathd.parts.settings->auto_high = auto_high;
	end_commit(&far_end);
}

void commit_nothing(struct router *router)
{
	if (begin_command(router))
		end_commit(router);
}

void pce_update(size_t index)
{
	if (!begin_command(&ingress))
		return;
	trace("a PCE makes %s", setup_text(index));
	here->pathd.policies[index].edited = setups[index];
	apply_changes(index);
	main_thread_leave(&ingress);
}

/* pathd commits each line by itself, and a policy's paths come before the module's lines. */
static void load_policy(size_t index)
{
	config_note_command(ingress.pathd.rest);
	config_begin_block(ingress.pathd.rest);
	/* A default acts on each path as it is read, and the best one is saved last. */
	if (default_setup.protect && begin_command(&ingress)) {
		ingress.pathd.policies[index].edited = setups[index];
		ingress.pathd.policies[index].edited.paths[0].exists = false;
		end_commit(&ingress);
		run_for(MSEC(300));
	}
	if (begin_command(&ingress)) {
		ingress.pathd.policies[index].edited = setups[index];
		end_commit(&ingress);
	}
	run_for(default_setup.protect ? 0 : pick(0, MSEC(30)));
	commit_policy(index);
	config_end_block(ingress.pathd.rest);
}

void pathd_load(struct router *router, uint64_t pause_usec)
{
	config_note_file(router->pathd.rest, true);
	for (size_t i = 0; router == &ingress && i < POLICIES_MAX; i++) {
		if (setups[i].exists) {
			run_for(pause_usec);
			load_policy(i);
		}
	}
	/* The order of a file's lines has nothing to do with the paths' preferences. */
	for (size_t i = PSIDS; router == &far_end && i--;) {
		if (bindings[i].color) {
			run_for(pause_usec);
			commit_binding(FIRST_PSID + i);
		}
	}
	if (router == &far_end && auto_low) {
		run_for(pause_usec);
		commit_auto_block();
	}
	commit_nothing(router);
	config_note_file(router->pathd.rest, false);
}

void pathd_start(struct router *router)
{
	main_thread_enter(router);
	trace("pathd starts");
	router->pathd = (struct pathd){ psid_module_new() };
	psid_module_start(router->pathd.module, NULL);
	main_thread_leave(router);
	run_for(pick(0, MSEC(5)));

	main_thread_enter(router);
	zebra_connect(router);
	main_thread_leave(router);
}

void pathd_stop(struct router *router)
{
	if (!begin_command(router))
		return;
	trace("pathd stops");
	zebra_disconnect(router);
	psid_module_free(&router->pathd.module);
	main_thread_leave(router);
}

struct paths_view show_paths(void)
{
	struct paths_view view = {};

	if (begin_command(&ingress)) {
		view = view_paths(ingress.pathd.parts.sources, &(struct path_filter){});
		main_thread_leave(&ingress);
	}
	return view;
}

struct labels_view show_local_labels(void)
{
	struct labels_view view = {};

	if (begin_command(&far_end)) {
		view = view_labels(far_end.pathd.parts.sources, MPLS_LABEL_NONE);
		main_thread_leave(&far_end);
	}
	return view;
}

struct history_view show_history(void)
{
	struct history_view view = {};

	if (begin_command(&ingress)) {
		view = view_history(ingress.pathd.parts.sources, &(struct path_filter){});
		main_thread_leave(&ingress);
	}
	return view;
}
