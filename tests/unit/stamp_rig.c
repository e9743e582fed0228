// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "tests/unit/stamp_rig.h"

#define SENDER_PORT 49152

struct stamp_rig stamp_rig;
bool stamp_rig_marks;

static uint32_t not_random(void)
{
	return 7;
}

static struct instant current_instant(void)
{
	return (struct instant){
		.usec = stamp_rig.now,
		.wall = { 1767225600 + stamp_rig.clock_step_seconds + stamp_rig.now / USEC_PER_SEC,
			  stamp_rig.now % USEC_PER_SEC * 1000 },
	};
}

static uint16_t read_clock(void *arg, struct instant *now)
{
	*now = current_instant();
	return 1;
}

static bool post(struct stamp_outbox *outbox, const struct udp_packet *packet)
{
	if (stamp_rig.cannot_send)
		return false;
	outbox->count++;
	outbox->arrival =
		(struct arrival){ .packet = *packet, .status = PACKET_OK, .ifindex = LINK_IN };
	outbox->arrival.packet.payload = memcpy(outbox->payload, packet->payload,
						packet->payload_length);
	return true;
}

static bool send_test(void *arg, struct udp_packet *packet)
{
	packet->source_port = SENDER_PORT;
	return post(&stamp_rig.test, packet);
}

static bool prepare(void *arg, struct stamp_target *target)
{
	*target = stamp_rig.target;
	return target->labels.count;
}

static bool count_sent(void *arg, struct sent_count *sent)
{
	*sent = (struct sent_count){ stamp_rig.sent, .tests = stamp_rig.test.count };
	return true;
}

static void take_report(void *arg, const struct test_report *report)
{
	stamp_rig.report = *report;
}

static bool count_received(mpls_label_t psid, bool wants_marked, struct stamp_count *count)
{
	*count = (struct stamp_count){ stamp_rig.received, true, psid, .has_marked = wants_marked };
	return !stamp_rig.cannot_count;
}

int stamp_rig_start(void **state)
{
	const struct stamp_plan plan = {
		.id = 5,
		.port = STAMP_DEFAULT_PORT,
		.interval_msec = STAMP_RIG_INTERVAL_MSEC,
		.start_usec = USEC_PER_SEC,
		.estimator = &stamp_rig.estimator,
		.prepare = prepare,
		.count = count_sent,
		.report = take_report,
		.is_marked = stamp_rig_marks,
	};

	fake_egress_start(state);
	stamp_rig = (struct stamp_rig){
		.now = plan.start_usec - 1,
		.prober = prober_new(not_random),
		.target = { { 2, { 16004, PSID_FOR(49) } },
			    address_from("192.0.2.1"),
			    address_from("192.0.2.4") },
	};
	allow_list_init(&stamp_rig.allowed);
	stamp_rig.sender = stamp_sender_new(&(struct sender_environment){ send_test, read_clock },
					    stamp_rig.prober);
	stamp_rig.session = stamp_session_start(stamp_rig.sender, &plan, &stamp_rig.figures);
	fake_egress_publish();
	stamp_rig.reflector = (struct reflector){ &egress.router, &stamp_rig.allowed };
	reply_limit_init(&stamp_rig.reflector.limit, not_random());
	return 0;
}

int stamp_rig_stop(void **state)
{
	allow_list_fini(&stamp_rig.allowed);
	stamp_session_stop(&stamp_rig.session);
	stamp_sender_free(&stamp_rig.sender);
	prober_free(&stamp_rig.prober);
	return fake_egress_stop(state);
}

void stamp_rig_tick(void)
{
	const uint64_t interval = STAMP_RIG_INTERVAL_MSEC * USEC_PER_MSEC;
	struct instant now;

	stamp_rig.now += interval - stamp_rig.now % interval;
	now = current_instant();
	while (prober_deadline(stamp_rig.prober) <= now.usec)
		prober_tick(stamp_rig.prober, &now);
}

static const struct arrival *arrive(struct stamp_outbox *outbox, uint32_t delay_usec)
{
	stamp_rig.now += delay_usec;
	outbox->arrival.time = current_instant();
	return &outbox->arrival;
}

void stamp_rig_deliver_test(uint32_t delay_usec)
{
	const struct stamp_reflector_environment environment = { count_received, read_clock,
								 .id = not_random() };

	if (stamp_reflect(&stamp_rig.reflector, &environment, arrive(&stamp_rig.test, delay_usec),
			  &stamp_rig.way_back))
		post(&stamp_rig.reflection, &stamp_rig.way_back.packet);
}

void stamp_rig_deliver_reflection(uint32_t delay_usec)
{
	stamp_sender_receive(stamp_rig.sender, arrive(&stamp_rig.reflection, delay_usec));
}
