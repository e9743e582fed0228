// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/lsp_ping/initiator/survey.h"

DEFINE_MTYPE_STATIC(PSID, SURVEY, "LSP ping survey");
DEFINE_MTYPE_STATIC(PSID, SCOUT, "LSP ping branch");

#define HOP_DOES_NOT_TELL "a hop does not say which flows take which of its next hops"
#define LINK_IS_UNTAKEN	  "a hop has a next hop that none of the flows takes"
#define TRACE_FELL_SHORT  "a flow reaches the egress although its trace does not"
#define TOO_MANY_BRANCHES "the path has more than 64 branches"
#define WAS_CUT_SHORT	  "the search for branches was cut short"

/* Follows one branch. */
struct scout {
	struct survey *survey;
	struct branch branch;
	/* These flows have gone the same way as the branch's own so far. */
	struct flow_set companions;
	struct echo_session *session;
};

struct seen_link {
	struct branch_link link;
	bool is_taken;
};

struct survey {
	struct initiator *initiator;
	struct echo_options options;
	struct echo_callbacks callbacks;
	void *arg;
	uint64_t start_usec;

	/* These two are darrs. */
	struct scout **scouts;
	struct seen_link *links;
	struct flow_set flows_in_use;
	size_t scouts_at_work;
	uint32_t pings_settled;
	struct stray_replies stray;

	const char *doubt;
	bool has_spread_blindly;
	bool is_complete;
	bool is_stopped;
};

static const char *prepare(void *arg, struct echo_target *target)
{
	const struct scout *scout = arg;
	const char *reason = scout->survey->callbacks.prepare(scout->survey->arg, target);

	target->flow = scout->branch.flow;
	return reason;
}

static void stop_session(struct scout *scout)
{
	struct stray_replies stray;

	if (!scout->session)
		return;
	stray = echo_session_stray_replies(scout->session);
	scout->survey->stray.late += stray.late;
	scout->survey->stray.repeated += stray.repeated;
	echo_session_stop(&scout->session);
}

static void take_hop(void *arg, const struct echo_result *result);
static void take_ping(void *arg, const struct echo_result *result);
static void end_trace(void *arg);
static void end_ping(void *arg);

static void start_session(struct scout *scout, enum echo_kind kind)
{
	static const struct echo_callbacks tracing = { prepare, take_hop, end_trace };
	static const struct echo_callbacks pinging = { prepare, take_ping, end_ping };
	const struct survey *survey = scout->survey;
	struct echo_options options = survey->options;

	options.kind = kind;
	if (kind == ECHO_TRACE)
		options.size_min = options.size_max = 0;
	stop_session(scout);
	scout->session = echo_session_start(
		survey->initiator, &(struct echo_plan){
					   .options = &options,
					   .callbacks = kind == ECHO_TRACE ? &tracing : &pinging,
					   .arg = scout,
					   .start_usec = survey->start_usec,
					   .paced = true,
					   .offered_flows = &scout->companions,
				   });
}

static void add_scout(struct survey *survey, const struct flow_set *flows,
		      const struct branch_link *first_link, enum echo_kind kind)
{
	struct scout *scout = XCALLOC(MTYPE_SCOUT, sizeof(*scout));

	*scout = (struct scout){
		.survey = survey,
		.branch = { .flow = flow_set_first(flows), .first_link = *first_link },
		.companions = *flows,
	};
	*darr_append(survey->scouts) = scout;
	flow_set_add(&survey->flows_in_use, scout->branch.flow);
	survey->scouts_at_work++;
	start_session(scout, kind);
}

static void doubt(struct survey *survey, const char *why)
{
	survey->doubt = survey->doubt ?: why;
}

/* Finds or adds the link. The pointer is valid until the next call. */
static struct seen_link *see_link(struct survey *survey, const struct branch_link *link)
{
	struct seen_link *seen;

	darr_foreach_p (survey->links, seen)
		if (!branch_link_compare(&seen->link, link))
			return seen;
	seen = darr_appendz(survey->links);
	seen->link = *link;
	return seen;
}

/* Traces one of the flows, which all take this link, unless another flow takes it already. */
static void cover_link(struct survey *survey, const struct branch_link *link,
		       const struct flow_set *flows, const struct branch_link *first_link)
{
	struct seen_link *seen = see_link(survey, link);

	if (seen->is_taken || !flow_set_first(flows))
		return;
	if (darr_len(survey->scouts) >= SURVEY_FOUND_MAX) {
		doubt(survey, TOO_MANY_BRANCHES);
		return;
	}
	seen->is_taken = true;
	add_scout(survey, flows, first_link, ECHO_TRACE);
}

static void divide_flows(struct scout *scout, const struct echo_result *result)
{
	const struct branch *branch = &scout->branch;
	struct branch_link link = branch_link_before(branch, darr_len(branch->hops));
	const struct flow_set arrived = scout->companions;
	const struct hop *hop = result->hop;

	see_link(scout->survey, &link)->is_taken = true;
	if (hop->downstream_count == 1)
		return;

	for (link.index = 0; link.index < hop->downstream_count; link.index++) {
		struct flow_set flows = flow_set_common(&arrived,
							&hop->downstream[link.index].flows);

		if (link.index == hop->taken)
			scout->companions = flows;
		else if (!flow_set_has(&flows, branch->flow))
			cover_link(scout->survey, &link, &flows, &branch->first_link);
	}
}

static void take_hop(void *arg, const struct echo_result *result)
{
	struct scout *scout = arg;
	struct branch *branch = &scout->branch;
	bool follows_silence = branch_first_silence(branch) < darr_len(branch->hops);
	bool goes_on = result->outcome == OUTCOME_SUCCESS && !hop_is_egress(result);

	branch_add_hop(branch, result);
	if (result->outcome == OUTCOME_TIMEOUT)
		return;

	if (follows_silence || result->hop->may_hide_branches ||
	    (goes_on && !result->hop->knows_taken)) {
		doubt(scout->survey, HOP_DOES_NOT_TELL);
		/* The other flows may have gone to other routers. */
		scout->companions = (struct flow_set){};
		flow_set_add(&scout->companions, branch->flow);
	}
	if (goes_on && result->hop->knows_taken)
		divide_flows(scout, result);
}

static void take_ping(void *arg, const struct echo_result *result)
{
	struct scout *scout = arg;
	struct survey *survey = scout->survey;
	struct probe_result outcome = echo_result_outcome(result);
	struct echo_result numbered = *result;

	tally_add(&scout->branch.pings, &outcome);
	numbered.sequence = ++survey->pings_settled;
	survey->callbacks.result(survey->arg, &numbered);
}

/* Returns the link by which a flow leaves this router, and says how many such links there are. */
static struct branch_link first_link_of(const struct survey *survey,
					const struct echo_target *target, uint16_t flow,
					uint8_t *count)
{
	struct ipaddr destination = flow_destination(flow, ipaddr_family(&target->source));
	struct branch_link link = { .router = target->source };
	struct first_link first;

	if (!departure_link(initiator_forwarding(survey->initiator), target, &destination, &first))
		return link;
	link.is_known = true;
	link.index = first.index;
	link.next_hop = first.address;
	*count = first.count;
	return link;
}

static struct echo_target current_target(const struct survey *survey)
{
	struct echo_target target = { .binding_sid = MPLS_LABEL_NONE };

	/* If the target cannot be probed, the first probe reports why. */
	survey->callbacks.prepare(survey->arg, &target);
	return target;
}

static void spread_blindly(struct survey *survey)
{
	struct echo_target target = current_target(survey);
	size_t added = 0;
	uint8_t count;

	survey->has_spread_blindly = true;
	for (uint16_t flow = 1; added < SURVEY_BLIND_FLOWS; flow++) {
		struct branch_link first_link = first_link_of(survey, &target, flow, &count);
		struct flow_set alone = {};

		if (flow_set_has(&survey->flows_in_use, flow))
			continue;
		flow_set_add(&alone, flow);
		add_scout(survey, &alone, &first_link, survey->options.kind);
		added++;
	}
}

static void report_one_branch(struct survey *survey)
{
	const struct branch *shown = &survey->scouts[0]->branch;

	for (size_t i = 1; shown->ok && i < darr_len(survey->scouts); i++)
		if (!survey->scouts[i]->branch.ok)
			shown = &survey->scouts[i]->branch;
	for (size_t i = 0; i < darr_len(shown->hops) && !survey->is_stopped; i++)
		survey->callbacks.result(survey->arg, &shown->hops[i]);
}

static const char *doubt_so_far(const struct survey *survey)
{
	const struct seen_link *seen;

	darr_foreach_p (survey->links, seen)
		if (!seen->is_taken && !survey->doubt)
			return LINK_IS_UNTAKEN;
	return survey->doubt;
}

static void retire(struct scout *scout, bool ok)
{
	struct survey *survey = scout->survey;

	scout->branch.ok = ok;
	stop_session(scout);
	if (--survey->scouts_at_work)
		return;
	if (doubt_so_far(survey) && !survey->has_spread_blindly) {
		spread_blindly(survey);
		return;
	}

	survey->is_complete = true;
	if (survey->options.kind == ECHO_TRACE)
		report_one_branch(survey);
	if (!survey->is_stopped)
		survey->callbacks.done(survey->arg);
}

static void end_trace(void *arg)
{
	struct scout *scout = arg;

	if (scout->survey->options.kind == ECHO_PING)
		start_session(scout, ECHO_PING);
	else
		retire(scout, branch_reaches_egress(&scout->branch));
}

static void end_ping(void *arg)
{
	struct scout *scout = arg;
	bool ok = tally_is_ok(&scout->branch.pings);

	if (ok && !branch_reaches_egress(&scout->branch) && darr_len(scout->branch.hops))
		doubt(scout->survey, TRACE_FELL_SHORT);
	retire(scout, ok);
}

/* This router divides the flows among its own next hops, as each hop is asked to do. */
static void cover_first_links(struct survey *survey)
{
	struct echo_target target = current_target(survey);
	struct branch_link links[FLOW_SET_SIZE];
	uint8_t count = 0;

	for (uint16_t flow = 1; flow < FLOW_SET_SIZE; flow++)
		links[flow] = first_link_of(survey, &target, flow, &count);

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
		cover_link(survey, &link, &flows, &link);
	}

	if (!survey->scouts_at_work) {
		struct flow_set alone = {};

		doubt(survey, "it is not known which flows take which of this router's next hops");
		flow_set_add(&alone, 1);
		add_scout(survey, &alone, &links[1], ECHO_TRACE);
	}
}

struct survey *survey_start(struct initiator *initiator, const struct echo_plan *plan)
{
	struct survey *survey = XCALLOC(MTYPE_SURVEY, sizeof(*survey));

	*survey = (struct survey){
		.initiator = initiator,
		.options = *plan->options,
		.callbacks = *plan->callbacks,
		.arg = plan->arg,
		.start_usec = plan->start_usec,
	};
	cover_first_links(survey);
	return survey;
}

void survey_stop(struct survey *survey)
{
	survey->is_stopped = true;
	for (size_t i = 0; i < darr_len(survey->scouts); i++)
		stop_session(survey->scouts[i]);
}

void survey_free(struct survey **survey)
{
	if (!*survey)
		return;
	assert((*survey)->is_stopped);
	for (size_t i = 0; i < darr_len((*survey)->scouts); i++) {
		branch_fini(&(*survey)->scouts[i]->branch);
		XFREE(MTYPE_SCOUT, (*survey)->scouts[i]);
	}
	darr_free((*survey)->scouts);
	darr_free((*survey)->links);
	XFREE(MTYPE_SURVEY, *survey);
}

struct stray_replies survey_stray_replies(const struct survey *survey)
{
	return survey->stray;
}

size_t survey_branch_count(const struct survey *survey)
{
	return darr_len(survey->scouts);
}

const struct branch *survey_branch(const struct survey *survey, size_t index)
{
	return &survey->scouts[index]->branch;
}

bool survey_is_ok(const struct survey *survey)
{
	for (size_t i = 0; i < darr_len(survey->scouts); i++)
		if (!survey->scouts[i]->branch.ok)
			return false;
	return survey->is_complete;
}

const char *survey_doubt(const struct survey *survey)
{
	return survey->is_complete ? doubt_so_far(survey) : WAS_CUT_SHORT;
}

static bool passes_by(const struct branch *branch, const struct branch_link *link)
{
	struct branch_link own;

	if (!branch->ok || link->hop > darr_len(branch->hops))
		return false;
	own = branch_link_before(branch, link->hop);
	return own.is_known && !branch_link_compare(&own, link);
}

bool survey_dead_link(const struct survey *survey, const struct branch *branch,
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
	for (size_t i = 0; i < darr_len(survey->scouts); i++)
		if (passes_by(&survey->scouts[i]->branch, link))
			return false;
	return true;
}
