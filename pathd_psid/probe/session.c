// SPDX-License-Identifier: GPL-2.0-or-later
/* A session's probes: each is sent, and then settled by a reply or by its timeout. */

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/request_build.h"
#include "pathd_psid/probe/session.h"

/* Room for slots that the timeout only touches, and to know a repeat of a settled probe. */
#define SPARE_FLIGHTS 4

static uint64_t flights_needed(const struct probe_options *options)
{
	uint64_t awaited = options->timeout_msec / MAX(options->interval_msec, 1U);

	if (options->kind == PROBE_TRACE)
		return 2 * TRACE_ROUND_MAX;
	if (options->kind == PROBE_PING)
		awaited = MIN(awaited, probe_options_total(options));
	return awaited + SPARE_FLIGHTS;
}

void session_init(struct probe_session *session)
{
	struct probe_options *options = &session->options;

	if (options->kind == PROBE_TRACE) {
		session->trace = trace_new(options->max_hops);
		options->interval_msec = 0;
		options->reply_mode = REPLY_BY_IP;
		options->verify_reverse = false;
	}
	flights_init(&session->flights, flights_needed(options));
}

void session_fini(struct probe_session *session)
{
	flights_fini(&session->flights);
	trace_free(&session->trace);
}

static bool has_sent_all(const struct probe_session *session)
{
	if (session->trace)
		return trace_has_ended(session->trace);
	return session->options.kind == PROBE_PING &&
	       session->flights.added == probe_options_total(&session->options);
}

bool session_can_send(const struct probe_session *session)
{
	if (has_sent_all(session))
		return false;
	return session->trace ? !flights_oldest(&session->flights)
			      : !flights_are_full(&session->flights);
}

bool session_is_over(const struct probe_session *session)
{
	return has_sent_all(session) && !flights_oldest(&session->flights);
}

static uint64_t expiry_of(const struct probe_session *session, const struct flight *flight)
{
	return flight->sent_usec + (uint64_t)session->options.timeout_msec * USEC_PER_MSEC;
}

uint64_t session_expiry(const struct probe_session *session)
{
	const struct flight *oldest = flights_oldest(&session->flights);

	return oldest ? expiry_of(session, oldest) : NEVER;
}

static void settle_in_trace(struct probe_session *session, const struct hop_result *answer)
{
	const struct prober *prober = session->prober;
	struct probe_result result;
	struct flight *flight;
	struct hop hop;

	if (!trace_settle(session->trace, answer->result.sequence - session->round_sequence,
			  answer))
		return;

	while ((flight = flights_oldest(&session->flights)))
		flights_settle(&session->flights, flight, FLIGHT_ABANDONED);

	while (prober->running && trace_take_hop(session->trace, &result)) {
		/* A copy outlives a callback that stops the session. */
		hop = *result.hop;
		result.hop = &hop;
		session->callbacks.result(session->arg, &result);
	}
}

/* "reply" may be NULL. */
static void settle(struct probe_session *session, struct flight *flight, enum flight_state state,
		   struct probe_result result, const struct received_reply *reply)
{
	result.sequence = flight->sequence;
	result.size = flight->size;
	flights_settle(&session->flights, flight, state);

	if (session->trace) {
		struct hop_result answer = { .result = result };

		if (reply)
			reply_describe_hop(reply, &answer);
		settle_in_trace(session, &answer);
	} else {
		session->callbacks.result(session->arg, &result);
	}
}

static void abandon(struct probe_session *session, struct flight *flight,
		    enum probe_outcome outcome, const char *reason)
{
	settle(session, flight, FLIGHT_ABANDONED,
	       (struct probe_result){ .outcome = outcome, .reason = reason }, NULL);
}

static struct flight *add_flight(struct probe_session *session, const struct instant *now)
{
	uint16_t size = probe_options_size(&session->options, session->flights.added);
	struct flight *flight = flights_add(&session->flights);

	flight->size = size;
	flight->sent_usec = now->usec;
	flight->timestamp = ntp_timestamp(&now->wall);
	return flight;
}

/* Returns NULL, or why it was not sent. */
static const char *transmit(struct probe_session *session, struct flight *flight,
			    const struct probe_target *target,
			    const struct trace_position *position)
{
	struct prober *prober = session->prober;
	const struct probe_options *options = &session->options;
	struct request_params request = {
		.target = target,
		.options = options,
		.first_route = forwarding_route(prober->environment.forwarding,
						target->labels.labels[0]),
		.position = position,
		.handle = session->handle,
		.sequence = flight->sequence,
		.timestamp = flight->timestamp,
		.source_port = prober_port(&prober->environment, &target->source),
		.size = flight->size,
	};
	struct udp_packet packet;
	const char *reason = request_build(&request, &packet, prober->payload);

	if (!reason)
		reason = prober->environment.send(&packet, &flight->sent_usec);
	if (reason)
		return reason;

	prober->counters.sent++;
	flight->size = packet_header_size(ipaddr_family(&packet.source)) + packet.payload_length;
	flight->expectation.asks_reverse = options->verify_reverse ||
					   options->reply_mode == REPLY_BY_REVERSE_PATH;
	if (target->fec.type == FEC_NIL)
		flight->expectation.egress = target->egress;
	return NULL;
}

static void send_round(struct probe_session *session, struct probe_target *target,
		       const char *reason, const struct instant *now)
{
	struct trace_probe probes[TRACE_ROUND_MAX];
	size_t count = trace_round(session->trace, probes);

	if (!reason)
		reason = trace_follow(session->trace, &target->labels,
				      session->prober->environment.forwarding);
	session->round_sequence = session->flights.added + 1;

	for (size_t i = 0; i < count; i++) {
		struct flight *flight = add_flight(session, now);

		if (probes[i].nil_fec) {
			target->fec = (struct fec){
				.type = FEC_NIL,
				.nil_label = target->labels.labels[probes[i].position.index],
			};
			target->egress = (struct ipaddr){};
		}
		if (!reason)
			reason = transmit(session, flight, target, &probes[i].position);
		if (reason) {
			abandon(session, flight, OUTCOME_NOT_SENT, reason);
			return;
		}
	}
}

uint64_t session_send(struct probe_session *session, const struct instant *now)
{
	struct probe_target target = { .binding_sid = MPLS_LABEL_NONE };
	const char *reason = session->callbacks.prepare(session->arg, &target);
	struct flight *flight;
	uint64_t sent_usec;

	if (session->trace) {
		send_round(session, &target, reason, now);
		return now->usec;
	}

	flight = add_flight(session, now);
	if (!reason)
		reason = transmit(session, flight, &target, NULL);
	sent_usec = flight->sent_usec;

	if (reason)
		abandon(session, flight, OUTCOME_NOT_SENT, reason);
	else if (session->options.reply_mode == REPLY_NOT_WANTED)
		abandon(session, flight, OUTCOME_TIMEOUT,
			"no reply was asked for, so nothing is confirmed");
	return sent_usec;
}

void session_expire(struct probe_session *session)
{
	settle(session, flights_oldest(&session->flights), FLIGHT_EXPIRED,
	       (struct probe_result){ .outcome = OUTCOME_TIMEOUT }, NULL);
}

/* The probe that a reply settles. Any other reply is counted. */
static struct flight *match_reply(struct probe_session *session, const struct received_reply *reply)
{
	struct prober_counters *counters = &session->prober->counters;
	const struct echo_header *header = &reply->echo.header;
	struct flight *flight = flights_find(&session->flights, header->sequence);

	if (flight ? flight->timestamp != header->sent
		   : !flights_were_sent(&session->flights, header->sequence)) {
		counters->foreign++;
	} else if (!flight || flight->state == FLIGHT_EXPIRED ||
		   (flight->state == FLIGHT_AWAITED &&
		    reply->arrival->time.usec >= expiry_of(session, flight))) {
		counters->stray.late++;
		session->stray.late++;
	} else if (flight->state == FLIGHT_ANSWERED) {
		counters->stray.repeated++;
		session->stray.repeated++;
	} else if (flight->state == FLIGHT_AWAITED) {
		return flight;
	}
	return NULL;
}

void session_receive(struct probe_session *session, const struct received_reply *reply)
{
	struct prober *prober = session->prober;
	struct flight *flight = match_reply(session, reply);
	uint64_t arrived = reply->arrival->time.usec;
	struct probe_result result;

	if (!flight)
		return;

	reply_judge(&prober->environment, reply, &flight->expectation, &result);

	/* The kernel's time is converted from another clock, so it can fall before the sending. */
	if (arrived > flight->sent_usec)
		result.rtt_usec = arrived - flight->sent_usec;

	if (result.outcome == OUTCOME_BAD_REVERSE_PATH)
		prober->counters.bad_reverse_path++;
	else
		prober->counters.replies++;
	settle(session, flight, FLIGHT_ANSWERED, result, reply);
}
