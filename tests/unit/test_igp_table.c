// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the snapshot of the IGP's database says of prefixes, adjacencies and links (RFC 8287 7.4).
 */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "lib/darr.h"

#include "pathd_psid/router/igp_table.h"
#include "tests/unit/fake_egress.h"
#include "tests/unit/octets.h"

static struct igp_table *table;

static void add_prefix(const char *prefix, enum igp_lookup has_sid, mpls_label_t label, bool local)
{
	*darr_append(table->prefixes) =
		(struct igp_prefix){ prefix_from(prefix),
				     has_sid,
				     { .protocol = IGP_ISIS, .label = label, .local = local } };
}

/* This router is node 4, and its one link goes to node 3. */
static struct igp_link_end end_at(uint8_t node, const char *ipv4, const char *ipv6, const char *id)
{
	return (struct igp_link_end){ address_from(ipv4), address_from(ipv6), address_from(id),
				      .node = { [5] = node }, .has_ipv4_sid = true };
}

static int set_up(void **state)
{
	table = igp_table_new();
	table->protocol = IGP_ISIS;
	table->knows_this_router = table->has_srgb = true;
	table->own_node[5] = 4;

	/* These are out of order, as the table must sort them. */
	add_prefix("2001:db8::4/128", IGP_YES, 16104, false);
	add_prefix("192.0.2.5/32", IGP_YES, 16005, false);
	add_prefix("192.0.2.4/32", IGP_YES, 16004, true);
	add_prefix("10.0.45.5/24", IGP_NO, 0, false);
	add_prefix("192.0.2.3/32", IGP_NO, 0, false);
	*darr_append(table->foreign_links) = address_from("10.0.45.5");
	*darr_append(table->foreign_links) = address_from("10.0.34.3");
	*darr_append(table->own_links) = (struct igp_link){
		end_at(4, "10.0.34.4", "2001:db8:34::4", "0.0.0.44"),
		true,
		end_at(3, "10.0.34.3", "2001:db8:34::3", "0.0.0.33"),
	};
	igp_table_finish(table);
	return fake_egress_start(state);
}

static int tear_down(void **state)
{
	igp_table_free(&table);
	return fake_egress_stop(state);
}

static struct prefix_sid sid;

static enum igp_lookup find_sid(const char *text)
{
	struct prefix prefix = prefix_from(text);

	return igp_table_find_prefix_sid(table, egress.kernel, &prefix, &sid);
}

static void test_a_prefix_is_denied_only_if_the_database_would_have_it(void **state)
{
	assert_int_equal(find_sid("192.0.2.4/32"), IGP_YES);
	assert_true(sid.local);
	assert_int_equal(find_sid("192.0.2.5/32"), IGP_YES);
	assert_int_equal(sid.label, 16005);
	assert_false(sid.local);

	assert_int_equal(find_sid("192.0.2.3/32"), IGP_NO);
	assert_int_equal(find_sid("192.0.2.9/32"), IGP_NO);
	assert_int_equal(find_sid("10.0.45.0/24"), IGP_CANNOT_TELL);
	/* The kernel has this address, and the database has another router's SID for it. */
	assert_int_equal(find_sid("2001:db8::4/128"), IGP_CANNOT_TELL);

	table->has_srgb = false;
	assert_int_equal(find_sid("192.0.2.4/32"), IGP_CANNOT_TELL);
}

static struct adjacency_fec adjacency(enum adjacency_type type, const char *theirs,
				      const char *ours)
{
	return (struct adjacency_fec){
		type, IGP_ISIS, address_from(theirs), address_from(ours), { [5] = 3 }, { [5] = 4 }
	};
}

static enum igp_lookup ends_here(struct adjacency_fec fec)
{
	return igp_table_adjacency_ends_here(table, &fec);
}

static void test_an_adjacency_needs_both_interfaces_and_a_sid(void **state)
{
	struct adjacency_fec ipv6 = adjacency(ADJACENCY_IPV6, "2001:db8:34::3", "2001:db8:34::4");

	assert_int_equal(ends_here(adjacency(ADJACENCY_IPV4, "10.0.34.3", "10.0.34.4")), IGP_YES);
	assert_int_equal(ends_here(adjacency(ADJACENCY_IPV4, "10.0.34.9", "10.0.34.4")), IGP_NO);
	assert_int_equal(ends_here(adjacency(ADJACENCY_IPV4, "10.0.34.4", "10.0.34.3")), IGP_NO);
	assert_int_equal(ends_here(adjacency(ADJACENCY_IPV4, "10.0.99.3", "10.0.99.4")),
			 IGP_CANNOT_TELL);
	assert_int_equal(ends_here(adjacency(ADJACENCY_UNNUMBERED, "0.0.0.33", "0.0.0.44")),
			 IGP_YES);
	assert_int_equal(ends_here(adjacency(ADJACENCY_UNNUMBERED, "0.0.0.34", "0.0.0.44")),
			 IGP_NO);
	assert_int_equal(ends_here(adjacency(ADJACENCY_PARALLEL, "0.0.0.0", "0.0.0.0")), IGP_YES);

	assert_int_equal(ends_here(ipv6), IGP_NO);
	table->own_links[0].theirs.has_ipv6_sid = true;
	assert_int_equal(ends_here(ipv6), IGP_YES);
	table->own_links[0].has_theirs = false;
	assert_int_equal(ends_here(ipv6), IGP_CANNOT_TELL);
}

static void test_an_adjacency_needs_both_nodes_unless_it_names_no_protocol(void **state)
{
	const struct adjacency_fec good = adjacency(ADJACENCY_IPV4, "10.0.34.3", "10.0.34.4");
	struct adjacency_fec fec = good;

	fec.advertising_node[5] = 9;
	assert_int_equal(ends_here(fec), IGP_NO);
	fec = good;
	fec.receiving_node[5] = 9;
	assert_int_equal(ends_here(fec), IGP_NO);
	fec.protocol = IGP_ANY;
	assert_int_equal(ends_here(fec), IGP_YES);
	fec.protocol = IGP_OSPFV2;
	assert_int_equal(ends_here(fec), IGP_CANNOT_TELL);

	table->knows_this_router = false;
	assert_int_equal(ends_here(good), IGP_CANNOT_TELL);
}

#define igp_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

static void test_only_ospf_names_a_router_by_its_id(void **state)
{
	struct igp_table named = { .protocol = IGP_OSPFV2, .own_node = { 10, 255, 0, 4 } };
	struct ipaddr ours = address_from("10.255.0.4"), other = address_from("10.255.0.5");

	assert_true(igp_table_is_own_router_id(&named, &ours));
	assert_false(igp_table_is_own_router_id(&named, &other));
	named.protocol = IGP_ISIS;
	assert_false(igp_table_is_own_router_id(&named, &ours));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		igp_test(test_a_prefix_is_denied_only_if_the_database_would_have_it),
		igp_test(test_an_adjacency_needs_both_interfaces_and_a_sid),
		igp_test(test_an_adjacency_needs_both_nodes_unless_it_names_no_protocol),
		cmocka_unit_test(test_only_ospf_names_a_router_by_its_id),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
