// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/frr/bgpd.h"
#include "pathd_psid/frr/pce_reports.h"
#include "pathd_psid/frr/ted.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/headend/announce.h"
#include "pathd_psid/headend/classification.h"
#include "pathd_psid/headend/headend.h"
#include "pathd_psid/headend/incident_history.h"
#include "pathd_psid/headend/zebra_stack.h"
#include "pathd_psid/kernel/task.h"
#include "pathd_psid/lsp_ping/initiator/first_hop.h"

DEFINE_MTYPE_STATIC(PSID, HEADEND, "PSID headend");

/* One change in the IGP comes as many events of the kernel's, so the check waits for the rest. */
#define NEXT_HOP_CHECK_USEC MSEC(10)

/* Changes come in bursts. zebra waits for longer than this before it moves any traffic. */
#define NEIGHBOUR_UPDATE_USEC MSEC(2)

/* pathd's policies are looked at once in a tick, or if there are more than this, in proportion less. */
#define POLICIES_PER_TICK 256

/*
 * zebra stays silent about a policy that was not up and that it cannot install. So such a policy
 * counts as down after ANSWER_TICKS without an answer. For a policy that was up, zebra always
 * answers, so only a zebra that hangs runs into the longer limit. A tick counts only if nothing was
 * waiting on zebra's connection, so that a busy pathd is not taken for a silent zebra.
 */
#define ANSWER_TICKS	       (2 * TICKS_PER_SECOND)
#define ANSWER_TICKS_IF_WAS_UP (30 * TICKS_PER_SECOND)

struct headend {
	const struct policy_context *context;
	struct stale_routes *stale_routes;
	struct tx_classifier *classifier;
	struct measurements *measurements;
	/* See incident_history.h. */
	struct incident *incidents;
	struct task t_next_hops, t_neighbours;

	/* This count starts above zero, which in "answer_due_tick" means that none is due. */
	uint64_t quiet_ticks;
	/* Some policy may be waiting for zebra's answer, or for the rest of its lines. */
	bool has_waiting_policies;
	uint64_t digest, digest_due_tick;
	bool zebra_was_connected;
	struct ted_version ted_version;
	bool ted_has_changed;
};

/* What a pass keeps of a policy, beside its update. */
struct step {
	struct policy *policy;
	unsigned int causes;
	struct policy_summary summary;
};

static enum policy_status believe_status(const struct headend *headend, struct policy *policy,
					 enum policy_status status)
{
	bool was_down = policy->status == POLICY_DOWN;

	if (status != POLICY_AWAITS_ZEBRA)
		policy->answer_due_tick = 0;
	else if (!policy->answer_due_tick)
		policy->answer_due_tick = headend->quiet_ticks +
					  (was_down ? ANSWER_TICKS : ANSWER_TICKS_IF_WAS_UP);
	else if (headend->quiet_ticks >= policy->answer_due_tick)
		status = POLICY_DOWN;

	/*
	 * After pathd has been busy, an answer of "down" may be followed by one of "up" that is still
	 * unread. So it is believed only when no message is left, which a later tick finds.
	 */
	return status == POLICY_DOWN && !was_down && zebra_has_backlog() ? POLICY_AWAITS_ZEBRA
									 : status;
}

static void add_status(const struct headend *headend, struct policy *policy,
		       struct policy_snapshot *snapshot)
{
	const struct psid_path *own = policy_snapshot_active(snapshot);
	const struct psid_path *pushed = policy_snapshot_active(policy->snapshot);

	/* pathd has sent zebra a new stack, for which the wait begins again. */
	if (own && pushed && policy->status == POLICY_DOWN &&
	    policy->failover.mode == FAILOVER_FOLLOWS_PATHD && !path_is_unchanged(pushed, own))
		policy->answer_due_tick = 0;
	policy->status = believe_status(headend, policy, own ? own->policy_status : POLICY_DOWN);

	for_each_path (snapshot, path) {
		path->policy_status = policy->status;
		path->is_refused = policy->pushed.is_refused && policy->status == POLICY_DOWN &&
				   zebra_is_connected() && path != own && pushed &&
				   path_is_unchanged(pushed, path);
	}
}

static struct policy_update gather(struct headend *headend, struct step *step)
{
	const struct policy_context *context = headend->context;
	struct policy *policy = step->policy;
	struct policy_snapshot *snapshot = path_snapshot_policy(context, &policy->key,
								&step->summary);

	add_status(headend, policy, snapshot);
	policy_apply_lines(policy, snapshot, step->summary.from_pce, context->rest);
	measurements_assign(headend->measurements, policy, snapshot);
	headend->has_waiting_policies |= policy->status == POLICY_AWAITS_ZEBRA ||
					 policy_is_waiting(policy);
	return (struct policy_update){ policy->session, snapshot, policy->settings,
				       policy->counters, config_is_at_rest(context->rest) };
}

static void update_sessions(struct headend *headend, struct policy_update *updates)
{
	measurements_prepare(headend->measurements);
	engine_update_policies(headend->context->engine, updates, darr_len(updates));
	measurements_release(headend->measurements);
}

static void finish_update(struct headend *headend, struct policy_update *update)
{
	const struct incident *incident;

	darr_foreach_p (update->incidents, incident)
		if (incident->is_final)
			incident_history_add(&headend->incidents, incident);
	darr_free(update->incidents);
	darr_free(update->events);
}

/* Takes the darr over. */
static void remove_policies(struct headend *headend, struct policy **policies)
{
	struct policy_update *updates = NULL;

	for (size_t i = 0; i < darr_len(policies); i++) {
		measurements_assign(headend->measurements, policies[i], NULL);
		darr_appendz(updates)->session = policies[i]->session;
	}
	update_sessions(headend, updates);
	for (size_t i = 0; i < darr_len(policies); i++) {
		finish_update(headend, &updates[i]);
		policy_free(policies[i]);
	}
	darr_free(updates);
	darr_free(policies);
}

static void announce(struct headend *headend, const struct step *steps,
		     struct policy_update *updates)
{
	struct policy **obsolete = NULL;
	bool has_new_rates = false;

	for (size_t i = 0; i < darr_len(steps); i++) {
		struct policy *policy = steps[i].policy;

		announce_update(policy, &updates[i]);
		finish_update(headend, &updates[i]);
		has_new_rates |= policy->probes_per_second != updates[i].probes_per_second;
		policy->probes_per_second = updates[i].probes_per_second;
		if (policy_is_obsolete(policy))
			*darr_append(obsolete) = policy;
		if (updates[i].move.reason != MOVE_NONE || steps[i].causes != CAUSE_EVENT)
			headend_note_neighbours(headend);
	}
	if (has_new_rates)
		announce_rates(headend->context->policies);
	if (obsolete)
		remove_policies(headend, obsolete);
}

/*
 * The packet thread gets the paths before zebra does. If the kernel had them first, the thread would find
 * that the old paths are no longer installed, and report them down.
 */
void headend_reconcile(struct headend *headend)
{
	const struct policy_context *context = headend->context;
	struct policy_update *updates = NULL;
	struct step *steps = NULL, step;
	unsigned int causes = 0;

	while ((step.policy = policies_take_dirty(context->policies, &step.causes))) {
		*darr_append(updates) = gather(headend, &step);
		*darr_append(steps) = step;
		causes |= step.causes;
	}
	if (!steps)
		return;

	update_sessions(headend, updates);
	for (size_t i = 0; i < darr_len(steps); i++) {
		steps[i].policy->snapshot = updates[i].snapshot;
		steps[i].policy->failover = updates[i].failover;
		policy_set_leases(steps[i].policy, updates[i].leases);
		headend->has_waiting_policies |= steps[i].policy->has_new_leases;
		zebra_stack_push(context, headend->stale_routes, steps[i].policy, &steps[i].summary,
				 steps[i].causes);
	}
	/* A commit may bring labels that are not counted yet. A standby's are counted already. */
	if (causes & CAUSE_COMMIT)
		classify_policies(context, headend->classifier, headend->stale_routes);
	zebra_batch_end();

	announce(headend, steps, updates);
	darr_free(steps);
	darr_free(updates);
}

static bool has_new_addresses(const struct policy_context *context, struct own_addresses *addresses)
{
	*addresses = path_own_addresses(context);
	return !own_addresses_equal(addresses, engine_addresses(context->engine));
}

static void adopt_policy(const struct policy_summary *summary, void *policies)
{
	policy_find_or_add(policies, &summary->key);
}

void headend_reconcile_all(struct headend *headend, unsigned int causes)
{
	struct own_addresses addresses;
	size_t count;

	if (has_new_addresses(headend->context, &addresses))
		engine_set_addresses(headend->context->engine, &addresses);
	if (headend->zebra_was_connected && !zebra_is_connected())
		bgpd_note_zebra_gone();
	headend->zebra_was_connected = zebra_is_connected();
	headend->digest = policies_digest(&count);
	policies_visit(adopt_policy, headend->context->policies);

	policies_mark_dirty(headend->context->policies, causes);
	headend_reconcile(headend);
}

void headend_take_answer(struct headend *headend, const struct policy_key *key, bool is_up,
			 bool was_pathds)
{
	struct policy *policy = policy_find(headend->context->policies, key);

	if (!policy)
		return;
	/* pathd ignores an answer of "down" while it awaits one, so the wait is ended here. */
	policy->answer_due_tick = headend->quiet_ticks;
	policy->pushed.is_refused = !is_up && !was_pathds;
	policy->pushed.unanswered &= was_pathds;
	policy_mark_dirty(policy, CAUSE_ZEBRAS_ANSWER | (was_pathds ? CAUSE_OVERWRITTEN : 0));
	headend_reconcile(headend);
}

static void check_next_hops(void *arg)
{
	struct headend *headend = arg;

	for_each_policy (headend->context->policies, policy)
		zebra_stack_check_next_hops(headend->context->kernel, policy);
	headend_reconcile(headend);
}

/*
 * Some probes are handed straight to a next hop (see first_hop.h). Until that is known, the kernel
 * sends them.
 */
static const struct label_route *route_needing_neighbours(const struct kernel_state *kernel,
							  const struct policy *policy,
							  const struct psid_path *path)
{
	const struct policy_settings *settings = &policy->settings;

	if (settings->monitor.traffic_class || settings->measure.traffic_class)
		return first_hop_route_clearing_class(kernel, &path->labels);
	if (!policy->probes_per_second)
		return NULL;
	return first_hop_route_to_steer(kernel, &path->labels,
					settings->monitor.method == METHOD_LOOPBACK);
}

static void update_neighbours(void *arg)
{
	struct headend *headend = arg;
	const struct policy_context *context = headend->context;
	struct neighbour_entry *neighbours = NULL;

	classify_policies(context, headend->classifier, headend->stale_routes);
	for_each_policy (context->policies, policy)
		for_each_path (policy->snapshot, path)
			neighbour_cache_add_next_hops(
				context->neighbours,
				route_needing_neighbours(context->kernel, policy, path),
				NEIGHBOUR_REFRESH_USEC, &neighbours);
	for (size_t i = darr_len(neighbours); i--;)
		if (neighbours[i].is_awaited)
			darr_remove(neighbours, i);
	if (neighbours || engine_neighbours(context->engine))
		engine_set_neighbours(context->engine, neighbours);
}

void headend_note_neighbours(struct headend *headend)
{
	task_run_within(&headend->t_neighbours, NEIGHBOUR_UPDATE_USEC);
}

void headend_note_labels(struct headend *headend)
{
	if (!policy_next(headend->context->policies, NULL))
		return;
	task_run_within(&headend->t_next_hops, NEXT_HOP_CHECK_USEC);
	headend_note_neighbours(headend);
}

void headend_note_ted(struct headend *headend)
{
	headend->ted_has_changed = true;
}

const struct igp_table *headend_publish_igp(struct headend *headend)
{
	if (ted_update_version(&headend->ted_version, headend->context->kernel) ||
	    headend->ted_has_changed)
		engine_set_igp(headend->context->engine, ted_copy(&headend->ted_version));
	headend->ted_has_changed = false;
	return engine_igp(headend->context->engine);
}

/* New leases wait for the tick, so that a thousand of them cost a few passes and not a thousand. */
static void end_waits(struct headend *headend)
{
	headend->has_waiting_policies = false;
	for_each_policy (headend->context->policies, policy) {
		bool awaits_zebra = policy->status == POLICY_AWAITS_ZEBRA;

		if ((awaits_zebra && headend->quiet_ticks >= policy->answer_due_tick) ||
		    policy_wait_is_over(policy, headend->context->rest))
			policy_mark_dirty(policy, CAUSE_CHANGE);
		else
			headend->has_waiting_policies |= awaits_zebra || policy_is_waiting(policy);
		policy->has_new_leases = false;
	}
}

static bool pathd_has_changed_policies(struct headend *headend)
{
	uint64_t tick = headend->context->rest->tick, digest;
	size_t count;

	if (tick < headend->digest_due_tick)
		return false;
	digest = policies_digest(&count);
	headend->digest_due_tick = tick + 1 + count / POLICIES_PER_TICK;
	return digest != headend->digest;
}

void headend_tick(struct headend *headend)
{
	struct own_addresses addresses;

	headend->quiet_ticks += !zebra_has_backlog();
	headend_publish_igp(headend);
	if (headend->has_waiting_policies)
		end_waits(headend);
	if (has_new_addresses(headend->context, &addresses) ||
	    headend->zebra_was_connected != zebra_is_connected() ||
	    pathd_has_changed_policies(headend))
		headend_reconcile_all(headend, CAUSE_CHANGE);
	headend_reconcile(headend);

	/* The kernel's changes to its neighbours are not followed, so they are looked at each second. */
	if (headend->context->rest->tick % TICKS_PER_SECOND == 0)
		update_neighbours(headend);
}

const struct stale_routes *headend_stale_routes(const struct headend *headend)
{
	return headend->stale_routes;
}

const struct measurements *headend_measurements(const struct headend *headend)
{
	return headend->measurements;
}

const struct incident *headend_incidents(const struct headend *headend)
{
	return headend->incidents;
}

static bool find_selected_path(void *policies, const struct policy_key *key, uint32_t *preference)
{
	const struct policy *policy = policy_find(policies, key);

	if (!policy || policy->failover.mode != FAILOVER_HAS_SELECTED)
		return false;
	*preference = policy->failover.preference;
	return true;
}

struct headend *headend_new(const struct policy_context *context)
{
	struct headend *headend = XCALLOC(MTYPE_HEADEND, sizeof(*headend));
	struct tx_classifier *classifier = tx_classifier_new(context->kernel, context->neighbours);

	*headend = (struct headend){
		.context = context,
		.stale_routes = stale_routes_new(context, zebra_stack_refresh_routes),
		.classifier = classifier,
		.measurements = measurements_new(context, classifier),
		.t_next_hops = { check_next_hops, headend },
		.t_neighbours = { update_neighbours, headend },
		.quiet_ticks = 1,
		.ted_has_changed = true,
	};
	headend_publish_igp(headend);
	pce_reports_start(find_selected_path, context->policies);
	return headend;
}

void headend_free(struct headend **headend)
{
	struct policies *policies = (*headend)->context->policies;
	struct policy **all = NULL;

	pce_reports_stop();
	for_each_policy (policies, policy)
		*darr_append(all) = policy;
	remove_policies(*headend, all);

	task_cancel(&(*headend)->t_next_hops);
	task_cancel(&(*headend)->t_neighbours);
	measurements_free(&(*headend)->measurements);
	tx_classifier_free(&(*headend)->classifier);
	darr_free((*headend)->incidents);
	stale_routes_free(&(*headend)->stale_routes);
	XFREE(MTYPE_HEADEND, *headend);
}
