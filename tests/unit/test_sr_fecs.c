// SPDX-License-Identifier: GPL-2.0-or-later
/* Prefix and adjacency SIDs (RFC 8287 7.4) and the Nil FEC (RFC 9655 4.2) at an egress. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

#define PREFIX	  REQUEST TARGET(FEC_OWN_PREFIX4)
#define ADJACENCY REQUEST TARGET(FEC_ADJACENCY)

static void test_prefix_sid_needs_the_label_it_advertised(void **state)
{
	assert_verdict("", PREFIX, 3, 1);
	assert_verdict("16004", PREFIX, 3, 1);
	assert_verdict("16104", REQUEST TARGET(FEC_OWN_PREFIX6), 3, 1);
	assert_verdict("16104", PREFIX, 10, 1);

	egress.own_sid.php_allowed = false;
	assert_verdict("0", PREFIX, 10, 1);
	egress.own_sid.explicit_null = true;
	assert_verdict("", PREFIX, 10, 1);
	assert_verdict("0", PREFIX, 3, 1);
}

static void test_prefix_must_be_ours_in_the_igp_and_the_kernel(void **state)
{
	struct ipaddr address = address_from("192.0.2.4");

	assert_verdict("", REQUEST TARGET(FEC_NEXT_PREFIX), 10, 1);
	assert_verdict("", REQUEST TARGET("0022 0008 0a002204 20 02 0000"), 10, 1);
	fake_egress_remove_from_lo(&address);
	assert_verdict("", PREFIX, 10, 1);
}

static void test_named_igp_must_advertise_the_prefix(void **state)
{
	assert_verdict("", REQUEST TARGET("0022 0008 c0000204 20 01 0000"), 10, 1);
	assert_verdict("", REQUEST TARGET("0022 0008 c0000204 20 00 0000"), 3, 1);
	assert_verdict("", REQUEST TARGET("0022 0008 c0000204 20 09 0000"), 3, 1);
}

static void test_no_database_gives_4(void **state)
{
	egress.has_igp = false;
	assert_verdict("16004", PREFIX, 4, 1);
	assert_fault_names("mpls-te import");
	assert_verdict("", ADJACENCY, 4, 1);
	assert_fault_names("mpls-te import");
}

static void test_adjacency_must_end_on_the_incoming_link(void **state)
{
	assert_verdict("", ADJACENCY, 3, 1);
	assert_verdict("", REQUEST TARGET("0024 {04 02 0000 0a002203 0a002204 *11 05}"), 35, 1);
	arrival.ifindex = LINK_JUMBO;
	assert_verdict("", ADJACENCY, 35, 1);
	assert_verdict("", REQUEST TARGET("0024 {01 02 0000 *13 03 *5 04}"), 3, 1);
}

static void test_fecs_of_earlier_segments_are_not_ours_to_check(void **state)
{
	assert_verdict("", REQUEST TARGET(FEC_NEXT_PREFIX FEC_OWN_PREFIX4), 3, 1);
	assert_verdict("16004", REQUEST TARGET(FEC_NEXT_PREFIX FEC_OWN_PREFIX4), 3, 1);
	assert_verdict("16104 16004", REQUEST TARGET(FEC_NEXT_PREFIX FEC_OWN_PREFIX4), 10, 2);
	assert_verdict("16104 16004", REQUEST TARGET(FEC_OWN_PREFIX6 FEC_OWN_PREFIX4), 3, 2);
}

static void test_nil_fec_checks_the_egress_address(void **state)
{
	assert_verdict("", REQUEST "8003 {c0000204}" TARGET(FEC_NIL_0), 36, 1);
	assert_verdict("16004", REQUEST "8003 {20010db8 0034 *9 04}" TARGET(FEC_NIL_0), 36, 1);
	assert_verdict("16004", REQUEST "8003 {c0000205}" TARGET(FEC_NIL_0), 10, 1);
	assert_verdict("16005:1", REQUEST "8003 {c0000205}" TARGET(FEC_NIL_0), 8, 1);
}

static void test_outermost_nil_fec_turns_validation_off(void **state)
{
	assert_verdict("16004", REQUEST TARGET(FEC_NIL_0), 3, 1);
	assert_verdict("0 15950", REQUEST TARGET(FEC_NIL_0 FEC_49), 3, 1);
	assert_verdict("0 999", REQUEST TARGET(FEC_NIL_0 FEC_49), 11, 1);
}

static void test_nil_fec_does_not_hide_the_prefix_above_it(void **state)
{
	assert_verdict("0", REQUEST TARGET(FEC_NEXT_PREFIX FEC_NIL_0), 10, 2);
	assert_verdict("0 0", REQUEST TARGET(FEC_NEXT_PREFIX FEC_NIL_0 FEC_NIL_0), 10, 3);
	assert_verdict("0", REQUEST TARGET(FEC_NEXT_PREFIX FEC_NIL_0 FEC_NIL_0), 10, 3);
	assert_verdict("0", REQUEST TARGET(FEC_NEXT_PREFIX FEC_OWN_PREFIX4 FEC_NIL_0), 3, 2);

	egress.own_sid.php_allowed = false;
	assert_verdict("0", REQUEST TARGET(FEC_OWN_PREFIX4 FEC_NIL_0), 10, 2);
	egress.own_sid.explicit_null = true;
	assert_verdict("0", REQUEST TARGET(FEC_OWN_PREFIX4 FEC_NIL_0), 3, 2);
}

static void test_labels_that_need_no_fec_are_passed_over(void **state)
{
	assert_verdict("15949", PREFIX, 3, 1);
	assert_verdict("0", PREFIX, 3, 1);
	assert_verdict("1", PREFIX, 3, 1);
	assert_verdict("1 16004 15949 0", PREFIX, 3, 1);
	assert_verdict("16104 15949", PREFIX, 10, 1);
	assert_verdict("15949", REQUEST TARGET(FEC_NEXT_PREFIX), 10, 1);
	assert_verdict("15949", REQUEST TARGET(FEC_OWN_PREFIX4 FEC_NIL_0), 3, 2);
}

#define OUR_EGRESS   REQUEST "8003 {c0000204}"
#define OTHER_EGRESS REQUEST "8003 {c0000205}"

static void test_egress_tlv_counts_with_a_nil_fec_at_any_depth(void **state)
{
	assert_verdict("16004", OUR_EGRESS TARGET(FEC_NEXT_PREFIX FEC_NIL_0), 36, 1);
	assert_verdict("16004", OTHER_EGRESS TARGET(FEC_NEXT_PREFIX FEC_NIL_0), 10, 1);
	assert_verdict("0", OTHER_EGRESS TARGET(FEC_OWN_PREFIX4 FEC_NIL_0), 10, 1);
	assert_verdict("0", OUR_EGRESS TARGET(FEC_OWN_PREFIX4 FEC_NIL_0), 36, 1);
	assert_verdict("0", OUR_EGRESS TARGET(FEC_NEXT_PREFIX FEC_NIL_0), 10, 2);
	assert_verdict("", OTHER_EGRESS TARGET(FEC_NEXT_PREFIX FEC_NIL_0 FEC_OWN_PREFIX4), 10, 1);
	assert_verdict("", OTHER_EGRESS TARGET(FEC_OWN_PREFIX4), 3, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_prefix_sid_needs_the_label_it_advertised),
		egress_test(test_prefix_must_be_ours_in_the_igp_and_the_kernel),
		egress_test(test_named_igp_must_advertise_the_prefix),
		egress_test(test_no_database_gives_4),
		egress_test(test_adjacency_must_end_on_the_incoming_link),
		egress_test(test_fecs_of_earlier_segments_are_not_ours_to_check),
		egress_test(test_nil_fec_checks_the_egress_address),
		egress_test(test_outermost_nil_fec_turns_validation_off),
		egress_test(test_nil_fec_does_not_hide_the_prefix_above_it),
		egress_test(test_labels_that_need_no_fec_are_passed_over),
		egress_test(test_egress_tlv_counts_with_a_nil_fec_at_any_depth),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
