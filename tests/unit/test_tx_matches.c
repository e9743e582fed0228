// SPDX-License-Identifier: GPL-2.0-or-later
/* By which next hops, and under which labels, a path's traffic leaves the fake router. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "lib/darr.h"

#include "pathd_psid/router/tx_match_index.h"
#include "pathd_psid/router/tx_matches.h"
#include "tests/unit/exchange.h"

#define LABELS(...) \
	(&(struct label_list){ sizeof((int[]){ __VA_ARGS__ }) / sizeof(int), { __VA_ARGS__ } })

static void assert_labels(const struct label_nexthop *match, const struct label_list *expected)
{
	assert_int_equal(match->out.count, expected->count);
	assert_memory_equal(match->out.labels, expected->labels,
			    expected->count * sizeof(mpls_label_t));
}

static void test_the_first_label_goes_out_as_typed_unless_it_is_popped(void **state)
{
	struct label_nexthop *matches = tx_matches_of_labels(egress.kernel, LABELS(16005, 15900));

	assert_int_equal(darr_len(matches), 2);
	assert_int_equal(matches[0].ifindex, LINK_JUMBO);
	assert_labels(&matches[0], LABELS(16005, 15900));
	assert_labels(&matches[1], LABELS(15900));
	darr_free(matches);
}

static void test_a_label_under_our_own_is_swapped(void **state)
{
	struct label_nexthop *matches = tx_matches_of_labels(egress.kernel,
							     LABELS(16004, 16005, 15900));

	assert_int_equal(darr_len(matches), 2);
	assert_labels(&matches[0], LABELS(17005, 15900));
	darr_free(matches);
}

static void test_traffic_that_cannot_leave_has_no_exit(void **state)
{
	fake_egress_switch(16006, LINK_DOWN);
	assert_null(tx_matches_of_labels(egress.kernel, LABELS(16006, 15900)));
	assert_null(tx_matches_of_labels(egress.kernel, LABELS(99, 15900)));
}

static void test_a_route_that_is_steered_onto_our_own_label_leaves_by_lo(void **state)
{
	struct label_nexthop *matches = tx_matches_of_steered_route(egress.kernel,
								    LABELS(16004, 16005, 15900));

	assert_int_equal(darr_len(matches), 1);
	assert_int_equal(matches[0].ifindex, LOOPBACK_IFINDEX);
	assert_labels(&matches[0], LABELS(16005, 15900));
	darr_free(matches);
	assert_null(tx_matches_of_steered_route(egress.kernel, LABELS(99, 15900)));
}

static struct label_nexthop via(const char *gateway, const struct label_list *labels)
{
	return (struct label_nexthop){ LINK_IN, gateway ? address_from(gateway) : (struct ipaddr){},
				       *labels };
}

static void add_match(struct tx_match_index *index, struct label_nexthop match, bool is_current,
		      const char *policy)
{
	struct label_nexthop *matches = NULL;

	*darr_append(matches) = match;
	tx_match_index_add(index, matches, is_current, (void *)policy);
	darr_free(matches);
}

static const char *policy_of(const struct tx_match_index *index, struct label_nexthop nexthop)
{
	const struct indexed_match *match = tx_match_index_find(index, &nexthop);

	return match ? match->policy : "none";
}

static void test_a_route_is_known_by_its_next_hop_and_its_labels_down_to_a_psid(void **state)
{
	static struct tx_match_index index;

	add_match(&index, via("10.0.0.2", LABELS(16004, 15900)), false, "left");
	add_match(&index, via("10.0.0.2", LABELS(16004, 15900)), true, "current");
	add_match(&index, via("10.0.0.3", LABELS(16004, 15900)), false, "other gateway");
	add_match(&index, via("10.0.0.2", LABELS(16004, 15900, 15901)), false, "longer");
	add_match(&index, via(NULL, LABELS(15902)), false, "link only");
	tx_match_index_finish(&index);

	assert_string_equal(policy_of(&index, via("10.0.0.2", LABELS(16004, 15900))), "current");
	assert_string_equal(policy_of(&index, via("::ffff:10.0.0.2", LABELS(16004, 15900, 80))),
			    "current");
	assert_string_equal(policy_of(&index, via("10.0.0.3", LABELS(16004, 15900, 80))),
			    "other gateway");
	assert_string_equal(policy_of(&index, via("10.0.0.2", LABELS(16004, 15900, 15901, 80))),
			    "longer");
	assert_string_equal(policy_of(&index, via("192.0.2.4", LABELS(15902))), "link only");
	/* Another router may have given a VPN the same number as a PSID. */
	assert_string_equal(policy_of(&index, via("10.0.0.2", LABELS(16005, 15900))), "none");
	assert_string_equal(policy_of(&index, via("10.0.0.9", LABELS(16004, 15900))), "none");
	assert_string_equal(policy_of(&index, via("10.0.0.2", LABELS(16004, 80))), "none");
	tx_match_index_clear(&index);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_the_first_label_goes_out_as_typed_unless_it_is_popped),
		egress_test(test_a_label_under_our_own_is_swapped),
		egress_test(test_traffic_that_cannot_leave_has_no_exit),
		egress_test(test_a_route_that_is_steered_onto_our_own_label_leaves_by_lo),
		egress_test(test_a_route_is_known_by_its_next_hop_and_its_labels_down_to_a_psid),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
