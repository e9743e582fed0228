// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/label_table.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/egress/egress.h"
#include "pathd_psid/egress/pop_entries.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/kernel/task.h"
#include "pathd_psid/router/label_walk.h"

DEFINE_MTYPE_STATIC(PSID, EGRESS, "PSID egress");

DEFINE_HOOK(psid_label_conflict, (mpls_label_t label, const char *cause), (label, cause));

/* The more labels a pass has to judge, the longer it waits for further changes. */
#define LABELS_PER_MSEC_OF_DELAY 100

/* A headend that hears nothing more of its label keeps it on its traffic for half this time. */
#define LEASED_HOLD_TICKS (2 * LEASE_SILENCE_SECONDS * TICKS_PER_SECOND)

enum label_state {
	LABEL_NOT_INSTALLED,
	LABEL_ACTIVE,
	/* Nothing is bound to the label, which is held, or is in the auto-block and has another use. */
	LABEL_UNBOUND,
	LABEL_OUTSIDE_BLOCK,
	/* The conflicts come last. */
	LABEL_AMBIGUOUS,
	LABEL_IS_BINDING_SID,
	LABEL_HAS_OTHER_OWNER,
};

static const struct {
	const char *name;
	const char *cause;
} states[] = {
	[LABEL_NOT_INSTALLED] = { "not-installed",
				  "the label is not in the kernel's label table; check that zebra runs and that net.mpls.platform_labels is above it" },
	[LABEL_ACTIVE] = { "active", NULL },
	[LABEL_UNBOUND] = { "held", NULL },
	[LABEL_OUTSIDE_BLOCK] = { "outside-block",
				  "the label is outside the local block, so pings to it fail; take one inside it, or set \"path-segment local-block\" to the IGP's SRLB" },
	[LABEL_AMBIGUOUS] = { "label-conflict",
			      "the label is bound to several paths, which only segment lists of one policy may share, so pings to it fail; remove one of its lines" },
	[LABEL_IS_BINDING_SID] = { "label-conflict",
				   "the label is the Binding SID of a policy here; give one of them another label" },
	[LABEL_HAS_OTHER_OWNER] = { "label-conflict",
				    "another protocol uses the label (see \"show mpls table\"); take one from the top of the SRLB" },
};

struct egress {
	struct engine *engine;
	const struct main_cache *cache;
	const struct policy_context *context;
	struct bindings *bindings;
	struct held_labels *held;
	struct pop_entries *entries;

	/* This darr holds the changes of the commit that is under way. */
	struct label_edit *edits;
	/* The next pass judges only this set of labels, so that one change costs one label's work. */
	struct label_table to_judge;
	/* The labels were last judged by this local block. */
	mpls_label_t block_low, block_high;
	/* The labels of this auto-block are popped. */
	mpls_label_t auto_low, auto_high;
	mpls_label_t srgb_low, srgb_high;
	uint64_t srgb_logged_usec;
	struct task t_reconcile, t_entries;
	bool awaits_config;
};

static bool is_in_auto_block(const struct egress *egress, mpls_label_t label)
{
	return label >= egress->auto_low && label <= egress->auto_high;
}

/* A label of the auto-block is still popped, and may be handed out from now on. */
static void release(struct egress *egress, mpls_label_t label)
{
	bool is_removed = !is_in_auto_block(egress, label);

	if (is_removed) {
		pop_entries_remove(egress->entries, label);
		tables_remove_counters(label);
	}
	held_labels_remove(egress->held, label);
	*darr_append(egress->edits) = (struct label_edit){ .label = label, .remove = is_removed };
}

static void release_labels(struct egress *egress, bool even_if_not_due)
{
	mpls_label_t label = 0;

	while ((label = held_labels_after(egress->held, label)) != MPLS_LABEL_NONE)
		if (even_if_not_due ||
		    held_label_is_due(egress->held, label,
				      TICKS_PER_SECOND * egress->context->settings->hold_seconds))
			release(egress, label);
	if (egress->edits)
		egress_reconcile(egress);
}

void egress_release_held(struct egress *egress)
{
	release_labels(egress, true);
}

static void publish_awaits_config(struct egress *egress)
{
	if (egress->awaits_config == held_labels_await_config(egress->held))
		return;
	egress->awaits_config = !egress->awaits_config;
	engine_set_awaits_config(egress->engine, egress->awaits_config);
}

static void hold(struct egress *egress, mpls_label_t label, bool inherited)
{
	held_labels_add(egress->held, label, inherited);
	*darr_append(egress->edits) = (struct label_edit){ .label = label };
}

void egress_bind_label(struct egress *egress, mpls_label_t label, struct binding_line *lines)
{
	held_labels_remove(egress->held, label);
	*darr_append(egress->edits) = (struct label_edit){ .label = label, .lines = lines };
}

void egress_remove_label(struct egress *egress, mpls_label_t label)
{
	hold(egress, label, false);
}

const struct held_labels *egress_held_labels(const struct egress *egress)
{
	return egress->held;
}

static void free_edits(struct egress *egress)
{
	struct label_edit *edit;

	darr_foreach_p (egress->edits, edit)
		darr_free(edit->lines);
	darr_free(egress->edits);
}

static bool starts_with_local_pop(const struct policy_context *context,
				  const struct policy_key *key)
{
	const struct label_route *first;
	struct psid_path path;

	path_look_up_active(context, key, &path);
	first = path.labels.count ? kernel_state_route(context->kernel, path.labels.labels[0])
				  : NULL;
	return first && first->pops_here;
}

static void mark_binding_sid(const struct policy_summary *policy, void *arg)
{
	struct egress *egress = arg;
	struct local_label *local = bindings_find(egress->bindings, policy->binding_sid);

	/* The label may have been released, and its removal may still await its turn. */
	if (!local && !pop_entries_have(egress->entries, policy->binding_sid))
		return;

	/*
	 * This label is also the policy's Binding SID, and both entries point to lo, so zebra has
	 * replaced our entry with the policy's. Forget that we requested it, or withdrawing ours
	 * would remove the Binding SID.
	 */
	if (starts_with_local_pop(egress->context, &policy->key))
		pop_entries_note_forgotten(egress->entries, policy->binding_sid);
	if (!local) {
		pop_entries_yield(egress->entries, policy->binding_sid);
		return;
	}

	label_table_add(&egress->to_judge, policy->binding_sid);
	local_label_status(local)->is_binding_sid = true;
	local_label_status(local)->yields_to_policy |= policy->status == POLICY_UP;
}

static void find_other_owner(const struct egress *egress, struct local_label_status *status)
{
	const struct label_route *route = kernel_state_route(egress->context->kernel,
							     status->label);

	/*
	 * If the IGP has the label too, zebra installs its entry and ours as equal-cost next hops.
	 * So the label is ours alone only if every next hop is the local pop. A table that cannot
	 * be read is no proof that the other owner has gone.
	 */
	if (!main_cache_is_stale(egress->cache))
		status->has_other_owner = route &&
					  !(route->pops_here && route->owner == OWNER_PATHD);
}

static bool is_in_kernel(const struct egress *egress, const struct local_label_status *status)
{
	return kernel_state_route(egress->context->kernel, status->label);
}

static bool is_configured(const struct local_label *local)
{
	return local && local_label_next_binding(local, NULL);
}

static enum label_state judge(const struct egress *egress, struct local_label *local)
{
	const struct local_label_status *status = local_label_status(local);
	const struct settings *settings = egress->context->settings;

	if (!is_configured(local) && (held_labels_have(egress->held, status->label) ||
				      status->is_binding_sid || status->has_other_owner))
		return LABEL_UNBOUND;
	if (local_label_is_ambiguous(local))
		return LABEL_AMBIGUOUS;
	if (status->is_binding_sid)
		return LABEL_IS_BINDING_SID;
	if (is_configured(local) &&
	    (status->label < settings->block_low || status->label > settings->block_high))
		return LABEL_OUTSIDE_BLOCK;
	if (status->has_other_owner)
		return LABEL_HAS_OTHER_OWNER;
	return is_in_kernel(egress, status) ? LABEL_ACTIVE : LABEL_NOT_INSTALLED;
}

bool egress_srgb_has(const struct egress *egress, mpls_label_t label)
{
	return igp_table_srgb_has(engine_igp(egress->engine), label);
}

bool egress_srgb_overlaps(const struct egress *egress, mpls_label_t low, mpls_label_t high)
{
	return egress_srgb_has(egress, MIN(MAX(engine_igp(egress->engine)->srgb_low, low), high));
}

/* A whole block of labels may be there, so the log names only the first. */
static void check_srgb(struct egress *egress, struct local_label_status *status)
{
	bool was_in_srgb = status->is_in_srgb;

	status->is_in_srgb = egress_srgb_has(egress, status->label);
	if (status->is_in_srgb && !was_in_srgb &&
	    may_log_again(&egress->srgb_logged_usec, clock_usec()))
		flog_warn(EC_PSID_LABEL_IN_SRGB, "Local PSID %u: %s", status->label,
			  LABEL_IS_IN_SRGB);
}

/* Updates a label's state, and returns whether the label is usable in that state. */
static bool update_state(struct egress *egress, struct local_label *local)
{
	struct local_label_status *status = local_label_status(local);
	enum label_state before = status->state, state;

	find_other_owner(egress, status);
	check_srgb(egress, status);
	status->state = state = judge(egress, local);
	status->wants_entry = !status->has_other_owner && !status->yields_to_policy;
	if (status->wants_entry)
		pop_entries_add(egress->entries, status->label);
	else
		pop_entries_yield(egress->entries, status->label);
	if (!status->has_counters)
		status->has_counters = tables_add_counters(status->label);

	/*
	 * Nothing announces that a label is no longer a Binding SID, or that the kernel has memory
	 * for its counters again. So such a label is judged at each pass.
	 */
	label_table_set(&egress->to_judge, status->label,
			status->is_binding_sid || !status->has_counters);
	status->is_binding_sid = status->yields_to_policy = false;

	if (state >= LABEL_AMBIGUOUS && before < LABEL_AMBIGUOUS) {
		flog_warn(EC_PSID_LABEL_CONFLICT, "Local PSID %u: %s", status->label,
			  states[state].cause);
		hook_call(psid_label_conflict, status->label, states[state].cause);
	}
	return state == LABEL_ACTIVE || state == LABEL_NOT_INSTALLED;
}

static void judge_all_next(struct egress *egress)
{
	struct local_label *local;

	for_each_local_label (egress->bindings, local)
		label_table_add(&egress->to_judge, local_label_status(local)->label);
}

static void update_states(struct egress *egress)
{
	const struct settings *settings = egress->context->settings;
	struct label_use *changed = NULL, *use;
	mpls_label_t label;

	if (egress->block_low != settings->block_low || egress->block_high != settings->block_high)
		judge_all_next(egress);
	egress->block_low = settings->block_low;
	egress->block_high = settings->block_high;
	if (!pop_entries_are_empty(egress->entries) || bindings_count(egress->bindings))
		policies_visit(mark_binding_sid, egress);

	for_each_label (&egress->to_judge, label) {
		struct local_label *local = bindings_find(egress->bindings, label);
		struct local_label_status *status = local_label_status(local);
		bool usable = update_state(egress, local);
		bool is_offered = usable && !is_configured(local);

		if (usable != status->usable || is_offered != status->is_offered)
			*darr_append(changed) = (struct label_use){ local, usable, is_offered };
		status->is_offered = is_offered;
	}
	engine_set_usable(egress->engine, changed, darr_len(changed));
	darr_foreach_p (changed, use)
		if (use->is_leased)
			held_labels_prolong(egress->held, local_label_status(use->local)->label,
					    LEASED_HOLD_TICKS);
	darr_free(changed);
}

static bool send_to_zebra(mpls_label_t label, bool add)
{
	if (!zebra_is_connected())
		return false;
	if (add)
		zebra_add_pop(label);
	else
		zebra_remove_pop(label);
	return true;
}

static void send_entries(struct egress *egress)
{
	pop_entries_send(egress->entries);
	if (pop_entries_need_ticks(egress->entries))
		task_run_within(&egress->t_entries, SECONDS(ZEBRA_SETTLE_SECONDS));
}

static void on_entries_tick(void *arg)
{
	struct egress *egress = arg;

	pop_entries_tick(egress->entries, kernel_has_mpls() && !main_cache_is_stale(egress->cache));
	send_entries(egress);
}

static void apply_edits(struct egress *egress)
{
	const struct label_edit *edit;

	darr_foreach_p (egress->edits, edit) {
		/* A label gets its counters before it is popped, so that no packet goes uncounted. */
		if (!edit->remove && !bindings_find(egress->bindings, edit->label))
			tables_add_counters(edit->label);
		label_table_set(&egress->to_judge, edit->label, !edit->remove);
	}
	engine_edit_labels(egress->engine, egress->edits, darr_len(egress->edits));
	free_edits(egress);
}

/* The whole block is popped, so an egress that has forgotten a lease drops nothing. */
static void follow_auto_block(struct egress *egress)
{
	const struct settings *settings = egress->context->settings;
	const mpls_label_t old_low = egress->auto_low, old_high = egress->auto_high;

	if (old_low == settings->auto_low && old_high == settings->auto_high)
		return;
	egress->auto_low = settings->auto_low;
	egress->auto_high = settings->auto_high;
	for (mpls_label_t label = old_low; label && label <= old_high; label++)
		if (!is_in_auto_block(egress, label) &&
		    !is_configured(bindings_find(egress->bindings, label)))
			hold(egress, label, false);
	for (mpls_label_t label = egress->auto_low; label && label <= egress->auto_high; label++)
		if ((label < old_low || label > old_high) &&
		    !is_configured(bindings_find(egress->bindings, label)))
			release(egress, label);
	apply_edits(egress);
}

void egress_reconcile(struct egress *egress)
{
	apply_edits(egress);
	follow_auto_block(egress);
	update_states(egress);
	publish_awaits_config(egress);
	send_entries(egress);
}

static void on_reconcile(void *arg)
{
	egress_reconcile(arg);
}

void egress_reconcile_soon(struct egress *egress)
{
	task_run_within(&egress->t_reconcile,
			MSEC(1 + egress->to_judge.count / LABELS_PER_MSEC_OF_DELAY));
}

void egress_note_route(struct egress *egress, mpls_label_t label)
{
	pop_entries_note_route(egress->entries, label);
	if (label == MPLS_LABEL_NONE)
		judge_all_next(egress);
	else if (bindings_find(egress->bindings, label))
		label_table_add(&egress->to_judge, label);
}

static void note_igp(struct egress *egress)
{
	const struct igp_table *igp = engine_igp(egress->engine);

	if (egress->srgb_low == igp->srgb_low && egress->srgb_high == igp->srgb_high)
		return;
	egress->srgb_low = igp->srgb_low;
	egress->srgb_high = igp->srgb_high;
	judge_all_next(egress);
	egress_reconcile_soon(egress);
}

void egress_tick(struct egress *egress)
{
	note_igp(egress);
	publish_awaits_config(egress);
	if (egress->context->rest->tick % TICKS_PER_SECOND == 0)
		release_labels(egress, false);
}

void egress_reinstall(struct egress *egress)
{
	pop_entries_note_forgotten(egress->entries, MPLS_LABEL_NONE);
	egress_reconcile(egress);
}

void egress_clear_counters(struct egress *egress)
{
	struct local_label *local;

	for_each_local_label (egress->bindings, local)
		tables_zero_counters(local_label_status(local)->label);
	engine_forget_mismatches(egress->engine);
}

bool egress_pops(const struct egress *egress, struct local_label *local)
{
	const struct local_label_status *status = local_label_status(local);

	return !status->has_other_owner &&
	       (is_in_kernel(egress, status) || main_cache_links(egress->cache).in_place);
}

const char *egress_label_state(const struct egress *egress, struct local_label *local,
			       const struct ipaddr *endpoint, const char **cause)
{
	const struct kernel_state *kernel = egress->context->kernel;
	enum label_state state = local_label_status(local)->state;

	*cause = states[state].cause;
	if (state == LABEL_NOT_INSTALLED && !kernel_has_mpls())
		*cause = NO_MPLS_IN_KERNEL;

	/* The settings of lo matter to a PSID only on a link that cannot pop it in place. */
	if (state != LABEL_ACTIVE || !main_cache_links(egress->cache).via_lo)
		return states[state].name;

	*cause = kernel_state_fault_after_pop(kernel, endpoint->ipa_type);
	if (*cause && IS_IPADDR_V4(endpoint) && kernel_state_filters_loopback(kernel))
		return "rp-filter";
	if (!*cause && !kernel_state_accepts_mpls(kernel, LOOPBACK_IFINDEX))
		*cause = SERVICE_LABELS_DROPPED;
	return *cause ? "dropped-on-lo" : states[state].name;
}

struct egress *egress_new(const struct policy_context *context, const struct main_cache *cache)
{
	struct egress *egress = XCALLOC(MTYPE_EGRESS, sizeof(*egress));
	mpls_label_t label = 0;

	egress->t_reconcile = (struct task){ on_reconcile, egress };
	egress->t_entries = (struct task){ on_entries_tick, egress };
	egress->engine = context->engine;
	egress->cache = cache;
	egress->context = context;
	egress->bindings = engine_bindings(context->engine);
	egress->held = held_labels_new(context->rest);
	egress->entries = pop_entries_new(context->kernel, send_to_zebra);
	while (tables_have_psids() && (label = tables_psid_after(label)) != MPLS_LABEL_NONE)
		hold(egress, label, true);
	publish_awaits_config(egress);
	return egress;
}

void egress_free(struct egress **egress)
{
	task_cancel(&(*egress)->t_reconcile);
	task_cancel(&(*egress)->t_entries);
	held_labels_free(&(*egress)->held);
	pop_entries_free(&(*egress)->entries);
	label_table_clear(&(*egress)->to_judge);
	free_edits(*egress);
	XFREE(MTYPE_EGRESS, *egress);
}
