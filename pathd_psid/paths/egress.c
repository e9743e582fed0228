// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/paths/egress.h"

DEFINE_MTYPE_STATIC(PSID, EGRESS, "PSID egress");

DEFINE_HOOK(psid_label_conflict, (mpls_label_t label, const char *cause), (label, cause));

/*
 * If the kernel refuses a label or loses it, zebra never tries it again, so we do after this long.
 */
#define RETRY_SECONDS 30

/* A pass looks at every label. So the more there are, the longer it waits for further changes. */
#define LABELS_PER_MSEC_OF_DELAY 100

enum label_state {
	LABEL_NOT_INSTALLED,
	LABEL_ACTIVE,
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
	[LABEL_OUTSIDE_BLOCK] = { "outside-block",
				  "the label is outside the local block; take one inside it, or set \"path-segment local-block\" to the IGP's SRLB" },
	[LABEL_AMBIGUOUS] = { "label-conflict",
			      "the label is bound to several paths, which only segment lists of one policy may share; remove one of its lines" },
	[LABEL_IS_BINDING_SID] = { "label-conflict",
				   "the label is the Binding SID of a policy here; give one of them another label" },
	[LABEL_HAS_OTHER_OWNER] = { "label-conflict",
				    "another protocol uses the label (see \"show mpls table\"); take one from the top of the SRLB" },
};

struct egress {
	struct event_loop *loop;
	struct engine *engine;
	const struct kernel_copy *kernel;
	const struct path_finder *finder;
	struct bindings *bindings;

	/* This darr holds the changes of the commit that is under way. */
	struct label_edit *edits;
	/* This many labels were not in the kernel at the last pass. */
	size_t missing;
	struct event *t_reconcile, *t_retry;
};

static void withdraw(struct local_label_status *status)
{
	if (status->requested)
		zebra_remove_pop(status->label);
	status->requested = false;
}

void egress_bind_label(struct egress *egress, mpls_label_t label, struct binding_line *lines)
{
	*darr_append(egress->edits) = (struct label_edit){ .label = label, .lines = lines };
}

void egress_remove_label(struct egress *egress, mpls_label_t label)
{
	struct local_label *local = bindings_find(egress->bindings, label);

	if (local)
		withdraw(local_label_status(local));
	dataplane_remove_counters(label);
	*darr_append(egress->edits) = (struct label_edit){ .label = label, .remove = true };
}

static void free_edits(struct egress *egress)
{
	struct label_edit *edit;

	darr_foreach_p (egress->edits, edit)
		darr_free(edit->lines);
	darr_free(egress->edits);
}

static bool starts_with_local_pop(const struct path_finder *finder, const struct policy_key *key)
{
	const struct label_route *first;
	struct psid_path path;

	path_look_up_active(finder, key, &path);
	first = path.labels.count ? forwarding_route(finder->forwarding, path.labels.labels[0])
				  : NULL;
	return first && first->pops_here;
}

static void mark_binding_sid(const struct policy_summary *policy, void *arg)
{
	const struct egress *egress = arg;
	struct local_label *local = bindings_find(egress->bindings, policy->binding_sid);

	if (!local)
		return;
	local_label_status(local)->is_binding_sid = true;

	/*
	 * This label is also the policy's Binding SID, and both entries point to lo, so zebra has
	 * replaced our entry with the policy's. Forget that we requested it, or withdrawing ours
	 * would remove the Binding SID.
	 */
	if (starts_with_local_pop(egress->finder, &policy->key))
		local_label_status(local)->requested = false;
}

static enum label_state judge(const struct egress *egress, struct local_label *local)
{
	const struct local_label_status *status = local_label_status(local);
	const struct label_route *route = forwarding_route(egress->finder->forwarding,
							   status->label);
	const struct settings *settings = egress->finder->settings;

	if (local_label_is_ambiguous(local))
		return LABEL_AMBIGUOUS;
	if (status->is_binding_sid)
		return LABEL_IS_BINDING_SID;
	if (status->label < settings->block_low || status->label > settings->block_high)
		return LABEL_OUTSIDE_BLOCK;
	/* A table that cannot be read is no proof that the other owner has gone. */
	if (kernel_copy_is_stale(egress->kernel) && status->state == LABEL_HAS_OTHER_OWNER)
		return LABEL_HAS_OTHER_OWNER;
	if (!route)
		return LABEL_NOT_INSTALLED;
	/*
	 * If the IGP has the label too, zebra installs its entry and ours as equal-cost next hops.
	 * So the label is ours alone only if every next hop is the local pop.
	 */
	return route->pops_here && route->owner == OWNER_PATHD ? LABEL_ACTIVE
							       : LABEL_HAS_OTHER_OWNER;
}

/* Updates a label's state, and returns whether the label is usable in that state. */
static bool update_state(const struct egress *egress, struct local_label *local)
{
	struct local_label_status *status = local_label_status(local);
	enum label_state before = status->state, state = judge(egress, local);

	status->state = state;
	status->is_binding_sid = false;
	/*
	 * The kernel can be short of memory for a moment, so this is tried at each pass until it
	 * works.
	 */
	if (!status->has_counters)
		status->has_counters = dataplane_zero_counters(status->label);

	if (state >= LABEL_AMBIGUOUS && before < LABEL_AMBIGUOUS) {
		flog_warn(EC_PSID_LABEL_CONFLICT, "Local PSID %u: %s", status->label,
			  states[state].cause);
		hook_call(psid_label_conflict, status->label, states[state].cause);
	}
	return state == LABEL_ACTIVE || state == LABEL_NOT_INSTALLED;
}

static void update_states(struct egress *egress)
{
	struct label_use *changed = NULL;
	struct local_label *local;

	if (bindings_count(egress->bindings))
		policies_visit(mark_binding_sid, egress);
	for_each_local_label (egress->bindings, local) {
		bool usable = update_state(egress, local);

		if (usable != local_label_status(local)->usable)
			*darr_append(changed) = (struct label_use){ local, usable };
	}
	engine_set_usable(egress->engine, changed, darr_len(changed));
	darr_free(changed);
}

static void update_pop(struct local_label_status *status)
{
	if (!status->usable) {
		withdraw(status);
	} else if (!status->requested && zebra_is_connected()) {
		zebra_add_pop(status->label);
		status->requested = true;
	}
}

static void on_reconcile(struct event *event)
{
	egress_reconcile(EVENT_ARG(event));
}

/*
 * zebra ignores the addition of a label that it has, so each is withdrawn first, and added later.
 */
static void on_retry(struct event *event)
{
	struct egress *egress = EVENT_ARG(event);
	struct local_label *local;

	if (kernel_has_mpls() && !kernel_copy_is_stale(egress->kernel))
		for_each_local_label (egress->bindings, local)
			if (local_label_status(local)->state == LABEL_NOT_INSTALLED)
				withdraw(local_label_status(local));
	event_add_timer(egress->loop, on_reconcile, egress, ZEBRA_SETTLE_SECONDS,
			&egress->t_reconcile);
}

void egress_reconcile(struct egress *egress)
{
	struct local_label *local;
	size_t missing = 0;

	engine_edit_labels(egress->engine, egress->edits, darr_len(egress->edits));
	free_edits(egress);

	/*
	 * The packet thread learns of a label before the kernel pops it, so that no packet goes
	 * uncounted.
	 */
	update_states(egress);
	for_each_local_label (egress->bindings, local) {
		update_pop(local_label_status(local));
		missing += local_label_status(local)->state == LABEL_NOT_INSTALLED;
	}

	/* While zebra is working through a backlog, a retry would only add to it. */
	if (missing < egress->missing)
		event_cancel(&egress->t_retry);
	if (missing)
		event_add_timer(egress->loop, on_retry, egress, RETRY_SECONDS, &egress->t_retry);
	egress->missing = missing;
}

void egress_reconcile_soon(struct egress *egress)
{
	event_add_timer_msec(egress->loop, on_reconcile, egress,
			     1 + bindings_count(egress->bindings) / LABELS_PER_MSEC_OF_DELAY,
			     &egress->t_reconcile);
}

void egress_reinstall(struct egress *egress)
{
	struct local_label *local;

	for_each_local_label (egress->bindings, local)
		local_label_status(local)->requested = false;
	egress_reconcile(egress);
}

void egress_clear_counters(struct egress *egress)
{
	struct local_label *local;

	for_each_local_label (egress->bindings, local)
		dataplane_zero_counters(local_label_status(local)->label);
	engine_forget_mismatches(egress->engine);
}

const char *egress_label_state(const struct egress *egress, struct local_label *local,
			       const char **cause)
{
	const struct forwarding *forwarding = egress->finder->forwarding;
	enum label_state state = local_label_status(local)->state;
	const struct psid_binding *binding = local_label_next_binding(local, NULL);

	*cause = states[state].cause;
	if (state == LABEL_NOT_INSTALLED && !kernel_has_mpls())
		*cause = NO_MPLS_IN_KERNEL;

	if (state != LABEL_ACTIVE || !binding)
		return states[state].name;

	*cause = forwarding_fault_after_pop(forwarding, binding->path.endpoint.ipa_type);
	if (!*cause)
		return states[state].name;
	if (IS_IPADDR_V4(&binding->path.endpoint) && forwarding_filters_loopback(forwarding))
		return "rp-filter";
	return "dropped-on-lo";
}

struct egress *egress_new(struct event_loop *loop, struct engine *engine,
			  const struct kernel_copy *kernel, const struct path_finder *finder)
{
	struct egress *egress = XCALLOC(MTYPE_EGRESS, sizeof(*egress));

	*egress = (struct egress){ loop, engine, kernel, finder, engine_bindings(engine) };
	return egress;
}

void egress_free(struct egress **egress)
{
	event_cancel(&(*egress)->t_reconcile);
	event_cancel(&(*egress)->t_retry);
	free_edits(*egress);
	XFREE(MTYPE_EGRESS, *egress);
}
