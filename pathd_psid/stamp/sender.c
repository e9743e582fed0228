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

/* This leaves room for the test packets that fetch the counts of the shortest periods. */
#define HURRIED_TESTS_MAX 12

/* The time of day has stepped if it has moved by so much against the monotonic clock. */
#define CLOCK_STEP_USEC 1000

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
	uint64_t last_sent_usec;
	/* This is the longest round trip, and shrinks a little with each one that is shorter. */
	uint32_t round_trip_usec;
	bool has_return_labels;
	/* The far end answers the test packets of any flow. */
	bool answers_any_flow;
	bool was_overdue;
	bool had_impossible_times;
	struct anycast_check anycast_check;
};

/* What a pending probe keeps of the time when it was sent. */
struct test_record {
	uint64_t settled;
	uint32_t on_the_wire;
	uint32_t tests_before;
	bool has_count;
	bool had_every_way;
};

static_assert(sizeof(struct test_record) <= PENDING_PROBE_EXPECTATION_SIZE,
	      "a pending probe must have room for its record");

struct received_reflection {
	struct stamp_reflection fields;
	struct reader tlvs;
};

static bool reflection_is_overdue(const struct stamp_session *session, uint64_t now_usec)
{
	return session->last_sent_usec > session->last_reflected_usec &&
	       now_usec - session->last_reflected_usec >
		       MSEC(session->plan.interval_msec) * 3 / 2 + session->round_trip_usec;
}

/*
 * Any reflector can be reached at the endpoint's address, but Linux sends all packets to one address
 * by one branch. So where they are answered, the packets take new loopback addresses, as LSP ping does.
 * Each flow has two, one with each mark. If a branch is dead, the loss is most worth knowing. So a flow
 * that has passed takes over from one that is lost, and after a silence any reflector is searched for.
 */
static uint16_t choose_flow(struct stamp_session *session, const struct stamp_target *target,
			    uint32_t sequence, uint64_t now_usec)
{
	bool has_endpoint = !ipaddr_is_zero(&target->endpoint);
	bool was_overdue = session->was_overdue;
	uint16_t new_flow = sequence / 2 % UINT16_MAX + 1;

	session->was_overdue = reflection_is_overdue(session, now_usec);
	if (stamp_is_silent(session->figures))
		return sequence % 2 || !has_endpoint ? new_flow : 0;
	if (session->answers_any_flow && !session->was_overdue && !was_overdue)
		return new_flow;
	return session->flow || has_endpoint ? session->flow : new_flow;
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
	if (session->plan.is_marked)
		stamp_write_marks(&writer);
	packet.payload_length = writer.length;
	return environment->send(environment->arg, &packet);
}

static uint64_t leave_out(struct stamp_session *session, uint64_t now_usec)
{
	session->figures->lost_in_a_row++;
	session->plan.report(session->plan.arg, &(struct test_report){ TEST_NOT_SENT, now_usec });
	return now_usec;
}

static uint64_t send_test(void *arg, const struct instant *slot)
{
	struct stamp_session *session = arg;
	const struct sender_environment *environment = &session->sender->environment;
	const struct stamp_plan *plan = &session->plan;
	struct test_packet test = { .start.session_id = plan->id };
	struct test_record record = {};
	struct sent_count sent = {};
	struct stamp_target target;
	struct instant now, after;
	struct pending_probe *probe;

	/* The count is read even if the path cannot be probed, since it may still be given traffic. */
	record.has_count = plan->count(plan->arg, &sent);
	environment->read_clock(environment->arg, &now);
	if (record.has_count)
		record.settled = loss_estimator_note_sent(plan->estimator, sent.all, now.usec);
	record.on_the_wire = sent.all;
	record.tests_before = sent.tests;
	if (!plan->prepare(plan->arg, &target))
		return leave_out(session, now.usec);

	session->has_return_labels = target.return_labels.count;
	test.by_every_way = probe_session_needs_every_way(session->probes, 1, now.usec) ||
			    session->figures->lost_in_a_row || target.by_every_way;
	record.had_every_way = test.by_every_way || session->has_return_labels || plan->is_looped;
	probe = probe_session_add(session->probes);
	test.flow = probe->flow = choose_flow(session, &target, probe->sequence, now.usec);
	test.count = record.on_the_wire;
	test.start.sequence = probe->sequence - 1;
	memcpy(probe->expectation, &record, sizeof(record));
	if (!send_on_flow(session, &target, &test, &now)) {
		probe_session_abandon(session->probes, probe);
		return leave_out(session, now.usec);
	}

	session->last_sent_usec = now.usec;
	environment->read_clock(environment->arg, &after);
	probe->timestamp = test.start.timestamp;
	probe_note_sent(probe, now.usec, after.usec);
	session->figures->sent++;
	return now.usec;
}

static void start_anycast_check(struct stamp_session *session, const struct loss_sample *sample)
{
	struct loss_estimator *estimator = session->plan.estimator;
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
		/* A router that picks a branch by the address's last bit must get both marks on each. */
		test.flow =
			(test.start.sequence + test.start.sequence / (ANYCAST_CHECK_FLOWS / 2)) %
				UINT16_MAX +
			1;
		send_on_flow(session, &target, &test, &now);
		call->first_timestamp = i ? call->first_timestamp : test.start.timestamp;
	}
	call->last_timestamp = test.start.timestamp;
	call->usec = now.usec;
	estimator->checked_until_usec =
		now.usec + anycast_check_wait_usec(estimator, session->round_trip_usec);
	session->sender->next_anycast_check_usec = now.usec + ANYCAST_CHECK_SPACING_USEC;
	prober_hurry(session->sender->prober, session->probes,
		     estimator->checked_until_usec + PROBER_EARLY_USEC);
}

static struct test_record record_of(const struct pending_probe *probe)
{
	struct test_record record;

	memcpy(&record, probe->expectation, sizeof(record));
	return record;
}

static void take_count(struct stamp_session *session, const struct pending_probe *probe,
		       const struct stamp_count *count)
{
	const struct sender_environment *environment = &session->sender->environment;
	struct loss_estimator *estimator = session->plan.estimator;
	const struct test_record record = record_of(probe);
	struct loss_sample sample;
	struct sent_count sent;
	struct instant now;

	if (!record.has_count || !session->plan.count(session->plan.arg, &sent))
		return;
	environment->read_clock(environment->arg, &now);
	sample = (struct loss_sample){ probe->sent_usec,  record.settled, *count,
				       now.usec,	  sent.all,	  sent.marked,
				       record.on_the_wire };

	/* The kernel marks no packet that it has not counted, such as the first to a new next hop. */
	if (session->plan.is_marked && sent.tests != record.tests_before)
		loss_estimator_check_test(estimator, (probe->sequence - 1) % 2, count, now.usec);
	anycast_check_note_reflector(&session->anycast_check, estimator, &sample);
	/* The paths of one PSID are checked together, because any of them may be the cause. */
	if ((now.usec >= session->sender->next_anycast_check_usec ||
	     anycast_check_is_open(estimator, &sample)) &&
	    anycast_check_is_due(&session->anycast_check, estimator, &sample))
		start_anycast_check(session, &sample);
	if (!anycast_check_is_open(estimator, &sample))
		loss_estimator_take(estimator, &sample);
}

static void take_tlvs(struct stamp_session *session, const struct pending_probe *probe,
		      struct reader tlvs)
{
	const struct stamp_findings found = stamp_read_findings(tlvs, record_of(probe).on_the_wire);

	session->answers_any_flow = found.count.has_epoch;
	session->figures->ignores_return_labels = session->has_return_labels &&
						  !found.took_return_path;
	if (!found.has_count)
		session->figures->count = COUNT_MISSING;
	else if (found.count.has_epoch || session->plan.trusts_counter)
		session->figures->count = COUNT_OF_PSID;
	else
		session->figures->count = COUNT_OF_UNKNOWN_PACKETS;
	if (session->figures->count == COUNT_OF_PSID)
		take_count(session, probe, &found.count);
}

/* The kernel gives a packet's arrival by the time of day. */
static bool clock_has_stepped(const struct stamp_session *session,
			      const struct pending_probe *probe)
{
	const struct sender_environment *environment = &session->sender->environment;
	struct instant now;

	environment->read_clock(environment->arg, &now);
	return llabs(ntp_span_usec(probe->timestamp, ntp_timestamp(&now.wall)) -
		     (int64_t)(now.usec - probe->sent_usec)) > CLOCK_STEP_USEC;
}

/*
 * A reflector's times that cannot be right show a step of its clock. If they never are right, the whole
 * round trip is the best figure to be had.
 */
static void find_delay(struct stamp_session *session, const struct pending_probe *probe,
		       int64_t residence_usec, uint32_t rtt_usec, struct test_report *report)
{
	bool is_impossible = residence_usec < 0 || residence_usec > rtt_usec;

	report->has_delay = (!is_impossible || session->had_impossible_times) &&
			    !clock_has_stepped(session, probe);
	report->delay_usec = is_impossible ? rtt_usec : rtt_usec - residence_usec;
	session->had_impossible_times = is_impossible;
}

static void settle_reflection(void *arg, const struct pending_probe *probe, const void *message,
			      uint32_t rtt_usec)
{
	struct stamp_session *session = arg;
	struct stamp_figures *figures = session->figures;
	/* A looped packet has met no reflector. */
	const struct received_reflection *reflection = message;
	struct test_report report = { TEST_REFLECTED, probe->sent_usec,
				      record_of(probe).had_every_way };

	find_delay(session, probe, reflection ? stamp_residence_usec(&reflection->fields) : 0,
		   rtt_usec, &report);
	if (stamp_is_silent(figures))
		figures->delay = (struct window){};
	if (report.has_delay) {
		window_add(&figures->delay,
			   &(struct probe_result){ .rtt_usec = report.delay_usec });
		delay_histogram_add(&figures->histogram, report.delay_usec);
	}
	figures->reflected++;
	figures->lost_in_a_row = 0;
	session->flow = probe->flow;
	session->last_reflected_usec = MAX(session->last_reflected_usec, probe->sent_usec);
	session->round_trip_usec =
		MAX(rtt_usec, session->round_trip_usec - session->round_trip_usec / WINDOW_SIZE);
	if (reflection)
		take_tlvs(session, probe, reflection->tlvs);
	else
		session->answers_any_flow = true;
	session->plan.report(session->plan.arg, &report);
}

static void settle_timeout(void *arg, const struct pending_probe *probe)
{
	struct stamp_session *session = arg;
	const struct test_record record = record_of(probe);
	struct test_report report = { TEST_LOST, probe->sent_usec, record.had_every_way };
	struct sent_count sent;

	session->figures->lost++;
	/* The loss of a packet says nothing new if a later one has been reflected already. */
	if (probe->sent_usec > session->last_reflected_usec)
		session->figures->lost_in_a_row++;
	if (record.has_count && session->plan.count(session->plan.arg, &sent) &&
	    sent.tests == record.tests_before)
		report.fate = TEST_DROPPED_HERE;
	session->plan.report(session->plan.arg, &report);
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
		.hurried_max = plan->is_marked ? HURRIED_TESTS_MAX : 0,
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

void stamp_session_hurry(struct stamp_session *session, uint64_t unless_since_usec,
			 uint64_t now_usec)
{
	if (session->last_sent_usec < unless_since_usec)
		prober_hurry(session->sender->prober, session->probes, now_usec);
}

uint32_t stamp_session_round_trip(const struct stamp_session *session)
{
	return session->round_trip_usec;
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
