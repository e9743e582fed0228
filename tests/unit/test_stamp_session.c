// SPDX-License-Identifier: GPL-2.0-or-later
/* What a STAMP session measures, and which of its packets the reflector answers. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/stamp/loopback.h"
#include "tests/unit/stamp_rig.h"

static struct udp_packet *const test = &stamp_rig.test.arrival.packet;
static const struct udp_packet *const reflection = &stamp_rig.reflection.arrival.packet;

static void exchange(uint32_t delay_usec)
{
	stamp_rig_tick();
	stamp_rig_deliver_test(delay_usec / 2);
	stamp_rig_deliver_reflection(delay_usec / 2);
}

static void test_loss_and_delay(void **state)
{
	struct traffic_totals totals;
	struct delay_summary delay;

	assert_false(delay_of_window(&stamp_rig.figures.delay, &delay));
	exchange(9000);
	assert_address(test->destination, "192.0.2.4");
	assert_address(reflection->source, "192.0.2.4");
	assert_address(reflection->destination, "192.0.2.1");

	stamp_rig.sent += 500;
	stamp_rig.received += 431;
	for (int i = 0; i < WINDOW_SIZE; i++)
		exchange(i % 2 ? 380 : 420);
	assert_true(loss_estimator_totals(&stamp_rig.estimator, &totals));
	assert_true(totals.sent == 500 && totals.delivered == 431 && totals.lost == 69);
	assert_true(delay_of_window(&stamp_rig.figures.delay, &delay));
	assert_true(delay.min == 380 && delay.avg == 400 && delay.max == 420);
	assert_true(delay.variation == 40 && delay.p50 == 380 && delay.p99 == 420);
}

static void test_the_time_in_the_reflector_is_taken_off_if_it_can_be_right(void **state)
{
	/* The reflector claims about 250 microseconds, and then twice a second. */
	static const char *const times[] = { "ed003781 00106300", "ed003782 00000000",
					     "ed003782 00000000" };
	/* Once is a step of its clock, and leaves no delay. */
	static const uint32_t expected[] = { 750, 0, 1000 };

	for (size_t i = 0; i < array_size(times); i++) {
		stamp_rig_tick();
		stamp_rig_deliver_test(0);
		memcpy(stamp_rig.reflection.payload + 4, octets(times[i])->bytes, 8);
		memcpy(stamp_rig.reflection.payload + 16, octets("ed003781 00000000")->bytes, 8);
		stamp_rig_deliver_reflection(1000);
		assert_int_equal(stamp_rig.report.has_delay ? stamp_rig.report.delay_usec : 0,
				 expected[i]);
	}
	assert_int_equal(stamp_rig.figures.delay.added, 2);
}

static void test_a_step_of_the_senders_clock_leaves_a_delay_out(void **state)
{
	stamp_rig_tick();
	stamp_rig_deliver_test(200);
	stamp_rig.clock_step_seconds = -1;
	stamp_rig_deliver_reflection(200);
	exchange(400);
	assert_true(stamp_rig.figures.reflected == 2 && stamp_rig.figures.delay.added == 1);
}

static void test_only_a_reflector_that_names_itself_gets_new_flows(void **state)
{
	struct ipaddr before = {};

	stamp_rig.target.labels.count = 1;
	for (int i = 0; i < 4; i++) {
		stamp_rig_tick();
		assert_address(test->destination, "192.0.2.4");
		test->labels.count = 0;
		stamp_rig.test.arrival.ifindex = LINK_NO_MPLS;
		stamp_rig_deliver_test(1);
		stamp_rig_deliver_reflection(1);
	}
	assert_int_equal(stamp_rig.figures.reflected, 4);

	for (int i = 0; i < 4; i++) {
		exchange(400);
		exchange(400);
		assert_true(is_echo_destination(&test->destination));
		assert_false(ipaddr_is_same(&test->destination, &before));
		before = test->destination;
	}
}

static void test_a_reflection_counts_once_and_only_from_the_reflectors_port(void **state)
{
	exchange(400);
	stamp_rig_deliver_reflection(1);
	stamp_rig_tick();
	stamp_rig_deliver_test(1);
	stamp_rig.reflection.arrival.packet.source_port++;
	stamp_rig_deliver_reflection(1);
	stamp_rig.reflection.arrival.packet.payload_length = 20;
	stamp_rig_deliver_reflection(1);
	assert_int_equal(stamp_rig.figures.reflected, 1);
}

static void test_no_count_is_no_figure(void **state)
{
	stamp_rig.cannot_count = true;
	exchange(400);
	stamp_rig.cannot_count = false;
	kernel_state_set_route(egress.kernel, PSID_FOR(49), OWNER_STATIC,
			       &(struct label_nexthop){ .ifindex = LOOPBACK_IFINDEX }, 1);
	exchange(400);
	stamp_rig.target.labels.count = 1;
	exchange(400);
	assert_int_equal(stamp_rig.figures.reflected, 3);
	assert_int_equal(stamp_rig.estimator.epochs, 0);
}

static void test_a_packet_that_did_not_leave_is_not_lost(void **state)
{
	stamp_rig.cannot_send = true;
	stamp_rig_tick();
	stamp_rig.target.labels.count = 0;
	for (int i = 0; i < 30; i++)
		stamp_rig_tick();
	assert_int_equal(stamp_rig.figures.sent + stamp_rig.figures.lost, 0);
	assert_true(stamp_rig.figures.lost_in_a_row >= STAMP_SILENCE);
}

static void test_after_a_silence_another_flow_is_found_and_fallen_back_on(void **state)
{
	struct ipaddr found;

	do
		stamp_rig_tick();
	while (address_is(test->destination, "192.0.2.4") && stamp_rig.test.count < 30);
	assert_true(is_echo_destination(&test->destination));
	assert_true(stamp_rig.figures.lost >= STAMP_SILENCE);
	found = test->destination;
	stamp_rig_deliver_test(1);
	assert_address(reflection->source, "192.0.2.4");
	stamp_rig_deliver_reflection(1);

	/* The next flow is lost. */
	stamp_rig_tick();
	for (int i = 0; i < 2; i++) {
		stamp_rig_tick();
		assert_true(ipaddr_is_same(&test->destination, &found));
	}
}

static void test_a_null_endpoint_is_never_a_destination(void **state)
{
	stamp_rig.target.endpoint = address_from("0.0.0.0");
	exchange(400);
	assert_true(is_echo_destination(&test->destination));
	assert_int_equal(stamp_rig.figures.reflected, 1);
}

static void allow(const char *text)
{
	struct prefix prefix;

	assert_true(str2prefix(text, &prefix));
	allow_list_add(&stamp_rig.allowed, &prefix);
}

#define assert_refused(change, reason)                       \
	do {                                                 \
		uint64_t before = drops->reason;             \
                                                             \
		stamp_rig_tick();                            \
		change;                                      \
		stamp_rig_deliver_test(1);                   \
		assert_int_equal(drops->reason, before + 1); \
	} while (0)

static void test_what_the_reflector_refuses(void **state)
{
	const struct reflector_drops *drops = &stamp_rig.reflector.counters.drops;

	assert_refused(test->labels = stack_from("16005 15949"), undeliverable);
	assert_refused(test->labels = stack_from("16004 99"), undeliverable);
	assert_refused(stamp_rig.test.arrival.ifindex = LINK_NO_MPLS, undeliverable);
	assert_refused(test->source = address_from("224.0.0.5"), bad_address);
	assert_refused(test->source = address_from("10.0.34.255"), bad_address);
	assert_refused(test->source = address_from("192.0.2.4"), bad_address);
	assert_refused(test->source_port = 0, bad_address);
	assert_refused(test->payload_length = 13, bad_size);
	assert_refused(test->payload_length = 40, short_needs_allow_list);
	assert_refused(memcpy(stamp_rig.test.payload + 16, stamp_rig.test.payload + 4, 8),
		       reflection);
	assert_refused(allow("198.51.100.0/24"), not_allowed);
	assert_int_equal(stamp_rig.reflection.count, 0);

	allow("192.0.2.1/32");
	reply_limit_set(&stamp_rig.reflector.limit, 1);
	for (int i = 0; i < 10; i++)
		stamp_rig_deliver_test(1);
	assert_true(stamp_rig.reflection.count <= 2);
	assert_int_equal(stamp_rig.reflection.count + drops->rate_limit, 10);
}

static void lose_the_last_label(void)
{
	test->labels.count = 0;
	test->destination = address_from("127.0.0.1");
	stamp_rig.test.arrival.from_packet_socket = true;
}

static void test_a_packet_without_its_last_label_is_screened_like_a_labelled_one(void **state)
{
	const struct reflector_drops *drops = &stamp_rig.reflector.counters.drops;

	assert_refused((lose_the_last_label(), stamp_rig.test.arrival.ifindex = LINK_NO_MPLS),
		       undeliverable);
	assert_refused((lose_the_last_label(), test->source = address_from("192.0.2.4")),
		       bad_address);
	stamp_rig_tick();
	lose_the_last_label();
	stamp_rig_deliver_test(1);
	assert_int_equal(stamp_rig.reflection.count, 1);
	assert_address(reflection->source, "192.0.2.4");
}

static void test_a_packet_that_the_kernel_goes_on_with_is_left_to_it(void **state)
{
	stamp_rig_tick();
	test->destination = address_from("192.0.2.5");
	stamp_rig_deliver_test(1);

	stamp_rig_tick();
	test->labels.count = 0;
	stamp_rig.test.arrival.ifindex = LOOPBACK_IFINDEX;
	stamp_rig_deliver_test(1);
	assert_int_equal(stamp_rig.reflector.counters.received, 0);

	/* No tap has given a copy of a packet without the TLV. */
	test->payload_length = STAMP_BASE_SIZE;
	stamp_rig_deliver_test(1);
	assert_int_equal(stamp_rig.reflection.count, 1);
}

/* Returns whether an anycast check has followed. Its last packet is then the one that is on its way. */
static bool exchange_starts_anycast_check(void)
{
	size_t before = stamp_rig.test.count;

	exchange(400);
	return stamp_rig.test.count > before + 1;
}

/* The reflector's ID ends the second TLV. */
static void answer_anycast_check(bool from_another_router)
{
	assert_true(is_echo_destination(&test->destination));
	stamp_rig_deliver_test(1);
	stamp_rig.reflection.payload[STAMP_BASE_SIZE + 31] ^= from_another_router;
	stamp_rig_deliver_reflection(1);
}

static void test_what_a_second_egress_receives_is_never_shown_as_lost(void **state)
{
	struct traffic_totals totals;
	int anycast_checks = 0;

	exchange(400);
	for (int i = 0; i < 600; i++) {
		stamp_rig.sent += 2;
		stamp_rig.received++;
		if (exchange_starts_anycast_check() && ++anycast_checks)
			answer_anycast_check(true);
		assert_int_equal(loss_estimator_totals(&stamp_rig.estimator, &totals),
				 !anycast_checks);
		assert_int_equal(totals.lost, 0);
	}
	assert_in_range(anycast_checks, 5, 6);
	assert_int_equal(stamp_rig.figures.reflected, stamp_rig.figures.sent);

	/* The path ends at one router again. */
	for (int i = 0; i < 300; i++)
		if (exchange_starts_anycast_check())
			answer_anycast_check(false);
	assert_true(loss_estimator_totals(&stamp_rig.estimator, &totals));
}

static void test_a_sound_path_has_no_anycast_check(void **state)
{
	for (int i = 0; i < 200; i++) {
		stamp_rig.received = stamp_rig.sent;
		stamp_rig.sent += 5;
		assert_false(exchange_starts_anycast_check());
	}
}

#define session_test(test) cmocka_unit_test_setup_teardown(test, stamp_rig_start, stamp_rig_stop)

#define AT_THIRD_TLV (STAMP_BASE_SIZE + 32)

#define assert_later_tlvs(packet, text)                                                          \
	assert_octets((packet)->payload + AT_THIRD_TLV, (packet)->payload_length - AT_THIRD_TLV, \
		      text)

static void test_return_labels_go_in_a_return_path_tlv(void **state)
{
	stamp_rig.target.return_labels = (struct label_list){ 2, { 16001, 17 } };
	exchange(400);
	assert_later_tlvs(test, "80 0a 000c 80 03 0008 03e810ff 000111ff");
	assert_later_tlvs(reflection, "00 0a 000c 00 03 0008 03e810ff 000111ff");
	assert_true(reflection->labels.count == 2 && reflection->labels.entries[1].label == 17);
	assert_false(stamp_rig.figures.ignores_return_labels);

	stamp_rig.target.return_labels.labels[0] = 99;
	exchange(400);
	assert_int_equal(reflection->labels.count, 0);
	assert_true(stamp_rig.figures.ignores_return_labels);
}

static void ask_with(const char *tlvs)
{
	const struct octets *added = octets(tlvs);

	stamp_rig_tick();
	memcpy(stamp_rig.test.payload + AT_THIRD_TLV, added->bytes, added->length);
	test->payload_length = AT_THIRD_TLV + added->length;
	stamp_rig.test.arrival.from_packet_socket = true;
	stamp_rig_deliver_test(1);
}

static void test_the_return_path_tlv_of_other_senders(void **state)
{
	ask_with("80 0a 0008 80 01 0004 00000000");
	assert_int_equal(stamp_rig.reflector.counters.drops.no_reply_wanted, 1);
	ask_with("80 0a 0008 80 01 0004 00000001");
	assert_true(stamp_rig.way_back.by_link);
	ask_with("80 0a 0008 80 02 0004 c0000201");
	assert_later_tlvs(reflection, "00 0a 0008 00 02 0004 c0000201");

	ask_with("80 0a 0008 80 02 0004 c6336401");
	assert_address(reflection->destination, "192.0.2.1");
	assert_later_tlvs(reflection, "80 0a 0008 80 02 0004 c6336401");
	ask_with("80 0a 0014 80 04 0010 *16");
	assert_later_tlvs(reflection, "80 0a 0014 80 04 0010 *16");
	ask_with("80 0a 0008 80 03 0004 000031ff");
	assert_int_equal(reflection->labels.count, 0);
}

static void test_no_labels_are_pushed_for_a_sender_that_could_not_send_them(void **state)
{
	stamp_rig.target.return_labels = (struct label_list){ 1, { 16001 } };
	stamp_rig_tick();
	test->labels.count = 0;
	stamp_rig.test.arrival.ifindex = LINK_NO_MPLS;
	stamp_rig_deliver_test(1);
	assert_true(stamp_rig.reflection.count == 1 && !reflection->labels.count);
}

static void test_the_destination_node_tlv_is_recognised_only_by_that_node(void **state)
{
	ask_with("80 09 0004 0a002204");
	assert_later_tlvs(reflection, "00 09 0004 0a002204");
	assert_address(reflection->source, "10.0.34.4");
	ask_with("80 09 0004 c0000205");
	assert_later_tlvs(reflection, "80 09 0004 c0000205");
}

static void test_a_missing_reflection_has_the_next_asked_for_by_every_way(void **state)
{
	stamp_rig.target.color = 100;
	exchange(400);
	assert_later_tlvs(test, "");
	stamp_rig_tick();
	exchange(400);
	assert_later_tlvs(test, "80 f8 0024 50534944 *4 00000064 *24");
	assert_later_tlvs(reflection, "00 f8 0024 50534944 00 05 0000 000000c8 *24");
	assert_int_equal(stamp_rig.figures.reflected, 2);
}

static void test_a_looped_packet_is_addressed_to_its_sender(void **state)
{
	const struct label_list none = {}, back = { 1, { 16001 } };
	struct udp_packet packet = { stack_from("16004"), address_from("192.0.2.1") };

	loopback_address(&packet, 7, &none);
	assert_address(packet.destination, "192.0.2.1");
	assert_true(packet.source_port == 49159 && packet.destination_port == 862);
	loopback_address(&packet, 7, &back);
	assert_address(packet.destination, "127.0.0.7");
	assert_int_equal(packet.labels.entries[1].label, 16001);
}

static void test_only_a_looped_packet_is_taken_for_one(void **state)
{
	struct probe_reply looped;

	stamp_rig_tick();
	assert_false(loopback_read(&stamp_rig.test.arrival, &looped));
	ask_with("80 f9 0008 50534944 00001234");
	assert_true(loopback_read(&stamp_rig.test.arrival, &looped));
	assert_true(looped.handle == 0x1234 && looped.sequence == 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		session_test(test_loss_and_delay),
		session_test(test_the_time_in_the_reflector_is_taken_off_if_it_can_be_right),
		session_test(test_a_step_of_the_senders_clock_leaves_a_delay_out),
		session_test(test_only_a_reflector_that_names_itself_gets_new_flows),
		session_test(test_a_reflection_counts_once_and_only_from_the_reflectors_port),
		session_test(test_no_count_is_no_figure),
		session_test(test_a_packet_that_did_not_leave_is_not_lost),
		session_test(test_after_a_silence_another_flow_is_found_and_fallen_back_on),
		session_test(test_a_null_endpoint_is_never_a_destination),
		session_test(test_what_the_reflector_refuses),
		session_test(test_a_packet_without_its_last_label_is_screened_like_a_labelled_one),
		session_test(test_a_packet_that_the_kernel_goes_on_with_is_left_to_it),
		session_test(test_what_a_second_egress_receives_is_never_shown_as_lost),
		session_test(test_a_sound_path_has_no_anycast_check),
		session_test(test_return_labels_go_in_a_return_path_tlv),
		session_test(test_the_return_path_tlv_of_other_senders),
		session_test(test_no_labels_are_pushed_for_a_sender_that_could_not_send_them),
		session_test(test_the_destination_node_tlv_is_recognised_only_by_that_node),
		session_test(test_a_missing_reflection_has_the_next_asked_for_by_every_way),
		session_test(test_a_looped_packet_is_addressed_to_its_sender),
		session_test(test_only_a_looped_packet_is_taken_for_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
