// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/stamp/anycast_check.h"
#include "pathd_psid/stamp/loopback.h"
#include "pathd_psid/stamp/sender.h"
#include "pathd_psid/wire/flows.h"

DEFINE_MTYPE_STATIC(PSID, STAMP_SENDER, "STAMP sender");
DEFINE_MTYPE_STATIC(PSID, STAMP_SESSION, "STAMP session");

/*
 * A reflector that knows only RFC 8762 returns no session ID. So the ID also takes the last bits of
 * the timestamp, which every reflector copies. They are worth less than a microsecond.
 */
#define ID_BITS_OF_TIMESTAMP ((uint64_t)STAMP_SESSIONS_MAX - 1)

/* Many paths may lose packets at once, and their anycast checks must not use up a reflector's rate. */
#define ANYCAST_CHECK_SPACING_USEC (100 * (uint64_t)USEC_PER_MSEC)

struct stamp_sender {
	struct sender_environment environment;
	struct prober *prober;
	/* A session's index is its ID less one. */
	struct stamp_session *sessions[STAMP_SESSIONS_MAX];
	uint64_t next_anycast_check_usec;
};

struct stamp_session {
	struct stamp_sender *sender;
	struct stamp_plan plan;
	struct stamp_figures *figures;
	struct probe_session *probes;
	/* This is the flow that was last reflected. Flow 0 goes to the endpoint. */
	uint16_t flow;
	/* The latest test packet that was reflected left at this time. */
	uint64_t last_reflected_usec;
	bool has_return_labels;
	struct anycast_check anycast_check;
};

/* What a pending probe keeps of the headend's count. */
struct count_when_sent {
	uint64_t settled;
	uint32_t on_the_wire;
	bool is_known;
};

static_assert(sizeof(struct count_when_sent) <= PENDING_PROBE_EXPECTATION_SIZE,
	      "a pending probe must have room for its count");

struct received_reflection {
	struct stamp_reflection fields;
	struct reader tlvs;
};

/*
 * Any reflector can be reached at the endpoint's address, but Linux sends all packets to one address
 * by one branch. If that is dead, the loss is most worth knowing. So after a silence, every other
 * packet tries a new loopback address, as LSP ping does, until one gets through.
 */
static uint16_t choose_flow(const struct stamp_session *session, const struct stamp_target *target,
			    uint32_t sequence)
{
	bool is_searching = stamp_is_silent(session->figures);
	uint16_t new_flow = sequence / 2 % UINT16_MAX + 1;

	if (ipaddr_is_zero(&target->endpoint))
		return is_searching || !session->flow ? new_flow : session->flow;
	if (is_searching)
		return sequence % 2 ? new_flow : 0;
	return session->flow;
}

struct test_packet {
	uint16_t flow;
	struct stamp_start start;
	uint32_t count;
	bool by_every_way;
};

static void write_way_back(struct writer *writer, const struct stamp_session *session,
			   const struct stamp_target *target, bool by_every_way)
{
	struct label_stack labels = {};

	label_stack_append(&labels, &target->return_labels, session->plan.traffic_class);
	if (session->plan.is_looped)
		stamp_write_loop(writer, session->probes->handle);
	else if (labels.count)
		stamp_write_return_path(writer, &labels);
	else if (by_every_way)
		stamp_write_ways(writer, &(struct ways_tag){ .color = target->color });
}

/* Completes the packet's "start" and sends it. "now" gets the time right before that. */
static bool send_on_flow(const struct stamp_session *session, const struct stamp_target *target,
			 struct test_packet *test, struct instant *now)
{
	const struct sender_environment *environment = &session->sender->environment;
	uint8_t payload[STAMP_TEST_SIZE_MAX];
	struct writer writer = { payload, sizeof(payload) };
	struct udp_packet packet = {
		.source = target->source,
		.destination = test->flow ? flow_destination(test->flow,
							     ipaddr_family(&target->source))
					  : target->endpoint,
		.destination_port = session->plan.port,
		.ttl = MAXTTL,
		.tos = tos_of_traffic_class(session->plan.traffic_class),
		.payload = payload,
	};

	label_stack_append(&packet.labels, &target->labels, session->plan.traffic_class);
	if (session->plan.is_looped)
		loopback_address(&packet, test->flow, &target->return_labels);

	test->start.error_estimate = environment->read_clock(environment->arg, now);
	test->start.timestamp = (ntp_timestamp(&now->wall) & ~ID_BITS_OF_TIMESTAMP) |
				(session->plan.id - 1);
	stamp_write_test(&writer, &test->start);
	stamp_write_counts(&writer, test->count);
	write_way_back(&writer, session, target, test->by_every_way);
	packet.payload_length = writer.length;
	return environment->send(environment->arg, &packet);
}

static uint64_t send_test(void *arg, const struct instant *slot)
{
	struct stamp_session *session = arg;
	const struct sender_environment *environment = &session->sender->environment;
	const struct stamp_plan *plan = &session->plan;
	struct test_packet test = { .start.session_id = plan->id };
	struct count_when_sent count = {};
	struct stamp_target target;
	struct instant now, after;
	struct pending_probe *probe;
	uint64_t sent = 0;

	/* The count is read even if the path cannot be probed, since it may still be given traffic. */
	count.is_known = plan->count(plan->arg, &sent);
	environment->read_clock(environment->arg, &now);
	if (count.is_known)
		count.settled = loss_estimator_note_sent(plan->estimator, sent, now.usec);
	count.on_the_wire = sent;
	if (!plan->prepare(plan->arg, &target)) {
		session->figures->lost_in_a_row++;
		return now.usec;
	}

	session->has_return_labels = target.return_labels.count;
	test.by_every_way = probe_session_needs_every_way(session->probes, 1, now.usec) ||
			    session->figures->lost_in_a_row;
	probe = probe_session_add(session->probes);
	test.flow = probe->flow = choose_flow(session, &target, probe->sequence);
	test.count = count.on_the_wire;
	test.start.sequence = probe->sequence - 1;
	memcpy(probe->expectation, &count, sizeof(count));
	if (!send_on_flow(session, &target, &test, &now)) {
		probe_session_abandon(session->probes, probe);
		session->figures->lost_in_a_row++;
		return now.usec;
	}

	environment->read_clock(environment->arg, &after);
	probe->timestamp = test.start.timestamp;
	probe_note_sent(probe, now.usec, after.usec);
	session->figures->sent++;
	return now.usec;
}

static void start_anycast_check(struct stamp_session *session, const struct loss_sample *sample)
{
	struct anycast_check *call = &session->anycast_check;
	struct test_packet test = {
		.start.session_id = call->session_id,
		.count = sample->sent,
		.by_every_way = ways_heard_doubts_ip(&session->probes->ways),
	};
	struct stamp_target target;
	struct instant now;

	if (!session->plan.prepare(session->plan.arg, &target))
		return;
	call->reflector_id = sample->count.reflector_id;
	call->count = sample->sent;
	for (int i = 0; i < ANYCAST_CHECK_FLOWS; i++) {
		test.start.sequence = call->next_sequence++;
		test.flow = test.start.sequence % UINT16_MAX + 1;
		send_on_flow(session, &target, &test, &now);
		call->first_timestamp = i ? call->first_timestamp : test.start.timestamp;
	}
	call->last_timestamp = test.start.timestamp;
	call->usec = now.usec;
	session->sender->next_anycast_check_usec = now.usec + ANYCAST_CHECK_SPACING_USEC;
	probe_session_hurry(session->probes, now.usec + ANYCAST_CHECK_WAIT_USEC);
}

static void take_tlvs(struct stamp_session *session, const struct pending_probe *probe,
		      struct reader tlvs)
{
	const struct sender_environment *environment = &session->sender->environment;
	struct loss_sample sample = { .left_usec = probe->sent_usec };
	struct count_when_sent count;
	struct stamp_findings found;
	struct instant now;

	memcpy(&count, probe->expectation, sizeof(count));
	found = stamp_read_findings(tlvs, count.on_the_wire);
	sample.count = found.count;
	session->figures->ignores_return_labels = session->has_return_labels &&
						  !found.took_return_path;
	if (!found.has_count)
		session->figures->count = COUNT_MISSING;
	else if (sample.count.has_epoch || session->plan.trusts_counter)
		session->figures->count = COUNT_OF_PSID;
	else
		session->figures->count = COUNT_OF_UNKNOWN_PACKETS;
	if (session->figures->count != COUNT_OF_PSID || !count.is_known ||
	    !session->plan.count(session->plan.arg, &sample.sent))
		return;

	environment->read_clock(environment->arg, &now);
	sample.settled = count.settled;
	sample.now_usec = now.usec;
	if (now.usec >= session->sender->next_anycast_check_usec &&
	    anycast_check_is_due(&session->anycast_check, session->plan.estimator, &sample))
		start_anycast_check(session, &sample);
	if (!anycast_check_is_open(&session->anycast_check, &sample))
		loss_estimator_take(session->plan.estimator, &sample);
}

static void settle_reflection(void *arg, const struct pending_probe *probe, const void *message,
			      uint32_t rtt_usec)
{
	struct stamp_session *session = arg;
	/* A looped packet has met no reflector. */
	const struct received_reflection *reflection = message;
	int64_t residence = reflection ? stamp_residence_usec(&reflection->fields) : 0;

	/* If the reflector's times cannot be right, the whole round trip is the safer figure. */
	if (residence < 0 || residence > rtt_usec)
		residence = 0;
	if (stamp_is_silent(session->figures))
		session->figures->delay = (struct window){};
	window_add(&session->figures->delay,
		   &(struct probe_result){ .rtt_usec = rtt_usec - residence });
	session->figures->reflected++;
	session->figures->lost_in_a_row = 0;
	session->flow = probe->flow;
	session->last_reflected_usec = MAX(session->last_reflected_usec, probe->sent_usec);
	if (reflection)
		take_tlvs(session, probe, reflection->tlvs);
}

static void settle_timeout(void *arg, const struct pending_probe *probe)
{
	struct stamp_session *session = arg;

	session->figures->lost++;
	/* The loss of a packet says nothing new if a later one has been reflected already. */
	if (probe->sent_usec > session->last_reflected_usec)
		session->figures->lost_in_a_row++;
}

/* A session is endless, so it needs no "done". */
static const struct probe_protocol stamp = { send_test, settle_reflection, settle_timeout };

struct stamp_session *stamp_session_start(struct stamp_sender *sender,
					  const struct stamp_plan *plan,
					  struct stamp_figures *figures)
{
	struct stamp_session *session = XCALLOC(MTYPE_STAMP_SESSION, sizeof(*session));
	const struct probe_schedule schedule = {
		.start_usec = plan->start_usec,
		.count = PROBES_ENDLESS,
		.interval_msec = plan->interval_msec,
		.timeout_msec = LOSS_THRESHOLD_USEC / USEC_PER_MSEC,
	};

	*session = (struct stamp_session){ sender, *plan, figures };
	session->anycast_check.session_id = STAMP_SESSIONS_MAX + plan->id;
	session->probes = prober_start(sender->prober, &schedule, &stamp, session);
	sender->sessions[plan->id - 1] = session;
	return session;
}

void stamp_session_stop(struct stamp_session **session)
{
	if (!*session)
		return;
	(*session)->sender->sessions[(*session)->plan.id - 1] = NULL;
	prober_stop((*session)->sender->prober, &(*session)->probes);
	XFREE(MTYPE_STAMP_SESSION, *session);
}

void stamp_sender_receive(struct stamp_sender *sender, const struct arrival *arrival)
{
	struct received_reflection reflection = {
		.tlvs = { arrival->packet.payload, arrival->packet.payload_length },
	};
	const struct stamp_start *test = &reflection.fields.sender;
	const struct stamp_session *session;
	struct ways_tag ways;

	if (arrival->status != PACKET_OK ||
	    !stamp_read_reflection(&reflection.tlvs, &reflection.fields))
		return;
	session = sender->sessions[test->timestamp & ID_BITS_OF_TIMESTAMP];
	if (session && session->plan.port == arrival->packet.source_port &&
	    !anycast_check_take_answer(&session->anycast_check, &reflection.fields, reflection.tlvs,
				       session->plan.estimator, arrival->time.usec))
		prober_receive(sender->prober, &stamp,
			       &(struct probe_reply){
				       session->probes->handle, test->sequence + 1, test->timestamp,
				       arrival->time.usec, &reflection,
				       stamp_read_ways(reflection.tlvs, &ways) ? &ways : NULL });
}

enum reply_match stamp_sender_receive_looped(struct stamp_sender *sender,
					     const struct probe_reply *looped)
{
	return prober_receive(sender->prober, &stamp, looped);
}

struct ways_tag stamp_session_silent_ways(const struct stamp_session *session)
{
	return ways_heard_silent(&session->probes->ways);
}

struct stamp_sender *stamp_sender_new(const struct sender_environment *environment,
				      struct prober *prober)
{
	struct stamp_sender *sender = XCALLOC(MTYPE_STAMP_SENDER, sizeof(*sender));

	sender->environment = *environment;
	sender->prober = prober;
	return sender;
}

void stamp_sender_free(struct stamp_sender **sender)
{
	XFREE(MTYPE_STAMP_SENDER, *sender);
}
