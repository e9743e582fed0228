// SPDX-License-Identifier: GPL-2.0-or-later
/* The LDP, BGP and generic prefix FECs, at the egress and in transit (RFC 8029 3.2 and 4.4.1). */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

#define OWN  REQUEST TARGET(FEC_OWN_LDP)
#define NEXT REQUEST TARGET(FEC_NEXT_LDP)

/* The mapping of a probe that comes on LINK_IN under label 100. */
#define UNDER_100 "0014 {05dc 01 00 c0000204 0a002204 0000 {0002 {00064103}}}"

static void ask_for_prefix(const char *labels, unsigned int type, const char *value)
{
	char text[256];

	snprintf(text, sizeof(text), REQUEST TARGET("%04x {%s}"), type, value);
	ask(labels, text);
}

static void test_only_a_prefix_of_our_own_gives_3(void **state)
{
	static const unsigned int ipv4_types[] = { 1, 12, 14 };
	static const struct {
		const char *value;
		bool ipv6;
		uint8_t code;
	} prefixes[] = {
		{ "c0000204 20", false, 3 },	   { "0a002200 18", false, 3 },
		{ "0a002204 20", false, 3 },	   { "c0000205 20", false, 4 },
		{ "c0000204 1e", false, 4 },	   { "0a002200 19", false, 4 },
		{ "0a002203 20", false, 4 },	   { "00000000 00", false, 4 },
		{ "20010db8 *11 04 80", true, 3 }, { "20010db8 0034 *10 40", true, 3 },
		{ "20010db8 *11 05 80", true, 4 }, { "20010db8 *12 20", true, 4 },
		{ "*15 01 80", true, 4 },
	};

	for (size_t i = 0; i < array_size(ipv4_types); i++) {
		for (size_t j = 0; j < array_size(prefixes); j++) {
			ask_for_prefix("", ipv4_types[i] + prefixes[j].ipv6, prefixes[j].value);
			assert_int_equal(response.return_code, prefixes[j].code);
			ask_for_prefix("0", ipv4_types[i] + prefixes[j].ipv6, prefixes[j].value);
			assert_int_equal(response.return_code, prefixes[j].code);
		}
	}
}

static void test_the_subnet_of_a_link_that_is_down_or_in_a_vrf_is_not_ours(void **state)
{
	const char *subnet = REQUEST TARGET("0001 {0a002200 18}");

	arrival.ifindex = LINK_JUMBO;
	kernel_state_set_running(egress.kernel, LINK_IN, false);
	assert_verdict("", subnet, 4, 1);
	kernel_state_set_running(egress.kernel, LINK_IN, true);
	assert_verdict("", subnet, 3, 1);
	kernel_state_set_in_vrf(egress.kernel, LINK_IN, true);
	assert_verdict("", subnet, 4, 1);
}

static void test_requests_as_cisco_routers_send_them(void **state)
{
	arrival.packet.source_port = LSP_PING_PORT;
	assert_verdict("", REQUEST "fc00 {00000009 0001 0004 00000004}" TARGET(FEC_OWN_LDP), 3, 1);
	assert_int_equal(response.reply.destination_port, LSP_PING_PORT);
	assert_verdict("0", REQUEST TARGET(FEC_OWN_LDP FEC_NIL_0), 3, 2);
	assert_verdict("0", REQUEST TARGET(FEC_NEXT_LDP FEC_NIL_0), 4, 2);

	assert_verdict("", REQUEST TARGET("0001 0008 c0000204 20 000000"), 3, 1);
	assert_verdict("", REQUEST TARGET("0002 0014 20010db8 *11 04 80 000000"), 3, 1);
	assert_verdict("", REQUEST TARGET("0001 {c0000204 20 00}"), 1, 0);
	assert_verdict("", REQUEST TARGET("0001 {c0000204 21}"), 1, 0);
}

static void test_a_prefix_above_or_under_a_psid_is_checked(void **state)
{
	assert_verdict("15949", REQUEST TARGET(FEC_OWN_LDP FEC_49), 3, 1);
	assert_verdict("15949", REQUEST TARGET(FEC_NEXT_LDP FEC_49), 4, 2);
	assert_verdict("15950", REQUEST TARGET(FEC_OWN_LDP FEC_49), 10, 1);
	assert_verdict("15949", OWN, 3, 1);
	assert_verdict("15949", NEXT, 4, 1);
	assert_verdict("999", OWN, 11, 1);
}

static void test_rsvp_and_pseudowire_fecs_give_2(void **state)
{
	for (unsigned int type = 3; type <= 11; type++) {
		ask_for_prefix("", type, "*20 ");
		assert_int_equal(response.return_code, 2);
	}
}

static const struct label_nexthop onwards = { LINK_IN, .out = { 1, { 200 } } };

static void test_transit_asks_whether_an_ldp_label_is_the_prefixs(void **state)
{
	struct prefix asked = prefix_from("192.0.2.5/32");

	kernel_state_set_route(egress.kernel, 100, OWNER_LDP, &onwards, 1);
	assert_verdict("100:1", NEXT UNDER_100, 8, 1);
	assert_int_equal(egress.lookup.label, 100);
	assert_true(prefix_same(&egress.lookup.prefix, &asked));
	assert_int_equal(responder_counters(egress.responder)->received, 1);

	egress.lookup_result.fit = LABEL_PREFIX_HAS_NO_ROUTE;
	assert_verdict("100:1", NEXT UNDER_100, 4, 1);
	egress.lookup_result.fit = LABEL_OF_ANOTHER_PREFIX;
	assert_verdict("100:1", NEXT UNDER_100, 10, 1);

	assert_verdict("100:1", NEXT, 8, 1);
	assert_verdict("100:1", REQUEST TARGET("000c {c0000205 20}") UNDER_100, 8, 1);
	kernel_state_set_route(egress.kernel, 100, OWNER_BGP, &onwards, 1);
	assert_verdict("100:1", REQUEST TARGET("000c {c0000205 20}") UNDER_100, 10, 1);
	kernel_state_set_route(egress.kernel, 100, OWNER_STATIC, &onwards, 1);
	assert_verdict("100:1", NEXT UNDER_100, 8, 1);
}

static void test_a_waiting_request_passes_the_rate_limit_once(void **state)
{
	kernel_state_set_route(egress.kernel, 100, OWNER_LDP, &onwards, 1);
	responder_set_rate(egress.responder, 1);
	assert_verdict("100:1", NEXT UNDER_100, 8, 1);
}

static void test_an_igps_label_is_checked_by_its_database_if_there_is_one(void **state)
{
	kernel_state_set_route(egress.kernel, 100, OWNER_ISIS, &onwards, 1);
	assert_verdict("100:1", NEXT UNDER_100, 10, 1);
	assert_verdict("100:1", REQUEST TARGET(FEC_NEXT_PREFIX) UNDER_100, 10, 1);

	egress.has_igp = false;
	assert_verdict("100:1", NEXT UNDER_100, 8, 1);
	assert_verdict("100:1", REQUEST TARGET(FEC_NEXT_PREFIX) UNDER_100, 8, 1);
	assert_null(response.local_fault);
}

static void test_a_label_fits_the_route_that_goes_its_way(void **state)
{
	static struct ip_route route = { IP_ROUTE_FOUND, .nexthop_count = 1 };

	kernel_state_set_route(egress.kernel, 100, OWNER_LDP, &onwards, 1);
	route.nexthops[0] = onwards;
	assert_int_equal(label_fit_to_route(egress.kernel, 100, &route), LABEL_NOT_REFUTED);

	route.nexthops[0].out.labels[0]++;
	kernel_state_set_route(egress.kernel, 101, OWNER_ISIS, route.nexthops, 1);
	assert_int_equal(label_fit_to_route(egress.kernel, 100, &route), LABEL_NOT_REFUTED);
	kernel_state_set_route(egress.kernel, 101, OWNER_LDP, route.nexthops, 1);
	assert_int_equal(label_fit_to_route(egress.kernel, 100, &route), LABEL_OF_ANOTHER_PREFIX);

	route.status = IP_ROUTE_MISSING;
	assert_int_equal(label_fit_to_route(egress.kernel, 100, &route), LABEL_PREFIX_HAS_NO_ROUTE);
	route.status = IP_ROUTE_UNKNOWN;
	assert_int_equal(label_fit_to_route(egress.kernel, 100, &route), LABEL_NOT_REFUTED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_only_a_prefix_of_our_own_gives_3),
		egress_test(test_the_subnet_of_a_link_that_is_down_or_in_a_vrf_is_not_ours),
		egress_test(test_requests_as_cisco_routers_send_them),
		egress_test(test_a_prefix_above_or_under_a_psid_is_checked),
		egress_test(test_rsvp_and_pseudowire_fecs_give_2),
		egress_test(test_transit_asks_whether_an_ldp_label_is_the_prefixs),
		egress_test(test_a_waiting_request_passes_the_rate_limit_once),
		egress_test(test_an_igps_label_is_checked_by_its_database_if_there_is_one),
		egress_test(test_a_label_fits_the_route_that_goes_its_way),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
