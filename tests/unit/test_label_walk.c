// SPDX-License-Identifier: GPL-2.0-or-later
/* The verdict on a PSID that the eBPF program pops, and what the settings of lo then mean. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/router/label_walk.h"
#include "tests/unit/exchange.h"

#define GOOD  REQUEST TARGET(FEC_49)
#define GOOD6 REQUEST TARGET(FEC_52)

#define SERVICE_LABEL 80

static int set_up(void **state)
{
	exchange_start(state);
	arrival.link_pops_in_place = arrival.lo_pops_in_place = true;
	return 0;
}

static struct link *loopback(void)
{
	return kernel_state_edit_link(egress.kernel, LOOPBACK_IFINDEX);
}

static void set_route(mpls_label_t label, enum label_owner owner, ifindex_t ifindex)
{
	kernel_state_set_route(egress.kernel, label, owner, &(struct label_nexthop){ ifindex }, 1);
}

static void test_no_setting_of_lo_matters_to_a_psid_that_is_popped_in_place(void **state)
{
	struct ipaddr localhost = address_from("::1");

	set_route(SERVICE_LABEL, OWNER_BGP, LINK_JUMBO);
	kernel_state_set_rp_filter_all(egress.kernel, 1);
	kernel_state_set_forwards_ipv4(egress.kernel, LINK_IN, true);
	fake_egress_remove_from_lo(&localhost);
	loopback()->mpls_input = loopback()->running = false;
	loopback()->mtu = 68;
	assert_verdict("15949", GOOD, 3, 1);
	assert_verdict("15952", GOOD6, 3, 1);
	assert_verdict("15950 15949", GOOD, 3, 1);

	arrival.link_pops_in_place = false;
	assert_verdict("15949", GOOD, 11, 1);
}

static void test_the_program_needs_no_entry_in_the_label_table(void **state)
{
	kernel_state_remove_route(egress.kernel, 15949);
	assert_verdict("15949", GOOD, 3, 1);
	assert_verdict("16004 15949", GOOD, 3, 1);
}

static void test_each_link_pops_in_place_only_with_its_own_program(void **state)
{
	kernel_state_remove_route(egress.kernel, 15949);
	arrival.lo_pops_in_place = false;
	assert_verdict("15949", GOOD, 3, 1);
	assert_verdict("16004 15949", GOOD, 11, 1);

	arrival.lo_pops_in_place = true;
	arrival.link_pops_in_place = false;
	assert_verdict("15949", GOOD, 11, 1);
	assert_verdict("16004 15949", GOOD, 3, 1);
}

static void test_the_program_pops_only_psids(void **state)
{
	assert_verdict("999 15949", GOOD, 11, 2);
	kernel_state_set_rp_filter_all(egress.kernel, 1);
	assert_verdict("16004 15949", GOOD, 11, 1);
	assert_fault_names("rp_filter");
}

static void test_the_program_leaves_a_label_to_its_other_owner(void **state)
{
	fake_egress_switch(15949, LINK_JUMBO);
	assert_drop("15949", GOOD, DROP_IN_TRANSIT);

	set_route(15949, OWNER_ISIS, LOOPBACK_IFINDEX);
	loopback()->running = false;
	assert_verdict("15949", GOOD, 11, 1);
	assert_fault_names("ip link set lo up");
}

static void test_a_label_that_confirms_no_path_is_still_popped(void **state)
{
	bindings_add_label(egress.bindings, 100);
	assert_verdict("100", GOOD, 10, 1);
	assert_verdict("100 15949", GOOD, 3, 1);
	assert_verdict("100 16005:1", GOOD, 8, 1);
}

static void test_a_psid_that_is_popped_toward_lo_needs_mpls_input_there(void **state)
{
	loopback()->mpls_input = false;
	arrival.link_pops_in_place = false;
	assert_verdict("15949", GOOD, 11, 1);
	assert_fault_names(SERVICE_LABELS_DROPPED);
	assert_verdict("16004", REQUEST TARGET(FEC_OWN_PREFIX4), 3, 1);
}

static void test_without_php_only_service_labels_need_mpls_input_on_lo(void **state)
{
	loopback()->mpls_input = false;
	assert_verdict("16004 15949", GOOD, 3, 1);
	assert_verdict("0 15949", GOOD, 3, 1);

	set_route(SERVICE_LABEL, OWNER_BGP, LINK_JUMBO);
	assert_verdict("16004 15949", GOOD, 11, 1);
	assert_fault_names(SERVICE_LABELS_DROPPED);
	loopback()->mpls_input = true;
	assert_verdict("16004 15949", GOOD, 3, 1);
}

static void test_a_second_label_of_the_table_needs_mpls_input_on_lo(void **state)
{
	loopback()->mpls_input = false;
	assert_verdict("16004 16104 15949", GOOD, 11, 2);
	assert_fault_names(NO_MPLS_INPUT_ON_LO);
}

#define walk_test(test) cmocka_unit_test_setup_teardown(test, set_up, fake_egress_stop)

int main(void)
{
	const struct CMUnitTest tests[] = {
		walk_test(test_no_setting_of_lo_matters_to_a_psid_that_is_popped_in_place),
		walk_test(test_the_program_needs_no_entry_in_the_label_table),
		walk_test(test_each_link_pops_in_place_only_with_its_own_program),
		walk_test(test_the_program_pops_only_psids),
		walk_test(test_the_program_leaves_a_label_to_its_other_owner),
		walk_test(test_a_label_that_confirms_no_path_is_still_popped),
		walk_test(test_a_psid_that_is_popped_toward_lo_needs_mpls_input_there),
		walk_test(test_without_php_only_service_labels_need_mpls_input_on_lo),
		walk_test(test_a_second_label_of_the_table_needs_mpls_input_on_lo),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
