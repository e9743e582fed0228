// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/lsp_ping/initiator/ecmp_discovery.h"

DEFINE_MTYPE_STATIC(PSID, ECMP_DISCOVERY, "LSP ping ECMP discovery");
DEFINE_MTYPE_STATIC(PSID, BRANCH_PROBE, "LSP ping branch");

#define HOP_DOES_NOT_TELL "a hop does not say which flows take which of its next hops"
#define LINK_IS_UNTAKEN	  "a hop has a next hop that none of the flows takes"
#define TRACE_FELL_SHORT  "a flow reaches the egress although its trace does not"
#define TOO_MANY_BRANCHES "the path has more than 64 branches"
#define WAS_CUT_SHORT	  "the search for branches was cut short"

/* Follows one branch. */
struct branch_probe {
	struct ecmp_discovery *discovery;
	struct branch branch;
	/* These flows have gone the same way as the branch's own so far. */
	struct flow_set candidate_flows;
	struct echo_session *session;
};

struct seen_link {
	struct branch_link link;
	bool is_taken;
};

struct ecmp_discovery {
	struct initiator *initiator;
	struct echo_options options;
	struct echo_callbacks callbacks;
	void *arg;
	uint64_t start_usec;

	/* These two are darrs. */
	struct branch_probe **branch_probes;
	struct seen_link *links;
	struct flow_set flows_in_use;
	size_t branch_probes_at_work;
	uint32_t pings_settled;
	struct stray_replies stray;

	const char *reason;
	bool has_spread_blindly;
	bool is_complete;
	bool is_stopped;
};

static const char *prepare(void *arg, struct echo_target *target)
{
	const struct branch_probe *branch_probe = arg;
	const char *reason =
		branch_probe->discovery->callbacks.prepare(branch_probe->discovery->arg, target);

	target->flow = branch_probe->branch.flow;
	return reason;
}

static void stop_session(struct branch_probe *branch_probe)
{
	struct stray_replies stray;

	if (!branch_probe->session)
		return;
	stray = echo_session_stray_replies(branch_probe->session);
	branch_probe->discovery->stray.late += stray.late;
	branch_probe->discovery->stray.repeated += stray.repeated;
	echo_session_stop(&branch_probe->session);
}

static void take_hop(void *arg, const struct echo_result *result);
static void take_ping(void *arg, const struct echo_result *result);
static void end_trace(void *arg);
static void end_ping(void *arg);

static void start_session(struct branch_probe *branch_probe, enum echo_kind kind)
{
	static const struct echo_callbacks tracing = { prepare, take_hop, end_trace };
	static const struct echo_callbacks pinging = { prepare, take_ping, end_ping };
	const struct ecmp_discovery *discovery = branch_probe->discovery;
	struct echo_options options = discovery->options;

	options.kind = kind;
	if (kind == ECHO_TRACE)
		options.size_min = options.size_max = 0;
	stop_session(branch_probe);
	branch_probe->session = echo_session_start(
		discovery->initiator, &(struct echo_plan){
					      .options = &options,
					      .callbacks = kind == ECHO_TRACE ? &tracing : &pinging,
					      .arg = branch_probe,
					      .start_usec = discovery->start_usec,
					      .paced = true,
					      .offered_flows = &branch_probe->candidate_flows,
				      });
}

static void add_branch_probe(struct ecmp_discovery *discovery, const struct flow_set *flows,
			     const struct branch_link *first_link, enum echo_kind kind)
{
	struct branch_probe *branch_probe = XCALLOC(MTYPE_BRANCH_PROBE, sizeof(*branch_probe));

	*branch_probe = (struct branch_probe){
		.discovery = discovery,
		.branch = { .flow = flow_set_first(flows), .first_link = *first_link },
		.candidate_flows = *flows,
	};
	*darr_append(discovery->branch_probes) = branch_probe;
	flow_set_add(&discovery->flows_in_use, branch_probe->branch.flow);
	discovery->branch_probes_at_work++;
	start_session(branch_probe, kind);
}

static void reason(struct ecmp_discovery *discovery, const char *why)
{
	discovery->reason = discovery->reason ?: why;
}

/* Finds or adds the link. The pointer is valid until the next call. */
static struct seen_link *see_link(struct ecmp_discovery *discovery, const struct branch_link *link)
{
	struct seen_link *seen;

	darr_foreach_p (discovery->links, seen)
		if (!branch_link_compare(&seen->link, link))
			return seen;
	seen = darr_appendz(discovery->links);
	seen->link = *link;
	return seen;
}

/* Traces one of the flows, which all take this link, unless another flow takes it already. */
static void cover_link(struct ecmp_discovery *discovery, const struct branch_link *link,
		       const struct flow_set *flows, const struct branch_link *first_link)
{
	struct seen_link *seen = see_link(discovery, link);

	if (seen->is_taken || !flow_set_first(flows))
		return;
	if (darr_len(discovery->branch_probes) >= ECMP_DISCOVERY_FOUND_MAX) {
		reason(discovery, TOO_MANY_BRANCHES);
		return;
	}
	seen->is_taken = true;
	add_branch_probe(discovery, flows, first_link, ECHO_TRACE);
}

static void divide_flows(struct branch_probe *branch_probe, const struct echo_result *result)
{
	const struct branch *branch = &branch_probe->branch;
	struct branch_link link = branch_link_before(branch, darr_len(branch->hops));
	const struct flow_set arrived = branch_probe->candidate_flows;
	const struct hop *hop = result->hop;

	see_link(branch_probe->discovery, &link)->is_taken = true;
	if (hop->downstream_count == 1)
		return;

	for (link.index = 0; link.index < hop->downstream_count; link.index++) {
		struct flow_set flows = flow_set_common(&arrived,
							&hop->downstream[link.index].flows);

		if (link.index == hop->taken)
			branch_probe->candidate_flows = flows;
		else if (!flow_set_has(&flows, branch->flow))
			cover_link(branch_probe->discovery, &link, &flows, &branch->first_link);
	}
}

static void take_hop(void *arg, const struct echo_result *result)
{
	struct branch_probe *branch_probe = arg;
	struct branch *branch = &branch_probe->branch;
	bool follows_silence = branch_first_silence(branch) < darr_len(branch->hops);
	bool goes_on = result->outcome == OUTCOME_SUCCESS && !hop_is_egress(result);

	branch_add_hop(branch, result);
	if (result->outcome == OUTCOME_TIMEOUT)
		return;

	if (follows_silence || result->hop->may_hide_branches ||
	    (goes_on && !result->hop->knows_taken)) {
		reason(branch_probe->discovery, HOP_DOES_NOT_TELL);
		/* The other flows may have gone to other routers. */
		branch_probe->candidate_flows = (struct flow_set){};
		flow_set_add(&branch_probe->candidate_flows, branch->flow);
	}
	if (goes_on && result->hop->knows_taken)
		divide_flows(branch_probe, result);
}

static void take_ping(void *arg, const struct echo_result *result)
{
	struct branch_probe *branch_probe = arg;
	struct ecmp_discovery *discovery = branch_probe->discovery;
	struct probe_result outcome = echo_result_outcome(result);
	struct echo_result numbered = *result;

	tally_add(&branch_probe->branch.pings, &outcome);
	numbered.sequence = ++discovery->pings_settled;
	discovery->callbacks.result(discovery->arg, &numbered);
}

/* Returns the link by which a flow leaves this router, and says how many such links there are. */
static struct branch_link first_link_of(const struct ecmp_discovery *discovery,
					const struct echo_target *target, uint16_t flow,
					uint8_t *count)
{
	struct ipaddr destination = flow_destination(flow, ipaddr_family(&target->source));
	struct branch_link link = { .router = target->source };
	struct first_link first;

	if (!first_hop_link(initiator_kernel_state(discovery->initiator), target, &destination,
			    &first))
		return link;
	link.is_known = true;
	link.index = first.index;
	link.next_hop = first.address;
	*count = first.count;
	return link;
}

static struct echo_target current_target(const struct ecmp_discovery *discovery)
{
	struct echo_target target = { .binding_sid = MPLS_LABEL_NONE };

	/* If the target cannot be probed, the first probe reports why. */
	discovery->callbacks.prepare(discovery->arg, &target);
	return target;
}

static void spread_blindly(struct ecmp_discovery *discovery)
{
	struct echo_target target = current_target(discovery);
	size_t added = 0;
	uint8_t count;

	discovery->has_spread_blindly = true;
	for (uint16_t flow = 1; added < ECMP_DISCOVERY_BLIND_FLOWS; flow++) {
		struct branch_link first_link = first_link_of(discovery, &target, flow, &count);
		struct flow_set alone = {};

		if (flow_set_has(&discovery->flows_in_use, flow))
			continue;
		flow_set_add(&alone, flow);
		add_branch_probe(discovery, &alone, &first_link, discovery->options.kind);
		added++;
	}
}

static void report_one_branch(struct ecmp_discovery *discovery)
{
	const struct branch *shown = &discovery->branch_probes[0]->branch;

	for (size_t i = 1; shown->ok && i < darr_len(discovery->branch_probes); i++)
		if (!discovery->branch_probes[i]->branch.ok)
			shown = &discovery->branch_probes[i]->branch;
	for (size_t i = 0; i < darr_len(shown->hops) && !discovery->is_stopped; i++)
		discovery->callbacks.result(discovery->arg, &shown->hops[i]);
}

static const char *reason_so_far(const struct ecmp_discovery *discovery)
{
	const struct seen_link *seen;

	darr_foreach_p (discovery->links, seen)
		if (!seen->is_taken && !discovery->reason)
			return LINK_IS_UNTAKEN;
	return discovery->reason;
}

static void retire(struct branch_probe *branch_probe, bool ok)
{
	struct ecmp_discovery *discovery = branch_probe->discovery;

	branch_probe->branch.ok = ok;
	stop_session(branch_probe);
	if (--discovery->branch_probes_at_work)
		return;
	if (reason_so_far(discovery) && !discovery->has_spread_blindly) {
		spread_blindly(discovery);
		return;
	}

	discovery->is_complete = true;
	if (discovery->options.kind == ECHO_TRACE)
		report_one_branch(discovery);
	if (!discovery->is_stopped)
		discovery->callbacks.done(discovery->arg);
}

static void end_trace(void *arg)
{
	struct branch_probe *branch_probe = arg;

	if (branch_probe->discovery->options.kind == ECHO_PING)
		start_session(branch_probe, ECHO_PING);
	else
		retire(branch_probe, branch_reaches_egress(&branch_probe->branch));
}

static void end_ping(void *arg)
{
	struct branch_probe *branch_probe = arg;
	bool ok = tally_is_ok(&branch_probe->branch.pings);

	if (ok && !branch_reaches_egress(&branch_probe->branch) &&
	    darr_len(branch_probe->branch.hops))
		reason(branch_probe->discovery, TRACE_FELL_SHORT);
	retire(branch_probe, ok);
}

/* This router divides the flows among its own next hops, as each hop is asked to do. */
static void cover_first_links(struct ecmp_discovery *discovery)
{
	struct echo_target target = current_target(discovery);
	struct branch_link links[FLOW_SET_SIZE];
	uint8_t count = 0;

	for (uint16_t flow = 1; flow < FLOW_SET_SIZE; flow++)
		links[flow] = first_link_of(discovery, &target, flow, &count);

	for (uint8_t index = 0; index < count; index++) {
		struct branch_link link = { .router = target.source,
					    .is_known = true,
					    .index = index };
		struct flow_set flows = {};

		for (uint16_t flow = 1; flow < FLOW_SET_SIZE; flow++) {
			if (links[flow].is_known && links[flow].index == index) {
				flow_set_add(&flows, flow);
				link = links[flow];
			}
		}
		cover_link(discovery, &link, &flows, &link);
	}

	if (!discovery->branch_probes_at_work) {
		struct flow_set alone = {};

		reason(discovery,
		       "it is not known which flows take which of this router's next hops");
		flow_set_add(&alone, 1);
		add_branch_probe(discovery, &alone, &links[1], ECHO_TRACE);
	}
}

struct ecmp_discovery *ecmp_discovery_start(struct initiator *initiator,
					    const struct echo_plan *plan)
{
	struct ecmp_discovery *discovery = XCALLOC(MTYPE_ECMP_DISCOVERY, sizeof(*discovery));

	*discovery = (struct ecmp_discovery){
		.initiator = initiator,
		.options = *plan->options,
		.callbacks = *plan->callbacks,
		.arg = plan->arg,
		.start_usec = plan->start_usec,
	};
	cover_first_links(discovery);
	return discovery;
}

void ecmp_discovery_stop(struct ecmp_discovery *discovery)
{
	discovery->is_stopped = true;
	for (size_t i = 0; i < darr_len(discovery->branch_probes); i++)
		stop_session(discovery->branch_probes[i]);
}

void ecmp_discovery_free(struct ecmp_discovery **discovery)
{
	if (!*discovery)
		return;
	assert((*discovery)->is_stopped);
	for (size_t i = 0; i < darr_len((*discovery)->branch_probes); i++) {
		branch_fini(&(*discovery)->branch_probes[i]->branch);
		XFREE(MTYPE_BRANCH_PROBE, (*discovery)->branch_probes[i]);
	}
	darr_free((*discovery)->branch_probes);
	darr_free((*discovery)->links);
	XFREE(MTYPE_ECMP_DISCOVERY, *discovery);
}

struct stray_replies ecmp_discovery_stray_replies(const struct ecmp_discovery *discovery)
{
	return discovery->stray;
}

size_t ecmp_discovery_branch_count(const struct ecmp_discovery *discovery)
{
	return darr_len(discovery->branch_probes);
}

const struct branch *ecmp_discovery_branch(const struct ecmp_discovery *discovery, size_t index)
{
	return &discovery->branch_probes[index]->branch;
}

bool ecmp_discovery_is_ok(const struct ecmp_discovery *discovery)
{
	for (size_t i = 0; i < darr_len(discovery->branch_probes); i++)
		if (!discovery->branch_probes[i]->branch.ok)
			return false;
	return discovery->is_complete;
}

const char *ecmp_discovery_incomplete_reason(const struct ecmp_discovery *discovery)
{
	return discovery->is_complete ? reason_so_far(discovery) : WAS_CUT_SHORT;
}

static bool passes_by(const struct branch *branch, const struct branch_link *link)
{
	struct branch_link own;

	if (!branch->ok || link->hop > darr_len(branch->hops))
		return false;
	own = branch_link_before(branch, link->hop);
	return own.is_known && !branch_link_compare(&own, link);
}

bool ecmp_discovery_dead_link(const struct ecmp_discovery *discovery, const struct branch *branch,
			      struct branch_link *link)
{
	const struct echo_result *first = branch->hops;
	size_t silence = branch_first_silence(branch);

	if (first && first->reason && strmatch(first->reason, NEXT_HOP_IS_SILENT))
		silence = 0;
	if (branch->ok || silence == darr_len(branch->hops))
		return false;
	*link = branch_link_before(branch, silence);

	/* If another flow gets through by this link, the break lies behind a silent router. */
	for (size_t i = 0; i < darr_len(discovery->branch_probes); i++)
		if (passes_by(&discovery->branch_probes[i]->branch, link))
			return false;
	return true;
}
