// SPDX-License-Identifier: GPL-2.0-or-later
/* The cache of the kernel's labels, links and addresses. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

static bool has_address(ifindex_t ifindex, const char *text)
{
	struct ipaddr address = address_from(text);

	return kernel_state_has_address(egress.kernel, ifindex, &address);
}

static void test_only_a_plain_pop_to_lo_pops_here(void **state)
{
	struct label_nexthop hops[] = { { LOOPBACK_IFINDEX }, { LINK_DOWN } };
	const struct label_route *route;

	route = kernel_state_set_route(egress.kernel, MPLS_LABEL_MAX, OWNER_ISIS, hops, 2);
	assert_false(route->pops_here);
	assert_int_equal(route->nexthop_count, 2);

	route = kernel_state_set_route(egress.kernel, MPLS_LABEL_MAX, OWNER_STATIC, hops, 1);
	assert_ptr_equal(route, kernel_state_route(egress.kernel, MPLS_LABEL_MAX));
	assert_true(route->pops_here && kernel_state_route_is_alive(egress.kernel, route));
	assert_int_equal(route->nexthop_count, 0);
	assert_int_equal(route->owner, OWNER_STATIC);

	hops[0].out.count = 1;
	assert_false(kernel_state_set_route(egress.kernel, 16, OWNER_ISIS, hops, 1)->pops_here);
	route = kernel_state_set_route(egress.kernel, 16, OWNER_ISIS, NULL, 0);
	assert_false(route->pops_here || kernel_state_route_is_alive(egress.kernel, route));

	kernel_state_remove_route(egress.kernel, 16);
	kernel_state_remove_route(egress.kernel, 16);
	assert_null(kernel_state_route(egress.kernel, 16));
	assert_null(kernel_state_route(egress.kernel, MPLS_LABEL_NONE));
}

static void test_address_may_be_on_several_links(void **state)
{
	struct ipaddr broadcast = address_from("10.0.34.255");
	struct address_assignment second = { LINK_JUMBO, address_from("10.0.34.4"), 0, broadcast };

	kernel_state_add_address(egress.kernel, &second);
	kernel_state_add_address(egress.kernel, &second);
	kernel_state_remove_link(egress.kernel, LINK_IN);
	kernel_state_remove_link(egress.kernel, LINK_IN);
	assert_false(has_address(LINK_IN, "10.0.34.4"));
	assert_false(has_address(IFINDEX_INTERNAL, "2001:db8:34::4"));
	assert_true(has_address(IFINDEX_INTERNAL, "10.0.34.4"));
	assert_true(kernel_state_is_broadcast(egress.kernel, &broadcast));

	kernel_state_remove_address(egress.kernel, &second);
	kernel_state_remove_address(egress.kernel, &second);
	assert_false(has_address(IFINDEX_INTERNAL, "10.0.34.4"));
	assert_false(kernel_state_is_broadcast(egress.kernel, &broadcast));
}

static void test_address_stays_until_its_last_subnet_goes(void **state)
{
	struct address_assignment first = { LINK_JUMBO, address_from("10.9.0.1"), 24 };
	struct address_assignment second = { LINK_JUMBO, first.address, 25 };

	kernel_state_add_address(egress.kernel, &first);
	kernel_state_add_address(egress.kernel, &second);
	kernel_state_remove_address(egress.kernel, &first);
	assert_true(has_address(LINK_JUMBO, "10.9.0.1"));
	kernel_state_remove_address(egress.kernel, &second);
	assert_false(has_address(LINK_JUMBO, "10.9.0.1"));
}

static void test_addresses_follow_their_link_in_and_out_of_a_vrf(void **state)
{
	struct address_assignment added = { LINK_IN, address_from("10.9.0.1") };

	kernel_state_set_in_vrf(egress.kernel, LINK_IN, true);
	kernel_state_add_address(egress.kernel, &added);
	assert_false(has_address(IFINDEX_INTERNAL, "10.0.34.4"));
	assert_false(has_address(LINK_IN, "10.9.0.1"));
	assert_null(kernel_state_next_address(egress.kernel, LINK_IN, NULL));

	kernel_state_set_in_vrf(egress.kernel, LINK_IN, false);
	assert_true(has_address(IFINDEX_INTERNAL, "10.0.34.4"));
	assert_true(has_address(LINK_IN, "10.9.0.1"));
}

static void test_addresses_come_in_the_order_added(void **state)
{
	const struct ipaddr *address = kernel_state_next_address(egress.kernel, LINK_IN, NULL);

	assert_address(*address, "10.0.34.4");
	address = kernel_state_next_address(egress.kernel, LINK_IN, address);
	assert_address(*address, "2001:db8:34::4");
	assert_null(kernel_state_next_address(egress.kernel, LINK_IN, address));

	kernel_state_clear(egress.kernel);
	assert_null(kernel_state_next_address(egress.kernel, LINK_IN, NULL));
	assert_null(kernel_state_route(egress.kernel, 0));
	assert_false(kernel_state_accepts_mpls(egress.kernel, LINK_IN));
}

static void test_higher_rp_filter_setting_rules(void **state)
{
	static const bool drops[3][3] = { { false, true }, { true, true } };

	for (int all = 0; all < 3; all++) {
		for (int lo = 0; lo < 3; lo++) {
			kernel_state_set_rp_filter_all(egress.kernel, all);
			kernel_state_edit_link(egress.kernel, LOOPBACK_IFINDEX)->rp_filter = lo;
			assert_int_equal(kernel_state_filters_loopback(egress.kernel),
					 drops[all][lo]);
		}
	}
}

static void test_lo_must_forward_ipv4_if_any_link_does(void **state)
{
	assert_null(kernel_state_fault_after_pop(egress.kernel, AF_INET));
	kernel_state_set_forwards_ipv4(egress.kernel, LINK_IN, true);
	kernel_state_set_forwards_ipv4(egress.kernel, LINK_IN, true);
	assert_non_null(kernel_state_fault_after_pop(egress.kernel, AF_INET));
	assert_null(kernel_state_fault_after_pop(egress.kernel, AF_INET6));

	kernel_state_set_forwards_ipv4(egress.kernel, LOOPBACK_IFINDEX, true);
	assert_null(kernel_state_fault_after_pop(egress.kernel, AF_INET));
	kernel_state_set_forwards_ipv4(egress.kernel, LOOPBACK_IFINDEX, false);
	kernel_state_remove_link(egress.kernel, LINK_IN);
	assert_null(kernel_state_fault_after_pop(egress.kernel, AF_INET));
}

static void test_routes_come_in_the_order_of_their_labels(void **state)
{
	const struct label_route *route = kernel_state_route(egress.kernel, 16005);

	assert_int_equal(kernel_state_next_route(egress.kernel, NULL)->label, 0);
	route = kernel_state_next_route(egress.kernel, route);
	assert_int_equal(route->label, 16104);
	assert_null(kernel_state_next_route(egress.kernel, route));
}

static uint32_t set_of_links(void)
{
	const struct link *link = NULL;
	uint32_t seen = 0;

	while ((link = kernel_state_next_link(egress.kernel, link))) {
		assert_false(seen & 1U << link->ifindex);
		seen |= 1U << link->ifindex;
	}
	return seen;
}

static void test_each_link_is_visited_once(void **state)
{
	uint32_t others = 1 << LOOPBACK_IFINDEX | 1 << LINK_IN | 1 << LINK_NO_MPLS | 1 << LINK_DOWN;

	assert_int_equal(set_of_links(), others | 1 << LINK_JUMBO);
	kernel_state_remove_link(egress.kernel, LINK_JUMBO);
	assert_int_equal(set_of_links(), others);
	kernel_state_clear(egress.kernel);
	assert_int_equal(set_of_links(), 0);
}

static void test_a_port_receives_no_mpls_itself(void **state)
{
	assert_true(link_receives_mpls(&(struct link){ .mpls_input = true }));
	assert_false(link_receives_mpls(&(struct link){ .mpls_input = true, .is_port = true }));
	assert_false(link_receives_mpls(&(struct link){}));
}

static void test_service_labels_are_bgps_or_lead_into_a_vrf(void **state)
{
	struct label_nexthop plain = { LINK_IN }, into_vrf = { LINK_NO_MPLS };

	assert_false(kernel_state_has_service_labels(egress.kernel));
	kernel_state_set_route(egress.kernel, 80, OWNER_BGP, &plain, 1);
	kernel_state_set_route(egress.kernel, 80, OWNER_BGP, &plain, 1);
	assert_true(kernel_state_has_service_labels(egress.kernel));
	kernel_state_set_route(egress.kernel, 80, OWNER_STATIC, &plain, 1);
	assert_false(kernel_state_has_service_labels(egress.kernel));

	kernel_state_set_in_vrf(egress.kernel, LINK_NO_MPLS, true);
	kernel_state_set_route(egress.kernel, 81, OWNER_BY_HAND, &into_vrf, 1);
	assert_true(kernel_state_has_service_labels(egress.kernel));
	kernel_state_remove_route(egress.kernel, 81);
	assert_false(kernel_state_has_service_labels(egress.kernel));
}

static void test_service_labels_follow_their_link_in_and_out_of_a_vrf(void **state)
{
	struct label_nexthop hops[] = { { LINK_DOWN }, { LINK_NO_MPLS } };

	kernel_state_set_route(egress.kernel, 80, OWNER_STATIC, hops, array_size(hops));
	kernel_state_set_in_vrf(egress.kernel, LINK_NO_MPLS, true);
	assert_true(kernel_state_has_service_labels(egress.kernel));
	kernel_state_set_in_vrf(egress.kernel, LINK_NO_MPLS, false);
	assert_false(kernel_state_has_service_labels(egress.kernel));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_only_a_plain_pop_to_lo_pops_here),
		egress_test(test_address_may_be_on_several_links),
		egress_test(test_address_stays_until_its_last_subnet_goes),
		egress_test(test_addresses_follow_their_link_in_and_out_of_a_vrf),
		egress_test(test_addresses_come_in_the_order_added),
		egress_test(test_higher_rp_filter_setting_rules),
		egress_test(test_lo_must_forward_ipv4_if_any_link_does),
		egress_test(test_routes_come_in_the_order_of_their_labels),
		egress_test(test_each_link_is_visited_once),
		egress_test(test_a_port_receives_no_mpls_itself),
		egress_test(test_service_labels_are_bgps_or_lead_into_a_vrf),
		egress_test(test_service_labels_follow_their_link_in_and_out_of_a_vrf),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
