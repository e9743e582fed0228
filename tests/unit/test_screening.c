// SPDX-License-Identifier: GPL-2.0-or-later
/* Which packets get no reply, and how each is counted. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

#define GOOD REQUEST TARGET(FEC_49)

static void check_sources(const char *const *sources, enum drop_reason reason)
{
	for (; *sources; sources++) {
		send_from(*sources);
		assert_drop("15949", GOOD, reason);
	}
}

#define assert_sources(reason, ...) \
	check_sources((const char *const[]){ __VA_ARGS__, NULL }, reason)

static void test_each_packet_is_counted_once(void **state)
{
	static const char *const names[] = {
		[PACKET_MALFORMED] = "malformed-packet",
		[PACKET_FRAGMENT] = "fragment",
		[PACKET_BAD_CHECKSUM] = "bad-checksum",
		[PACKET_TOO_LARGE] = "too-large",
	};
	const struct responder_counters *counters = responder_counters(egress.responder);

	assert_drop("15949", GOOD, DROP_NONE);
	for (arrival.status = PACKET_MALFORMED; arrival.status < array_size(names);
	     arrival.status++) {
		ask("15949", GOOD);
		assert_string_equal(drop_reason_name(response.drop), names[arrival.status]);
		assert_int_equal(response.return_code, RETURN_NONE);
		assert_int_equal(counters->by_drop[response.drop], 1);
	}
	assert_int_equal(counters->received, 5);
	assert_int_equal(counters->replied, 1);
	assert_int_equal(counters->by_code[3], 1);
	for (enum drop_reason reason = 0; reason < DROP_REASON_COUNT; reason++)
		assert_non_null(drop_reason_name(reason));
}

static void test_shutdown_answers_nothing(void **state)
{
	responder_set_shutdown(egress.responder, true);
	assert_drop("15949", GOOD, DROP_SHUTDOWN);
	responder_set_shutdown(egress.responder, false);
	assert_drop("15949", GOOD, DROP_NONE);
}

static void test_link_without_mpls_input_gets_no_reply(void **state)
{
	arrival.ifindex = LINK_NO_MPLS;
	assert_drop("15949", GOOD, DROP_NO_MPLS_INPUT);
	assert_drop("", GOOD, DROP_NO_MPLS_INPUT);
	arrival.ifindex = 99;
	assert_drop("15949", GOOD, DROP_NO_MPLS_INPUT);
}

static void test_only_another_routers_unicast_address_is_answered(void **state)
{
	assert_sources(DROP_BAD_SOURCE, "0.0.0.0", "0.1.2.3", "127.0.0.1", "224.0.0.5",
		       "255.255.255.255", "10.0.34.255", "10.0.34.4", "192.0.2.4", "::", "::1",
		       "ff02::1", "::ffff:224.0.0.5", "2001:db8::4");
	assert_sources(DROP_NONE, "10.0.34.3", "fe80::3", "2001:db8::1");
	arrival.packet.source_port = 0;
	assert_sources(DROP_BAD_SOURCE, "2001:db8::1");
}

static void test_request_must_go_to_an_echo_destination(void **state)
{
	static const char *const good[] = { "127.0.0.0", "127.255.1.2", "::1", "::ffff:127.9.9.9" };
	static const char *const bad[] = { "192.0.2.4", "128.0.0.1", "::2", "::ffff:128.0.0.1" };

	for (size_t i = 0; i < array_size(good); i++) {
		send_from(i < 2 ? "192.0.2.1" : "2001:db8::1");
		arrival.packet.destination = address_from(good[i]);
		assert_verdict("15949", GOOD, 3, 1);
		arrival.packet.destination = address_from(bad[i]);
		assert_drop("15949", GOOD, DROP_BAD_DESTINATION);
	}
}

static void test_allow_list_covers_both_families(void **state)
{
	struct prefix wide = prefix_from("192.0.2.0/24"), narrow = prefix_from("192.0.2.1/32");
	struct prefix ipv6 = prefix_from("2001:db8::/64");

	responder_set_allowed(egress.responder, (struct prefix[]){ wide, wide, narrow }, 3);
	assert_sources(DROP_NONE, "192.0.2.1", "192.0.2.200");
	assert_sources(DROP_NOT_ALLOWED, "192.0.3.1", "2001:db8::1", "c000:201::");

	responder_set_allowed(egress.responder, (struct prefix[]){ narrow, ipv6 }, 2);
	assert_sources(DROP_NONE, "192.0.2.1", "2001:db8::1");
	assert_sources(DROP_NOT_ALLOWED, "192.0.2.200", "2001:db8:1::1");

	responder_set_allowed(egress.responder, NULL, 0);
	assert_sources(DROP_NONE, "192.0.3.1", "2001:db8:1::1");
}

static void test_only_requests_are_answered(void **state)
{
	assert_drop("15949", "0001 0001 01 02 *25", DROP_TOO_SHORT);
	assert_drop("15949", "0001 0000 02 02 *26" TARGET(FEC_49), DROP_NOT_A_REQUEST);
	assert_drop("15949", "0001 0000 03 02 *26" TARGET(FEC_49), DROP_NOT_A_REQUEST);
	arrival.packet.destination_port = 3504;
	assert_drop("15949", GOOD, DROP_NOT_A_REQUEST);
}

static void test_t_flag_wants_an_expired_ttl(void **state)
{
	assert_drop("15949:2", REQUEST_WITH("0002", "02") TARGET(FEC_49), DROP_TTL_NOT_EXPIRED);
	assert_verdict("15949:1", REQUEST_WITH("0002", "02") TARGET(FEC_49), 3, 1);
	assert_verdict("", REQUEST_WITH("0002", "02") TARGET(FEC_OWN_PREFIX4), 3, 1);
}

static void test_mode_1_is_judged_but_not_answered(void **state)
{
	assert_drop("15949", REQUEST_WITH("0001", "01") TARGET(FEC_49), DROP_NO_REPLY_WANTED);
	assert_int_equal(responder_counters(egress.responder)->by_code[3], 1);
	assert_drop("15949", REQUEST_WITH("0001", "01"), DROP_NO_REPLY_WANTED);
	assert_int_equal(response.return_code, 1);
}

static void test_errors_use_up_the_rate_but_transit_does_not(void **state)
{
	responder_set_rate(egress.responder, 1);
	assert_drop("16005 15949", GOOD, DROP_IN_TRANSIT);
	arrival.time.usec -= USEC_PER_SEC;
	assert_verdict("15949", REQUEST, 1, 0);
	arrival.time.usec -= USEC_PER_SEC;
	assert_drop("15949", GOOD, DROP_RATE_LIMIT);
	assert_drop("15949", GOOD, DROP_NONE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_each_packet_is_counted_once),
		egress_test(test_shutdown_answers_nothing),
		egress_test(test_link_without_mpls_input_gets_no_reply),
		egress_test(test_only_another_routers_unicast_address_is_answered),
		egress_test(test_request_must_go_to_an_echo_destination),
		egress_test(test_allow_list_covers_both_families),
		egress_test(test_only_requests_are_answered),
		egress_test(test_t_flag_wants_an_expired_ttl),
		egress_test(test_mode_1_is_judged_but_not_answered),
		egress_test(test_errors_use_up_the_rate_but_transit_does_not),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
