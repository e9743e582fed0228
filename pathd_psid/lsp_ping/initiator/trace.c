// SPDX-License-Identifier: GPL-2.0-or-later
/* Where a traceroute probes next, and which hops the results reveal (RFC 8287 7.5). */

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/lsp_ping/initiator/trace.h"
#include "pathd_psid/wire/return_code.h"

DEFINE_MTYPE_STATIC(PSID, TRACE, "LSP traceroute");

/*
 * The first router that acts on a label takes one from its TTL, so a TTL of 2 expires at the router
 * after it. For the top label, the first router is this one.
 */
#define SECOND_ROUTER_TTL 2

#define NO_RESULT TRACE_ROUND_MAX

struct candidate {
	struct trace_position position;
	/*
	 * If this is the round's earliest probe to get a reply, at least this many silent hops lie
	 * before the router that replied.
	 */
	uint8_t silent;
};

/* A hop's result is sometimes put off until one more probe has been sent. */
enum follow_up {
	FOLLOW_UP_NONE,
	/* The hop did not understand the path's FEC, so it is asked with a Nil FEC. */
	FOLLOW_UP_NIL_FEC,
	/*
	 * The hop says that it is the egress, but segments were left. A probe that does not expire
	 * shows whether the path really ends there.
	 */
	FOLLOW_UP_TO_THE_END,
};

struct trace {
	struct label_list labels;
	/* This is the index of the last label that is not the PSID. */
	uint8_t last_segment;
	uint8_t max_hops;
	bool ended;

	/* These are the last hop that replied, and the top label with which the probe leaves it. */
	struct ipaddr last_from;
	mpls_label_t leaving_label;
	uint8_t silent_in_a_row;

	struct candidate round[TRACE_ROUND_MAX];
	uint8_t round_size;
	enum follow_up follow_up;
	/* During a follow-up, the hop in question replied to a probe at this position. */
	struct trace_position in_question;
	/* Bit n is set once probe n of the round has a result. */
	uint32_t settled;
	uint8_t earliest;
	struct hop_result hop_result;

	/*
	 * "hops" counts the hops found so far. The other members describe the latest of those,
	 * which trace_take_hop() has not yet returned.
	 */
	uint8_t hops;
	uint8_t silent_untaken;
	bool result_untaken;
	struct hop silent_hop;
};

static void clear_round(struct trace *trace)
{
	trace->round_size = 0;
	trace->follow_up = FOLLOW_UP_NONE;
	trace->settled = 0;
	trace->earliest = NO_RESULT;
}

static void add_candidate(struct trace *trace, unsigned int index, unsigned int ttl,
			  unsigned int silent)
{
	trace->round[trace->round_size++] = (struct candidate){
		.position = { .index = index, .ttl = MIN(ttl, (unsigned int)MAXTTL) },
		.silent = silent,
	};
}

static void plan_probe(struct trace *trace, unsigned int index, unsigned int ttl)
{
	clear_round(trace);
	add_candidate(trace, index, ttl, 0);
}

/*
 * Plans a round that probes every position at which the next router may reply after a silent hop.
 * It assumes that each label carries the probe for at least one hop.
 */
static void plan_search(struct trace *trace, struct trace_position silent_at)
{
	clear_round(trace);
	for (unsigned int silent = 1; silent < TRACE_SILENT_MAX; silent++)
		add_candidate(trace, silent_at.index, silent_at.ttl + silent, silent);

	for (unsigned int ended = 1; ended < TRACE_SILENT_MAX; ended++) {
		unsigned int index = silent_at.index + ended;

		if (index >= trace->labels.count)
			break;

		/*
		 * A TTL of 1 expires at the label's first router. If that is the earliest reply,
		 * the probes before it all fell short of that router, and going on from there could
		 * skip routers. So it counts as enough silent hops to end the trace.
		 */
		add_candidate(trace, index, 1, TRACE_SILENT_MAX);
		for (unsigned int silent = ended; silent < TRACE_SILENT_MAX; silent++)
			add_candidate(trace, index, SECOND_ROUTER_TTL + silent - ended, silent);
	}
}

struct trace *trace_new(uint8_t max_hops)
{
	struct trace *trace = XCALLOC(MTYPE_TRACE, sizeof(*trace));

	trace->max_hops = MAX(max_hops, 1);
	plan_probe(trace, 0, SECOND_ROUTER_TTL);
	return trace;
}

void trace_free(struct trace **trace)
{
	XFREE(MTYPE_TRACE, *trace);
}

/* Returns the top label after a router has replaced the one at "index" with "out". */
static mpls_label_t label_after(const struct trace *trace, unsigned int index,
				const struct label_list *out)
{
	for (unsigned int i = 0; i < out->count; i++)
		if (out->labels[i] != MPLS_LABEL_IMPLICIT_NULL)
			return out->labels[i];
	return trace->labels.labels[MIN(index + 1, trace->labels.count - 1U)];
}

const char *trace_follow(struct trace *trace, const struct echo_target *target,
			 const struct forwarding *forwarding)
{
	const struct label_list *labels = &target->labels;
	const struct label_route *route;

	if (trace->labels.count)
		return label_list_equal(&trace->labels, labels)
			       ? NULL
			       : "the path's labels changed during the trace";

	trace->labels = *labels;
	trace->last_segment = MAX(labels->count - fec_is_psid(target->fec.type), 1) - 1;
	trace->leaving_label = labels->labels[0];
	route = forwarding_route(forwarding, labels->labels[0]);
	if (route && route->nexthop_count)
		trace->leaving_label = label_after(trace, 0, &route->nexthops[0].out);
	return NULL;
}

size_t trace_round(const struct trace *trace, struct trace_probe probes[TRACE_ROUND_MAX])
{
	for (size_t i = 0; i < trace->round_size; i++)
		probes[i] = (struct trace_probe){ trace->round[i].position,
						  trace->follow_up == FOLLOW_UP_NIL_FEC };
	return trace->round_size;
}

static void count_hop(struct trace *trace)
{
	if (++trace->hops == trace->max_hops)
		trace->ended = true;
}

static void find_silent_hops(struct trace *trace, unsigned int in_a_row)
{
	trace->silent_hop.label = trace->leaving_label;
	while (trace->silent_in_a_row < in_a_row && !trace->ended) {
		trace->silent_untaken++;
		count_hop(trace);
		if (++trace->silent_in_a_row == TRACE_SILENT_MAX)
			trace->ended = true;
	}
}

/*
 * Returns the index of the path's label that the hop acted on. The depth that the hop states is
 * used only if it lies below the probed label, because a Binding SID on the way deepens the stack.
 */
static unsigned int index_of_result(const struct trace *trace, struct trace_position position)
{
	unsigned int depth = trace->hop_result.depth;

	if (depth && depth + position.index < trace->labels.count)
		return trace->labels.count - depth;
	return position.index;
}

static mpls_label_t label_of_result(const struct trace *trace, unsigned int index)
{
	const struct hop_result *hop_result = &trace->hop_result;

	if (hop_result->switched || hop_result->depth)
		return trace->labels.labels[index];
	if (hop_result->result.outcome == OUTCOME_SUCCESS ||
	    hop_result->result.return_code == RETURN_WRONG_LABEL)
		return trace->labels.labels[trace->labels.count - 1];
	return trace->leaving_label;
}

static void find_replying_hop(struct trace *trace, struct trace_position position)
{
	struct hop_result *hop_result = &trace->hop_result;
	unsigned int index = index_of_result(trace, position);

	/*
	 * A router that replies twice in a row has finished with this label, even if its reply
	 * states no depth that shows it. So the trace moves on to the next label.
	 */
	if (hop_result->switched && (index == position.index || hop_result->result.ends_segment) &&
	    position.index + 1 < trace->labels.count &&
	    !ipaddr_cmp(&hop_result->result.from, &trace->last_from)) {
		plan_probe(trace, position.index + 1, SECOND_ROUTER_TTL);
		return;
	}

	hop_result->hop.label = label_of_result(trace, index);
	trace->result_untaken = true;
	count_hop(trace);
	if (!hop_result->switched) {
		trace->ended = true;
		return;
	}

	trace->last_from = hop_result->result.from;
	trace->silent_in_a_row = 0;
	trace->leaving_label = hop_result->hop.label;
	if (hop_result->hop.downstream_count && hop_result->hop.downstream[0].labels.count)
		trace->leaving_label = label_after(trace, index,
						   &hop_result->hop.downstream[0].labels);
	plan_probe(trace, index, index > position.index ? SECOND_ROUTER_TTL : position.ttl + 1U);
}

static void decide_round(struct trace *trace)
{
	struct candidate found;

	if (trace->earliest == NO_RESULT) {
		bool searched = trace->silent_in_a_row;

		find_silent_hops(trace, searched ? TRACE_SILENT_MAX : 1);
		plan_search(trace, trace->round[0].position);
		return;
	}

	found = trace->round[trace->earliest];
	if (trace->hop_result.result.outcome != OUTCOME_NOT_SENT)
		find_silent_hops(trace, found.silent);
	if (trace->ended)
		return;

	trace->in_question = found.position;
	if (trace->hop_result.result.return_code == RETURN_NOT_UNDERSTOOD) {
		plan_probe(trace, found.position.index, found.position.ttl);
		trace->follow_up = FOLLOW_UP_NIL_FEC;
	} else if (hop_is_egress(&trace->hop_result.result) &&
		   found.position.index < trace->last_segment) {
		plan_probe(trace, trace->labels.count - 1U, MAXTTL);
		trace->follow_up = FOLLOW_UP_TO_THE_END;
	} else {
		find_replying_hop(trace, found.position);
	}
}

/* Makes the hop in question a transit hop, which goes on with the label under the probed one. */
static void end_segment_only(struct trace *trace)
{
	struct hop_result *hop_result = &trace->hop_result;

	hop_result->switched = true;
	hop_result->depth = trace->labels.count - trace->in_question.index - 1;
	hop_result->result.ends_segment = true;
	hop_result->result.reason = "only a segment ends here, and the path goes on";
}

static void settle_follow_up(struct trace *trace, const struct hop_result *hop_result)
{
	if (trace->follow_up == FOLLOW_UP_NIL_FEC) {
		/*
		 * An egress accepts a Nil FEC without checking it, so only a transit hop's result
		 * replaces that of the probe with the real FEC.
		 */
		if (hop_result->switched)
			trace->hop_result = *hop_result;
	} else if (!hop_result->switched &&
		   !ipaddr_cmp(&hop_result->result.from, &trace->hop_result.result.from)) {
		trace->hop_result = *hop_result;
	} else {
		end_segment_only(trace);
	}
	find_replying_hop(trace, trace->in_question);
}

bool trace_settle(struct trace *trace, size_t nth, const struct hop_result *hop_result)
{
	uint32_t needed;

	if (trace->follow_up != FOLLOW_UP_NONE) {
		settle_follow_up(trace, hop_result);
		return true;
	}

	trace->settled |= 1U << nth;
	if (hop_result->result.outcome != OUTCOME_TIMEOUT && nth < trace->earliest) {
		trace->earliest = nth;
		trace->hop_result = *hop_result;
	}

	needed = (1U << MIN(trace->earliest, trace->round_size)) - 1;
	if ((trace->settled & needed) != needed)
		return false;

	decide_round(trace);
	return true;
}

bool trace_take_hop(struct trace *trace, struct echo_result *result)
{
	if (trace->silent_untaken) {
		trace->silent_untaken--;
		*result = (struct echo_result){
			.outcome = OUTCOME_TIMEOUT,
			.hop = &trace->silent_hop,
		};
	} else if (trace->result_untaken) {
		trace->result_untaken = false;
		*result = trace->hop_result.result;
		result->hop = &trace->hop_result.hop;
	} else {
		return false;
	}

	result->sequence = trace->hops - trace->silent_untaken - trace->result_untaken;
	return true;
}

bool trace_has_ended(const struct trace *trace)
{
	return trace->ended;
}
