// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/lsp_ping/initiator/first_hop.h"
#include "pathd_psid/lsp_ping/initiator/trace.h"
#include "pathd_psid/lsp_ping/initiator/trace_labels.h"
#include "pathd_psid/lsp_ping/initiator/trace_question.h"

DEFINE_MTYPE_STATIC(PSID, TRACE, "LSP traceroute");

#define NO_RESULT TRACE_ROUND_MAX

/* One lost packet should not fail a trace that has reached its egress. */
#define CONFIRMATIONS_MAX 3

enum step {
	/* The round looks for the next hop. Each other step is one more probe about the last one. */
	STEP_FIND,
	STEP_ASK_AGAIN,
	/*
	 * The hop says that it is the egress, but it was not asked what a ping asks. A ping shows
	 * whether the path really ends there.
	 */
	STEP_CONFIRM,
	/* The hop pushes several labels. It is asked if it treats them alike when they are sent. */
	STEP_SPELL_OUT,
};

struct trace {
	struct echo_target target;
	struct ipaddr destination;
	const struct flow_set *offered;
	uint8_t max_hops;
	bool ended;

	/* The probes carry these. The labels are the target's, with Binding SIDs spelled out. */
	struct label_list labels;
	struct trace_fecs fecs;
	struct trace_question question;

	/* These are about the last hop that replied, and how the probe leaves it. */
	struct ipaddr last_from;
	bool last_ended_segment;
	bool last_has_repeated;
	struct mapping onward;
	mpls_label_t leaving_label;
	bool in_tunnel;
	uint8_t silent_in_a_row;
	bool has_met_silence;

	enum step step;
	struct trace_position round[TRACE_ROUND_MAX];
	uint8_t round_size;
	/* Bit n is set once probe n of the round has a result. */
	uint32_t settled;
	uint8_t earliest;
	uint8_t confirmations;
	struct label_list spelled_out;

	/* This is the answer in question. It is final if a ping would have been answered alike. */
	struct hop_report answer;
	bool answer_is_final;

	/*
	 * "hops" counts the hops found so far. The other members describe the latest of those,
	 * which trace_take_hop() has not yet returned.
	 */
	uint8_t hops;
	uint8_t silent_untaken;
	bool answer_untaken;
	struct hop silent_hop;
};

static void plan(struct trace *trace, enum step step, struct trace_position position)
{
	trace->step = step;
	trace->round[0] = position;
	trace->round[0].silent = 0;
	trace->round_size = 1;
	trace->settled = 0;
	trace->earliest = NO_RESULT;
}

struct trace *trace_new(uint8_t max_hops, const struct flow_set *offered)
{
	struct trace *trace = XCALLOC(MTYPE_TRACE, sizeof(*trace));

	trace->max_hops = MAX(max_hops, 1);
	trace->offered = offered;
	plan(trace, STEP_FIND, trace_position_first(0));
	return trace;
}

void trace_free(struct trace **trace)
{
	XFREE(MTYPE_TRACE, *trace);
}

/* Notes how the probe leaves a router that has read so many labels, for the next hop to check. */
static void leave_by(struct trace *trace, const struct mapping *onward, bool is_known, uint8_t read)
{
	trace->onward = *onward;
	trace->leaving_label = trace_label_leaving(&trace->labels, read, onward);
	trace->question = (struct trace_question){
		.predicts_arrival = is_known && !interface_id_is_unknown(&onward->downstream),
	};
}

static void start(struct trace *trace, const struct kernel_state *kernel)
{
	const struct echo_target *target = &trace->target;
	struct trace_position first;
	struct mapping onward = {};
	bool is_known;

	trace->labels = target->segments ? target->segments->labels : target->labels;
	first = trace_position_first(first_hop_of(kernel, target, &trace->labels).labels_read);
	trace_fecs_start(&trace->fecs, target, first.labels_read - 1);

	is_known = first_hop_mapping(kernel, target, &trace->labels, &trace->destination, &onward);
	leave_by(trace, &onward, is_known, first.labels_read);
	plan(trace, STEP_FIND, first);
}

const char *trace_follow(struct trace *trace, const struct echo_target *target,
			 const struct ipaddr *destination, const struct kernel_state *kernel)
{
	if (trace->labels.count)
		return label_list_equal(&trace->target.labels, &target->labels)
			       ? NULL
			       : "the path's labels changed during the trace";

	trace->target = *target;
	trace->destination = *destination;
	if (target->labels.count)
		start(trace, kernel);
	return NULL;
}

const struct ipaddr *trace_destination(const struct trace *trace)
{
	return &trace->destination;
}

size_t trace_round_size(const struct trace *trace)
{
	return trace->round_size;
}

/*
 * Without a prediction, the mapping names the all-routers address, which tells the hop not to check
 * how the probe arrived. It also asks which next hop the probe's own address takes. The only IPv6
 * addresses that may be asked about are IPv4-mapped ones, which ::1 is not.
 */
static void make_mapping(const struct trace *trace, const struct trace_question *question,
			 struct trace_probe *probe)
{
	if (question->predicts_arrival)
		probe->mapping = trace->onward;
	else
		probe->mapping = (struct mapping){
			.downstream = interface_id_all_routers(ipaddr_family(&trace->destination)),
		};
	probe->mapping.is_old = question->old_mapping;
	if (trace->offered)
		probe->mapping.multipath = flow_set_offer(
			trace->offered, ipaddr_family(&trace->destination), probe->multipath);
	else if (IS_IPADDR_V4(&trace->destination) ||
		 IN6_IS_ADDR_V4MAPPED(&trace->destination.ipaddr_v6))
		probe->mapping.multipath = multipath_single(&trace->destination, probe->multipath);
}

void trace_make_probe(const struct trace *trace, size_t nth, struct trace_probe *probe)
{
	struct trace_question question = trace->question;

	probe->is_ping = trace->step == STEP_CONFIRM;
	probe->by_every_way = trace->has_met_silence;
	probe->fec_count = 1;
	if (probe->is_ping) {
		probe->fecs[0] = *trace_fecs_end(&trace->fecs, &trace->target);
		return;
	}

	probe->labels = trace->labels;
	probe->position = trace->round[nth];
	if (trace->step == STEP_SPELL_OUT) {
		probe->labels = trace->spelled_out;
		question = (struct trace_question){ trace->answer.onward.is_old, .nil_fec = true };
	}
	make_mapping(trace, &question, probe);

	if (question.nil_fec) {
		probe->fecs[0] = (struct fec){
			.type = FEC_NIL,
			.nil_label = probe->labels.labels[probe->position.labels_read - 1],
		};
		return;
	}
	probe->fec_count = trace->fecs.count;
	for (size_t i = 0; i < trace->fecs.count; i++)
		probe->fecs[i] = trace->fecs.from_bottom[trace->fecs.count - 1 - i];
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
		trace->has_met_silence = true;
		count_hop(trace);
		if (++trace->silent_in_a_row == TRACE_SILENT_MAX)
			trace->ended = true;
	}
}

/* Returns whether a label above the PSID was still unread before the hop in question. */
static bool segments_are_left(const struct trace *trace)
{
	return trace->round[0].labels_read + fec_is_psid(trace->target.fec.type) <
	       trace->labels.count;
}

static mpls_label_t label_of_answer(const struct trace *trace, uint8_t read)
{
	const struct hop_report *answer = &trace->answer;
	const struct label_list *target = &trace->target.labels;

	/* The routers before may have swapped a label, and the last one has said for which. */
	if (answer->switched || answer->depth)
		return read == trace->round[0].labels_read && !trace->silent_in_a_row
			       ? trace->leaving_label
			       : trace->labels.labels[read - 1];
	if (answer->result.outcome == OUTCOME_SUCCESS ||
	    (answer->result.return_code == RETURN_WRONG_LABEL && !answer->result.concerns_segment &&
	     fec_is_psid(trace->target.fec.type)))
		return target->labels[target->count - 1];
	return trace->leaving_label;
}

/* "position" is that of a hop which switches the probe as "report" says. */
static void go_past(struct trace *trace, struct trace_position position,
		    const struct hop_report *report)
{
	leave_by(trace, &report->onward, report->onward_is_known, position.labels_read);
	plan(trace, STEP_FIND, trace_position_next(position));
}

static void report_hop(struct trace *trace)
{
	struct trace_position position = trace->round[0];
	struct hop_report *answer = &trace->answer;
	struct echo_result *result = &answer->result;
	bool was_in_tunnel = trace->in_tunnel;

	result->concerns_segment |= result->outcome == OUTCOME_ERROR && !answer->depth &&
				    result->return_subcode > 1;
	result->reason = result->reason ?: answer->switched ? trace->question.note : NULL;
	position.labels_read = trace_labels_read(&trace->labels, position.labels_read, answer);
	answer->hop.label = label_of_answer(trace, position.labels_read);
	answer->hop.may_hide_branches |= trace->question.was_mispredicted;
	trace->answer_untaken = true;
	count_hop(trace);
	if (!answer->switched) {
		trace->ended = true;
		return;
	}

	trace->last_from = result->from;
	trace->last_ended_segment = result->ends_segment;
	trace->last_has_repeated = false;
	trace->silent_in_a_row = 0;
	trace_fecs_follow(&trace->fecs, answer, trace->question.nil_fec);
	go_past(trace, position, answer);

	trace->in_tunnel = trace_labels_in_tunnel(&trace->labels, position.labels_read,
						  &answer->onward) > 1;
	/* A label that an earlier router has read is what brings the probe here, so it must stay. */
	if (trace->in_tunnel && !was_in_tunnel && !position.hops_passed[position.labels_read - 1] &&
	    trace_labels_spell_out(&trace->labels, position.labels_read, answer,
				   &trace->spelled_out)) {
		/* Other labels hash otherwise, so the trace may leave the way of its flow here. */
		answer->hop.knows_taken &= answer->hop.downstream_count == 1;
		plan(trace, STEP_SPELL_OUT, position);
	}
}

static void conclude(struct trace *trace)
{
	trace->confirmations = 0;
	if (hop_is_egress(&trace->answer.result) && !trace->answer_is_final)
		plan(trace, STEP_CONFIRM, trace->round[0]);
	else
		report_hop(trace);
}

static void judge_answer(struct trace *trace)
{
	const struct echo_result *result = &trace->answer.result;

	trace->answer_is_final = !trace->question.nil_fec && !segments_are_left(trace) &&
				 trace_fecs_are_only_the_end(&trace->fecs, &trace->target) &&
				 label_list_equal(&trace->labels, &trace->target.labels) &&
				 IS_IPADDR_NONE(&trace->target.egress);

	if (trace_question_simplify(&trace->question, &trace->answer, &trace->fecs)) {
		plan(trace, STEP_ASK_AGAIN, trace->round[0]);
	} else if (hop_is_egress(result) && !trace->question.nil_fec &&
		   trace_fecs_top_may_end(&trace->fecs, result->return_subcode)) {
		trace_fecs_drop_top(&trace->fecs);
		plan(trace, STEP_ASK_AGAIN, trace->round[0]);
	} else {
		conclude(trace);
	}
}

/*
 * Returns whether the answer is from the same router as the last hop's. Such a router says again that it
 * switches the label, or else reports a mismatch, because the request's mapping was for its neighbour.
 */
static bool is_repeat(const struct trace *trace, const struct trace_position *position)
{
	const struct echo_result *result = &trace->answer.result;

	if (trace->silent_in_a_row || ipaddr_cmp(&result->from, &trace->last_from) ||
	    (position->labels_read == trace->labels.count && trace->last_has_repeated))
		return false;
	return trace->answer.switched || result->return_code == RETURN_DOWNSTREAM_MISMATCH ||
	       (hop_is_egress(result) && trace->last_ended_segment);
}

static void search_after_silence(struct trace *trace)
{
	struct trace_position silent = trace->round[0];
	bool has_searched = trace->silent_in_a_row;

	find_silent_hops(trace, has_searched ? TRACE_SILENT_MAX : 1);
	trace->question.predicts_arrival = false;
	plan(trace, STEP_FIND, silent);
	trace->round_size = trace_positions_after_silence(silent, trace->labels.count,
							  trace->round);
}

static void decide_round(struct trace *trace)
{
	struct trace_position found;

	if (trace->earliest == NO_RESULT) {
		search_after_silence(trace);
		return;
	}

	found = trace->round[trace->earliest];
	if (trace->answer.result.outcome != OUTCOME_NOT_SENT)
		find_silent_hops(trace, found.silent);
	if (trace->ended)
		return;

	if (is_repeat(trace, &found)) {
		trace->last_has_repeated = found.labels_read == trace->labels.count;
		plan(trace, STEP_FIND, trace_position_past_repeat(found, trace->labels.count));
	} else {
		trace->round[0] = found;
		judge_answer(trace);
	}
}

static bool settle_search(struct trace *trace, size_t nth, const struct hop_report *report)
{
	uint32_t needed;

	trace->settled |= 1U << nth;
	if (report->result.outcome != OUTCOME_TIMEOUT && nth < trace->earliest) {
		trace->earliest = nth;
		trace->answer = *report;
	}

	needed = (1U << MIN(trace->earliest, trace->round_size)) - 1;
	if ((trace->settled & needed) != needed)
		return false;
	decide_round(trace);
	return true;
}

/* Makes the hop in question a transit hop, which goes on with the next label. */
static void end_segment_only(struct trace *trace)
{
	struct hop_report *answer = &trace->answer;

	answer->switched = true;
	answer->depth = MAX(trace->labels.count - trace->round[0].labels_read, 1);
	answer->result.ends_segment = answer->result.concerns_segment = true;
	answer->result.reason = "only a segment ends here, and the path goes on";
	trace_fecs_drop_top(&trace->fecs);
}

static void settle_confirmation(struct trace *trace, const struct hop_report *report,
				bool is_same_router)
{
	if (is_same_router && !report->switched) {
		trace->answer = *report;
	} else if (report->result.outcome != OUTCOME_TIMEOUT || segments_are_left(trace)) {
		end_segment_only(trace);
	} else if (++trace->confirmations < CONFIRMATIONS_MAX) {
		return;
	} else {
		trace->answer.result.outcome = OUTCOME_ERROR;
		trace->answer.result.reason =
			"a ping of the path gets no reply, so it is not confirmed";
	}
	report_hop(trace);
}

static void settle_spelling_out(struct trace *trace, const struct hop_report *report,
				bool is_same_router)
{
	struct trace_position position = trace->round[0];

	if (is_same_router && trace_labels_lead_alike(&trace->answer, report)) {
		trace->labels = trace->spelled_out;
		trace->in_tunnel = false;
		position.labels_read = trace_labels_read(&trace->labels, position.labels_read,
							 report);
		go_past(trace, position, report);
	} else {
		go_past(trace, position, &trace->answer);
	}
}

/* An egress confirms a PSID from the path's endpoint, and may send its other replies from elsewhere. */
static bool is_from_same_router(const struct trace *trace, const struct echo_result *result)
{
	const struct fec *fec = &trace->target.fec;

	if (ipaddr_is_same(&result->from, &trace->answer.result.from))
		return true;
	return fec_is_psid(fec->type) && hop_is_egress(result) &&
	       ipaddr_is_same(&result->from, &fec->path.endpoint) &&
	       (trace->step == STEP_ASK_AGAIN || !segments_are_left(trace));
}

bool trace_settle(struct trace *trace, size_t nth, const struct hop_report *report)
{
	bool is_same_router = is_from_same_router(trace, &report->result);

	if (trace->step == STEP_FIND)
		return settle_search(trace, nth, report);

	if (report->result.outcome == OUTCOME_NOT_SENT) {
		trace->answer = *report;
		report_hop(trace);
	} else if (trace->step == STEP_CONFIRM) {
		settle_confirmation(trace, report, is_same_router);
	} else if (trace->step == STEP_SPELL_OUT) {
		settle_spelling_out(trace, report, is_same_router);
	} else if (is_same_router) {
		trace->answer = *report;
		judge_answer(trace);
	} else {
		conclude(trace);
	}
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
	} else if (trace->answer_untaken) {
		trace->answer_untaken = false;
		*result = trace->answer.result;
		result->hop = &trace->answer.hop;
	} else {
		return false;
	}
	result->sequence = trace->hops - trace->silent_untaken - trace->answer_untaken;
	return true;
}

bool trace_has_ended(const struct trace *trace)
{
	return trace->ended;
}
