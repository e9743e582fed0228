// SPDX-License-Identifier: GPL-2.0-or-later
/* What a traceroute is told on its way (RFC 8029 4.4, steps 4 and 5). */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

#define PSID   REQUEST TARGET(FEC_49)
#define PREFIX REQUEST TARGET(FEC_NEXT_PREFIX)

#define MAPPING(addresses, labels) "0014 {05dc" addresses "0000 {0002 {" labels "}}}"
#define RIGHT_LINK		   "01 00 c0000204 0a002204"
#define ALL_ROUTERS		   "0014 0010 0000 02 00 e0000002 00000000 00000000"

/* Label 16005 alone: as a mapping lists it, and as TLV 7 gives it back with TTL 1. */
#define LABEL	"03e85106"
#define ARRIVED "0007 0010 01 000000 0a002204 0a002204 03e85101"
#define NEXT_HOPS                                                             \
	"0014 0018 2328 01 00 0a002d05 0a002d05 0000 0008 0002 0004 0426d106" \
	"0014 0018 05dc 01 00 0a002205 0a002205 0000 0008 0002 0004 00003106"

static void test_transit_answers_only_where_a_ttl_ends(void **state)
{
	assert_drop("16005:2 15949:1", PSID, DROP_IN_TRANSIT);
	assert_drop("16004 16005 15949", PSID, DROP_IN_TRANSIT);
	assert_verdict("16005:1 15949", PSID, 8, 2);
	assert_reply_tlvs("");
	assert_verdict("16004:1 16005 16006 15949", PSID, 8, 3);
	assert_verdict("16004 16005:0 15949", PSID, 8, 2);
	assert_verdict("1 16005 15949", PSID, 8, 2);
}

static void test_each_next_hop_gets_a_mapping(void **state)
{
	assert_verdict("16004:1 16005 15949", PSID ALL_ROUTERS, 8, 2);
	assert_reply_tlvs(
		"0014 001c 2328 01 00 0a002d05 0a002d05 0000 000c 0002 0008 0426d006 03e4d100"
		"0014 001c 05dc 01 00 0a002205 0a002205 0000 000c 0002 0008 00003006 03e4d100");
}

static void test_dead_next_hop_is_left_out(void **state)
{
	kernel_state_edit_link(egress.kernel, LINK_JUMBO)->running = false;
	assert_verdict("16005:1", PSID ALL_ROUTERS, 8, 1);
	assert_reply_tlvs("0014 0018 05dc 01 00 0a002205 0a002205 0000 0008 0002 0004 00003106");
}

static void test_next_hop_without_a_gateway_is_unknown(void **state)
{
	kernel_state_edit_link(egress.kernel, LINK_IN)->mtu = 65536;
	fake_egress_switch(16001, LINK_IN);
	send_from("2001:db8::1");
	assert_verdict("16001:1", PSID ALL_ROUTERS, 8, 1);
	assert_reply_tlvs("0014 0024 ffff 04 00 *15 01 00000000 0000 0008 0002 0004 03e81100");
}

static void test_a_label_that_was_added_by_hand_is_static(void **state)
{
	struct label_nexthop pop = { LINK_IN, address_from("10.0.34.5") };

	kernel_state_set_route(egress.kernel, 100, OWNER_BY_HAND, &pop, 1);
	assert_verdict("100:1", PSID ALL_ROUTERS, 8, 1);
	assert_reply_tlvs("0014 0018 05dc 01 00 0a002205 0a002205 0000 0008 0002 0004 00003101");
}

static void test_way_out_without_mpls_gives_9(void **state)
{
	fake_egress_switch(100, LINK_NO_MPLS);
	fake_egress_switch(101, LINK_DOWN);
	assert_verdict("100:1 15949", PSID ALL_ROUTERS, 9, 2);
	assert_verdict("101:1", PSID, 9, 1);
	assert_drop("101", PSID, DROP_IN_TRANSIT);
}

static void test_wrong_mapping_gives_5(void **state)
{
	static const char *const wrong[] = {
		PSID MAPPING("01 00 c0000205 0a002204", LABEL),
		PSID MAPPING("01 00 c0000204 c0000204", LABEL),
		PSID MAPPING(RIGHT_LINK, "03e86106"),
		PSID MAPPING(RIGHT_LINK, "00003106"),
		PSID MAPPING(RIGHT_LINK, "03e85006" LABEL),
		PSID MAPPING("02 00 7f000001 00000000", "03e86106"),
	};

	for (size_t i = 0; i < array_size(wrong); i++) {
		assert_verdict("16005:1", wrong[i], 5, 1);
		assert_reply_tlvs(ARRIVED);
	}
	assert_verdict("16005:1", PSID MAPPING(RIGHT_LINK, "00003006" LABEL), 8, 1);
	assert_verdict("1 16005", PSID MAPPING("02 00 c0000204 00000063", LABEL), 8, 1);
	assert_reply_tlvs(NEXT_HOPS);
}

static void test_unknown_upstream_gives_6(void **state)
{
	assert_verdict("16005:1", PSID MAPPING("02 00 7f000001 00000000", LABEL), 6, 1);
	assert_reply_tlvs(ARRIVED NEXT_HOPS);
}

static void test_egress_checks_a_mapping_and_returns_none(void **state)
{
	assert_verdict("15949:1", PSID MAPPING(RIGHT_LINK, "00003006 03e4d100"), 3, 1);
	assert_reply_tlvs("");
	assert_verdict("15949:1", PSID MAPPING("02 00 7f000001 00000000", "03e4d100"), 3, 1);
	assert_verdict("15949:1", PSID MAPPING(RIGHT_LINK, LABEL), 5, 0);
}

static void test_i_flag_asks_how_the_request_came(void **state)
{
	send_from("2001:db8::1");
	assert_verdict("999:1", PSID MAPPING("02 02 e0000002 00000000", ""), 11, 1);
	assert_reply_tlvs("0007 0028 03 000000 20010db8 0034 *9 04 20010db8 0034 *9 04 003e7101");
	arrival.ifindex = LINK_JUMBO;
	assert_verdict("15949", PSID MAPPING("02 02 e0000002 00000000", ""), 3, 1);
	assert_reply_tlvs("0007 001c 04 000000 20010db8 *11 04 00000003 03e4d1ff");
}

static void test_transit_checks_a_prefix_sid_when_asked(void **state)
{
	assert_verdict("16005:1", PREFIX MAPPING(RIGHT_LINK, LABEL), 8, 1);
	assert_verdict("16001:1", PREFIX MAPPING(RIGHT_LINK, "03e81106"), 10, 1);
	assert_verdict("16001:1", PREFIX ALL_ROUTERS, 8, 1);
	assert_verdict("16001:1",
		       REQUEST_WITH("0000", "02") TARGET(FEC_NEXT_PREFIX)
			       MAPPING(RIGHT_LINK, "03e81106"),
		       8, 1);
	assert_verdict("16001:1 16005", PREFIX MAPPING(RIGHT_LINK, "03e81006" LABEL), 8, 2);
	assert_verdict("16001:1",
		       REQUEST TARGET(FEC_NEXT_PREFIX FEC_ADJACENCY)
			       MAPPING(RIGHT_LINK, "03e81006 00003106"),
		       10, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_transit_answers_only_where_a_ttl_ends),
		egress_test(test_each_next_hop_gets_a_mapping),
		egress_test(test_dead_next_hop_is_left_out),
		egress_test(test_next_hop_without_a_gateway_is_unknown),
		egress_test(test_a_label_that_was_added_by_hand_is_static),
		egress_test(test_way_out_without_mpls_gives_9),
		egress_test(test_wrong_mapping_gives_5),
		egress_test(test_unknown_upstream_gives_6),
		egress_test(test_egress_checks_a_mapping_and_returns_none),
		egress_test(test_i_flag_asks_how_the_request_came),
		egress_test(test_transit_checks_a_prefix_sid_when_asked),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
