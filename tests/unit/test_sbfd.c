// SPDX-License-Identifier: GPL-2.0-or-later
/* S-BFD's packets, against the figure of RFC 5880 4.1 and the rules of RFC 7880 7. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/sbfd/initiator.h"
#include "pathd_psid/sbfd/reflector.h"
#include "tests/unit/exchange.h"

#define DISCRIMINATOR 0xc0000204
#define PROBE(start)  start "03 18 00000007 c0000204 000186a0 *8"
#define ANSWER(start) start "03 18 c0000204 81234567 000186a0 0000c350 *4"

static struct reflector reflector;
static struct reflection reflection;

static int start(void **state)
{
	exchange_start(state);
	fake_egress_publish();
	reflector = (struct reflector){ &egress.router, responder_allow_list(egress.responder) };
	reply_limit_init(&reflector.limit, 1);
	arrival.packet.labels = stack_from("16004");
	arrival.packet.destination_port = SBFD_PORT;
	return 0;
}

#define sbfd_test(test) cmocka_unit_test_setup_teardown(test, start, fake_egress_stop)

static const struct arrival *arriving(const char *text)
{
	const struct octets *payload = octets(text);

	arrival.packet.payload = payload->bytes;
	arrival.packet.payload_length = payload->length;
	return &arrival;
}

static bool reflect(const char *text)
{
	bool is_answered = sbfd_reflect(&reflector, DISCRIMINATOR, arriving(text), &reflection);

	reflector.counters.reflected += is_answered;
	return is_answered;
}

#define assert_reflection(text) \
	assert_octets(reflection.packet.payload, reflection.packet.payload_length, text)

static void test_a_probe_has_the_demand_bit_and_its_number_in_my_discriminator(void **state)
{
	struct sbfd_probe probe = { 0x1234, 0x10567, DISCRIMINATOR, 100, 3 };
	struct writer writer = scratch_writer();
	struct sbfd_peer peer = {};

	sbfd_write_probe(&writer, &probe, &peer);
	assert_written(writer, "20 42 03 18 81234567 c0000204 000186a0 *8");

	peer = (struct sbfd_peer){ .is_up = true, .has_polled = true };
	probe.by_every_way = true;
	writer = scratch_writer();
	sbfd_write_probe(&writer, &probe, &peer);
	assert_written(writer, "28 d2 03 18 81234567 c0000204 000186a0 *8");
}

static void test_the_reflector_swaps_the_discriminators_and_answers_a_poll(void **state)
{
	assert_true(reflect(PROBE("20 42")));
	assert_reflection("20 c0 03 18 c0000204 00000007 000186a0 00002710 *4");
	assert_address(reflection.packet.source, "192.0.2.4");
	assert_address(reflection.packet.destination, "192.0.2.1");
	assert_true(reflection.packet.source_port == 7784 && reflection.packet.ttl == 255);
	assert_int_equal(reflection.ways.tag.ways, 0);

	assert_true(reflect(PROBE("20 e2") "*100"));
	assert_reflection("20 d0 03 18 c0000204 00000007 000186a0 00002710 *4");
	assert_true(reflect(PROBE("28 c2")));
	assert_true(reflection.ways.tag.ways & WAY_BIT(WAY_BY_FIRST_PATH));
}

static void test_what_the_reflector_refuses(void **state)
{
	static const char *const malformed[] = {
		"20 c2 03 18 00000007 c0000204",
		PROBE("40 c2"),
		PROBE("20 c3"),
		PROBE("20 c6"),
		"20 c2 00 18 00000007 c0000204 *12",
		"20 c2 03 19 00000007 c0000204 *12",
		"20 c2 03 18 00000000 c0000204 *12",
	};
	const struct reflector_drops *drops = &reflector.counters.drops;

	for (size_t i = 0; i < array_size(malformed); i++)
		assert_true(!reflect(malformed[i]) && drops->malformed == i + 1);
	assert_true(!reflect(PROBE("20 c0")) && drops->reflection);
	assert_true(!reflect("20 c2 03 18 00000007 c0000205 *12") && drops->wrong_discriminator);
	arrival.packet.labels = stack_from("16004 99");
	assert_true(!reflect(PROBE("20 c2")) && drops->undeliverable);
	assert_int_equal(sbfd_discriminator(0, &egress.router.addresses), 0x0aff0004);
}

static void test_an_answer_names_its_probe_and_may_slow_the_next(void **state)
{
	struct bfd_control answer;
	struct probe_reply reply;
	struct sbfd_peer peer = {};

	assert_false(sbfd_read_answer(arriving(ANSWER("20 c0")), &answer, &reply));
	arrival.packet.source_port = SBFD_PORT;
	assert_false(sbfd_read_answer(arriving(ANSWER("20 c2")), &answer, &reply));
	assert_false(sbfd_read_answer(arriving(ANSWER("20 40")), &answer, &reply));

	assert_true(sbfd_read_answer(arriving(ANSWER("20 c0")), &answer, &reply));
	assert_true(reply.handle == 0x1234 && reply.sequence == 0x567 && !reply.ways);
	sbfd_peer_note(&peer, &answer);
	assert_int_equal(sbfd_interval_msec(&peer, 10), 50);
	assert_int_equal(sbfd_interval_msec(&peer, 100), 100);

	assert_true(sbfd_read_answer(arriving(ANSWER("25 00")), &answer, &reply));
	assert_non_null(reply.ways);
	sbfd_peer_note(&peer, &answer);
	assert_int_equal(sbfd_interval_msec(&peer, 10), 1000);
}

/*
 * For a second, strangers send 20 probes for each of the bound path's 200. Returns how many of
 * those got through.
 */
static unsigned int answered_beside_strangers(void)
{
	unsigned int answered = 0;

	arrival.packet.labels = stack_from("15949");
	for (int i = 0; i < 200; i++, arrival.time.usec += MSEC(5)) {
		for (uint32_t stranger = 1; stranger <= 20; stranger++) {
			arrival.packet.source.ipaddr_v4.s_addr = htonl(0xc6336400 + stranger);
			reflect(PROBE("20 c2"));
		}
		arrival.packet.source = address_from("192.0.2.1");
		answered += reflect(PROBE("20 c2"));
	}
	return answered;
}

static void test_a_bound_path_is_answered_first_within_a_configured_limit(void **state)
{
	assert_int_equal(answered_beside_strangers(), 200);
	assert_in_range(reflector.counters.reflected, 1100, 1300);

	reflector.counters.reflected = 0;
	reply_limit_set(&reflector.limit, 300);
	assert_int_equal(answered_beside_strangers(), 200);
	assert_in_range(reflector.counters.reflected, 250, 340);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sbfd_test(test_a_probe_has_the_demand_bit_and_its_number_in_my_discriminator),
		sbfd_test(test_the_reflector_swaps_the_discriminators_and_answers_a_poll),
		sbfd_test(test_what_the_reflector_refuses),
		sbfd_test(test_an_answer_names_its_probe_and_may_slow_the_next),
		sbfd_test(test_a_bound_path_is_answered_first_within_a_configured_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
