// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/lsp_ping/initiator/initiator.h"
#include "pathd_psid/lsp_ping/initiator/reply_check.h"
#include "pathd_psid/lsp_ping/initiator/request_build.h"
#include "pathd_psid/lsp_ping/initiator/trace.h"

DEFINE_MTYPE_STATIC(PSID, INITIATOR, "LSP ping initiator");
DEFINE_MTYPE_STATIC(PSID, ECHO_SESSION, "LSP ping session");

static_assert(sizeof(struct reply_expectation) <= PENDING_PROBE_EXPECTATION_SIZE,
	      "a pending probe must have room for what its reply is judged by");

struct initiator {
	struct initiator_environment environment;
	struct prober *prober;
	struct initiator_counters counters;
	uint8_t payload[PACKET_IP_MAX];
};

struct echo_session {
	struct initiator *initiator;
	struct probe_session *probes;
	struct echo_options options;
	struct echo_callbacks callbacks;
	void *arg;

	/* Only a traceroute has these: its state, and the sequence number that began this round. */
	struct trace *trace;
	uint32_t round_sequence;
};

const char echo_leave_out[] = "the probe was left out";

static struct reply_expectation expectation_of(const struct pending_probe *probe)
{
	struct reply_expectation expectation;

	memcpy(&expectation, probe->expectation, sizeof(expectation));
	return expectation;
}

static void settle_in_trace(struct echo_session *session, const struct hop_report *settled)
{
	const struct prober *prober = session->initiator->prober;
	struct echo_result result;
	struct hop hop;

	if (!trace_settle(session->trace, settled->result.sequence - session->round_sequence,
			  settled))
		return;

	probe_session_abandon_all(session->probes);
	if (trace_has_ended(session->trace))
		probe_session_end(session->probes);

	while (!prober_caller_has_stopped(prober) && trace_take_hop(session->trace, &result)) {
		/* The callback gets a copy, as it may stop the session and so free the trace. */
		hop = *result.hop;
		result.hop = &hop;
		session->callbacks.result(session->arg, &result);
	}
}

/* Reports what came of a probe. "reply" is NULL if it had none. */
static void settle(struct echo_session *session, const struct pending_probe *probe,
		   struct echo_result result, const struct received_reply *reply)
{
	result.sequence = probe->sequence;
	result.size = expectation_of(probe).request_size;
	result.flow = probe->flow;
	result.sent_usec = probe->sent_usec;
	result.is_late = probe->is_late;

	if (session->trace) {
		struct hop_report settled = { .result = result };

		if (reply)
			hop_report_read(&settled, &reply->echo, trace_destination(session->trace));
		settle_in_trace(session, &settled);
	} else {
		session->callbacks.result(session->arg, &result);
	}
}

static void abandon(struct echo_session *session, struct pending_probe *probe,
		    enum probe_outcome outcome, const char *reason)
{
	probe_session_abandon(session->probes, probe);
	settle(session, probe, (struct echo_result){ .outcome = outcome, .reason = reason }, NULL);
}

static struct pending_probe *add_probe(struct echo_session *session,
				       const struct echo_target *target, const struct instant *now)
{
	struct reply_expectation expectation = {
		.request_size = echo_options_size(&session->options,
						  session->probes->pending.added),
	};
	struct pending_probe *probe = probe_session_add(session->probes);

	probe->timestamp = ntp_timestamp(&now->wall);
	probe->sent_usec = now->usec;
	probe->flow = target->flow;
	memcpy(probe->expectation, &expectation, sizeof(expectation));
	return probe;
}

static void expect_reply(struct pending_probe *probe, const struct request_params *params,
			 const struct udp_packet *packet)
{
	struct reply_expectation expectation = {
		.asks_reverse = params->options->verify_reverse ||
				params->options->reply_mode == REPLY_BY_REVERSE_PATH,
		.has_return_labels = target_has_return_labels(params->target),
		.request_size = packet_header_size(ipaddr_family(&packet->source)) +
				packet->payload_length,
	};

	if (request_egress(params))
		expectation.egress = *request_egress(params);
	memcpy(probe->expectation, &expectation, sizeof(expectation));
}

const char *initiator_send(const struct initiator *initiator, const struct echo_target *target,
			   struct udp_packet *packet)
{
	const struct initiator_environment *environment = &initiator->environment;
	const struct neighbour_entry *steered = first_hop_steer(environment->kernel, target,
								packet);
	const struct neighbour *neighbour = target_is_direct(target) ? &target->neighbour : NULL;

	if (steered && !steered->is_resolved)
		return NEXT_HOP_IS_SILENT;
	return environment->send(environment->send_arg, packet,
				 steered ? &steered->neighbour : neighbour);
}

/* Returns NULL, or why the probe was not sent. */
static const char *transmit(struct echo_session *session, struct pending_probe *probe,
			    const struct echo_target *target, const struct trace_probe *of_trace)
{
	struct initiator *initiator = session->initiator;
	const struct initiator_environment *environment = &initiator->environment;
	struct request_params params = {
		.target = target,
		.options = &session->options,
		.first_hop = first_hop_of(environment->kernel, target, &target->labels),
		.probe = of_trace,
		.handle = session->probes->handle,
		.sequence = probe->sequence,
		.timestamp = probe->timestamp,
		.source_port = initiator_port(environment, &target->source),
		.size = expectation_of(probe).request_size,
	};
	struct udp_packet packet;
	const char *reason;
	uint64_t before_usec;

	/* A ping that is too small is refused, but a monitor must not take a sound path down. */
	if (params.size && session->options.kind == ECHO_MONITOR)
		params.size = MAX(params.size, request_minimum_size(target, &session->options));

	reason = request_build(&params, &packet, initiator->payload);
	before_usec = environment->clock_usec();
	if (!reason)
		reason = initiator_send(initiator, target, &packet);
	if (reason)
		return reason;

	probe_note_sent(probe, before_usec, environment->clock_usec());
	expect_reply(probe, &params, &packet);
	initiator->counters.sent++;
	return NULL;
}

/* "reason" is NULL, or why the target cannot be probed. */
static void send_round(struct echo_session *session, const struct echo_target *target,
		       const char *reason, const struct instant *now)
{
	struct ipaddr destination = echo_destination(&session->options, target);

	if (!reason)
		reason = trace_follow(session->trace, target, &destination,
				      session->initiator->environment.kernel);
	session->round_sequence = session->probes->pending.added + 1;

	for (size_t i = 0; i < trace_round_size(session->trace); i++) {
		struct pending_probe *probe = add_probe(session, target, now);
		struct trace_probe of_trace;

		if (!reason) {
			trace_make_probe(session->trace, i, &of_trace);
			reason = transmit(session, probe, target, &of_trace);
		}
		if (reason) {
			abandon(session, probe, OUTCOME_NOT_SENT, reason);
			return;
		}
	}
}

static uint64_t send_next(void *arg, const struct instant *now)
{
	struct echo_session *session = arg;
	struct echo_target target = { .binding_sid = MPLS_LABEL_NONE };
	const char *reason = session->callbacks.prepare(session->arg, &target);
	struct ipaddr destination = echo_destination(&session->options, &target);
	struct pending_probe *probe;
	uint64_t sent_usec;

	if (reason == echo_leave_out)
		return now->usec;
	reason = reason ?: first_hop_aim_direct(&target, &destination);
	if (session->trace) {
		send_round(session, &target, reason, now);
		return now->usec;
	}

	probe = add_probe(session, &target, now);
	if (!reason)
		reason = transmit(session, probe, &target, NULL);
	sent_usec = reason ? now->usec : probe->sent_usec;

	if (reason)
		abandon(session, probe, OUTCOME_NOT_SENT, reason);
	else if (session->options.reply_mode == REPLY_NOT_WANTED)
		abandon(session, probe, OUTCOME_TIMEOUT,
			"no reply was asked for, so nothing is confirmed");
	return sent_usec;
}

static void settle_reply(void *arg, const struct pending_probe *probe, const void *message,
			 uint32_t rtt_usec)
{
	struct echo_session *session = arg;
	struct initiator *initiator = session->initiator;
	struct reply_expectation expectation = expectation_of(probe);
	struct echo_result result;

	reply_judge(&initiator->environment, message, &expectation, &result);
	result.rtt_usec = rtt_usec;

	if (result.outcome == OUTCOME_BAD_REVERSE_PATH)
		initiator->counters.bad_reverse_path++;
	else if (probe->is_late)
		initiator->counters.stray.late++;
	else
		initiator->counters.replies++;
	settle(session, probe, result, message);
}

static void settle_timeout(void *arg, const struct pending_probe *probe)
{
	settle(arg, probe, (struct echo_result){ .outcome = OUTCOME_TIMEOUT }, NULL);
}

static void finish(void *arg)
{
	struct echo_session *session = arg;

	if (session->callbacks.done)
		session->callbacks.done(session->arg);
}

static const struct probe_protocol lsp_ping = { send_next, settle_reply, settle_timeout, finish };

struct echo_session *echo_session_start(struct initiator *initiator, const struct echo_plan *plan)
{
	struct echo_session *session = XCALLOC(MTYPE_ECHO_SESSION, sizeof(*session));
	const struct echo_options *options = plan->options;
	struct probe_schedule schedule = {
		.start_usec = plan->start_usec,
		.count = options->kind == ECHO_PING ? echo_options_total(options) : PROBES_ENDLESS,
		.interval_msec = options->interval_msec,
		.timeout_msec = options->timeout_msec,
		.takes_late_replies = options->kind == ECHO_MONITOR,
		.paced = plan->paced,
	};

	*session = (struct echo_session){
		.initiator = initiator,
		.options = *options,
		.callbacks = *plan->callbacks,
		.arg = plan->arg,
	};
	if (options->kind == ECHO_TRACE) {
		session->trace = trace_new(options->max_hops, plan->offered_flows);
		session->options.reply_mode = REPLY_BY_IP;
		session->options.verify_reverse = false;
		schedule.interval_msec = 0;
		schedule.round_max = TRACE_ROUND_MAX;
	}
	session->probes = prober_start(initiator->prober, &schedule, &lsp_ping, session);
	return session;
}

void echo_session_stop(struct echo_session **session)
{
	if (!*session)
		return;
	prober_stop((*session)->initiator->prober, &(*session)->probes);
	trace_free(&(*session)->trace);
	XFREE(MTYPE_ECHO_SESSION, *session);
}

struct probe_session *echo_session_probes(const struct echo_session *session)
{
	return session->probes;
}

struct stray_replies echo_session_stray_replies(const struct echo_session *session)
{
	return session->probes->stray;
}

static bool settle_probe_of(struct initiator *initiator, const struct received_reply *reply)
{
	struct initiator_counters *counters = &initiator->counters;
	const struct probe_reply read = {
		.handle = reply->echo.header.handle,
		.sequence = reply->echo.header.sequence,
		.timestamp = reply->echo.header.sent,
		.arrived_usec = reply->arrival->time.usec,
		.message = reply,
		.ways = reply->echo.has_ways ? &reply->echo.ways : NULL,
	};
	enum reply_match match = prober_receive(initiator->prober, &lsp_ping, &read);

	counters->foreign += match == MATCH_FOREIGN;
	counters->stray.late += match == MATCH_LATE;
	counters->stray.repeated += match == MATCH_REPEATED;
	return match == MATCH_SETTLED;
}

bool initiator_receive(struct initiator *initiator, const struct arrival *arrival)
{
	struct received_reply reply;

	switch (reply_read(&initiator->environment, arrival, &reply)) {
	case REPLY_READ:
		return settle_probe_of(initiator, &reply);
	case REPLY_MALFORMED:
		initiator->counters.malformed++;
		break;
	case REPLY_FOREIGN:
		initiator->counters.foreign++;
		break;
	case REPLY_IN_TRANSIT:
		break;
	}
	return false;
}

struct initiator *initiator_new(const struct initiator_environment *environment,
				struct prober *prober)
{
	struct initiator *initiator = XCALLOC(MTYPE_INITIATOR, sizeof(*initiator));

	initiator->environment = *environment;
	initiator->prober = prober;
	return initiator;
}

void initiator_free(struct initiator **initiator)
{
	XFREE(MTYPE_INITIATOR, *initiator);
}

const struct kernel_state *initiator_kernel_state(const struct initiator *initiator)
{
	return initiator->environment.kernel;
}

struct initiator_counters *initiator_counters(struct initiator *initiator)
{
	return &initiator->counters;
}
