// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/frrevent.h"

#include "pathd/pathd.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/kernel/mirror.h"
#include "pathd_psid/kernel/tap_filter.h"
#include "pathd_psid/paths/egress.h"
#include "pathd_psid/paths/path_lookup.h"
#include "pathd_psid/psid.h"

DEFINE_HOOK(psid_label_conflict, (struct local_label * local), (local));

/* zebra never tries a label again that the kernel refused or lost. */
#define RETRY_SECONDS 30

/* A pass looks at every label, so with many it must not follow each message of the kernel's. */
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

static struct event *t_reconcile, *t_retry;

static void withdraw(struct local_label_status *status)
{
	if (status->requested)
		zebra_remove_pop(status->label);
	status->requested = false;
}

void egress_remove_label(mpls_label_t label)
{
	struct local_label *local = bindings_find(psid.bindings, label);

	if (!local)
		return;
	withdraw(local_label_status(local));
	tap_filter_remove_counters(label);
	bindings_remove_label(psid.bindings, label);
}

static bool starts_with_local_pop(const struct srte_policy *policy)
{
	struct policy_key key = key_of_policy(policy);
	const struct label_route *first;
	struct psid_path path;

	path_look_up_active(&key, &path);
	first = path.labels.count ? forwarding_route(psid.forwarding, path.labels.labels[0]) : NULL;
	return first && first->pops_here;
}

static void mark_binding_sids(void)
{
	struct srte_policy *policy;

	RB_FOREACH (policy, srte_policy_head, &srte_policies) {
		struct local_label *local = bindings_find(psid.bindings, policy->binding_sid);

		if (!local)
			continue;
		local_label_status(local)->is_binding_sid = true;
		/* zebra has then made our entry into the Binding SID's, as the next hop is the same. */
		if (starts_with_local_pop(policy))
			local_label_status(local)->requested = false;
	}
}

static enum label_state judge(struct local_label *local)
{
	const struct local_label_status *status = local_label_status(local);
	const struct label_route *route = forwarding_route(psid.forwarding, status->label);

	if (local_label_is_ambiguous(local))
		return LABEL_AMBIGUOUS;
	if (status->is_binding_sid)
		return LABEL_IS_BINDING_SID;
	if (status->label < psid.settings.block_low || status->label > psid.settings.block_high)
		return LABEL_OUTSIDE_BLOCK;
	/* An unreadable table does not show that the other owner has gone. */
	if (mirror_is_stale() && status->state == LABEL_HAS_OTHER_OWNER)
		return LABEL_HAS_OTHER_OWNER;
	if (!route)
		return LABEL_NOT_INSTALLED;
	/* zebra gives the IGP's entries our distance, and installs both as equal-cost paths. */
	return route->pops_here && route->owner == OWNER_PATHD ? LABEL_ACTIVE
							       : LABEL_HAS_OTHER_OWNER;
}

static void reconcile_label(struct local_label *local)
{
	struct local_label_status *status = local_label_status(local);
	enum label_state before = status->state, state = judge(local);

	status->state = state;
	status->is_binding_sid = false;
	status->usable = state == LABEL_ACTIVE || state == LABEL_NOT_INSTALLED;
	/* The kernel does not wait for memory here, so a long run of these can fail for a moment. */
	if (!status->has_counters)
		status->has_counters = tap_filter_zero_counters(status->label);
	tap_filter_set_counting(status->label, status->usable);

	if (!status->usable) {
		withdraw(status);
	} else if (!status->requested && zebra_is_connected()) {
		zebra_add_pop(status->label);
		status->requested = true;
	}

	if (state >= LABEL_AMBIGUOUS && before < LABEL_AMBIGUOUS) {
		flog_warn(EC_PSID_LABEL_CONFLICT, "Local PSID %u: %s", status->label,
			  states[state].cause);
		hook_call(psid_label_conflict, local);
	}
}

static void on_reconcile(struct event *event)
{
	egress_reconcile();
}

static void on_retry(struct event *event)
{
	struct local_label *local;

	if (kernel_has_mpls() && !mirror_is_stale())
		for_each_local_label (psid.bindings, local)
			if (local_label_status(local)->state == LABEL_NOT_INSTALLED)
				withdraw(local_label_status(local));
	event_add_timer(master, on_reconcile, NULL, ZEBRA_SETTLE_SECONDS, &t_reconcile);
}

void egress_reconcile(void)
{
	static size_t missing_before;
	struct local_label *local;
	size_t missing = 0;

	if (bindings_count(psid.bindings))
		mark_binding_sids();
	for_each_local_label (psid.bindings, local) {
		reconcile_label(local);
		missing += local_label_status(local)->state == LABEL_NOT_INSTALLED;
	}

	/* While zebra is working through a backlog, a retry would only add to it. */
	if (missing < missing_before)
		event_cancel(&t_retry);
	if (missing)
		event_add_timer(master, on_retry, NULL, RETRY_SECONDS, &t_retry);
	missing_before = missing;
}

void egress_reconcile_soon(void)
{
	event_add_timer_msec(master, on_reconcile, NULL,
			     1 + bindings_count(psid.bindings) / LABELS_PER_MSEC_OF_DELAY,
			     &t_reconcile);
}

void egress_reinstall(void)
{
	struct local_label *local;

	for_each_local_label (psid.bindings, local)
		local_label_status(local)->requested = false;
	egress_reconcile();
}

void egress_clear_counters(void)
{
	struct local_label *local;

	for_each_local_label (psid.bindings, local) {
		tap_filter_zero_counters(local_label_status(local)->label);
		local_label_forget_mismatch(local);
	}
}

void egress_stop(void)
{
	event_cancel(&t_reconcile);
	event_cancel(&t_retry);
}

const char *egress_label_state(struct local_label *local, const char **cause)
{
	enum label_state state = local_label_status(local)->state;
	const struct psid_binding *binding = local_label_next_binding(local, NULL);

	*cause = states[state].cause;
	if (state == LABEL_NOT_INSTALLED && !kernel_has_mpls())
		*cause = NO_MPLS_IN_KERNEL;

	if (state != LABEL_ACTIVE || !binding)
		return states[state].name;

	*cause = forwarding_fault_after_pop(psid.forwarding, binding->path.endpoint.ipa_type);
	if (!*cause)
		return states[state].name;
	if (IS_IPADDR_V4(&binding->path.endpoint) && forwarding_filters_loopback(psid.forwarding))
		return "rp-filter";
	return "dropped-on-lo";
}
