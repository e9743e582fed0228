// SPDX-License-Identifier: GPL-2.0-or-later
/* By which next hops, and under which labels, a path's traffic leaves the fake router. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "lib/darr.h"

#include "pathd_psid/router/exits.h"
#include "tests/unit/exchange.h"

#define LABELS(...) \
	(&(struct label_list){ sizeof((int[]){ __VA_ARGS__ }) / sizeof(int), { __VA_ARGS__ } })

static void assert_labels(const struct label_nexthop *exit, const struct label_list *expected)
{
	assert_int_equal(exit->out.count, expected->count);
	assert_memory_equal(exit->out.labels, expected->labels,
			    expected->count * sizeof(mpls_label_t));
}

static void test_the_first_label_goes_out_as_typed_unless_it_is_popped(void **state)
{
	struct label_nexthop *exits = exits_of_labels(egress.forwarding, LABELS(16005, 15900));

	assert_int_equal(darr_len(exits), 2);
	assert_int_equal(exits[0].ifindex, LINK_JUMBO);
	assert_labels(&exits[0], LABELS(16005, 15900));
	assert_labels(&exits[1], LABELS(15900));
	darr_free(exits);
}

static void test_a_label_under_our_own_is_swapped(void **state)
{
	struct label_nexthop *exits = exits_of_labels(egress.forwarding,
						      LABELS(16004, 16005, 15900));

	assert_int_equal(darr_len(exits), 2);
	assert_labels(&exits[0], LABELS(17005, 15900));
	darr_free(exits);
}

static void test_traffic_that_cannot_leave_has_no_exit(void **state)
{
	fake_egress_switch(16006, LINK_DOWN);
	assert_null(exits_of_labels(egress.forwarding, LABELS(16006, 15900)));
	assert_null(exits_of_labels(egress.forwarding, LABELS(99, 15900)));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_the_first_label_goes_out_as_typed_unless_it_is_popped),
		egress_test(test_a_label_under_our_own_is_swapped),
		egress_test(test_traffic_that_cannot_leave_has_no_exit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
