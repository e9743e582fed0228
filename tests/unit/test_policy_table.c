// SPDX-License-Identifier: GPL-2.0-or-later
/* The packet thread's snapshots of paths, their check against the kernel, and its own addresses. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/router/installed.h"
#include "pathd_psid/router/own_addresses.h"
#include "pathd_psid/router/policy_table.h"
#include "tests/unit/fake_egress.h"
#include "tests/unit/octets.h"

/* The fake egress switches the first label, and has this Binding SID for these labels. */
#define BINDING_SID 1111
#define LABELS	    { 2, { 16001, 15800 } }

static struct policy_table *table;
static struct policy_key key;

static void route(mpls_label_t label, ifindex_t ifindex, const char *gateway, struct label_list out)
{
	struct label_nexthop nexthop = { ifindex, address_from(gateway), out };

	kernel_state_set_route(egress.kernel, label, OWNER_ISIS, &nexthop, 1);
}

static int set_up(void **state)
{
	fake_egress_start(state);
	route(16001, LINK_IN, "10.0.34.3", (struct label_list){ 1, { 16001 } });
	key = (struct policy_key){ 200, address_from("192.0.2.1") };
	table = policy_table_new();
	return 0;
}

static int tear_down(void **state)
{
	policy_table_free(&table);
	return fake_egress_stop(state);
}

/* A policy whose standby path has preference 200, and whose active path has 100. */
static struct policy_snapshot *two_paths(void)
{
	struct policy_snapshot *snapshot = policy_snapshot_new(&key, 2);

	for (size_t i = 0; i < 2; i++)
		snapshot->paths[i] = (struct psid_path){
			.key = { key, i ? 100 : 200 },
			.active = i,
			.policy_status = POLICY_UP,
			.psid = 15800,
			.binding_sid = i ? BINDING_SID : MPLS_LABEL_NONE,
			.identity = { address_from("192.0.2.4"), key.endpoint, key.color },
			.labels = LABELS,
		};
	return snapshot;
}

static void publish(struct policy_snapshot *snapshot)
{
	snapshot = policy_table_replace(table, &key, snapshot);
	policy_snapshot_free(&snapshot);
}

static struct psid_path look_up(uint32_t preference)
{
	struct psid_path path;

	policy_table_look_up(table, egress.kernel, &(struct path_key){ key, preference }, &path);
	return path;
}

static void test_a_missing_path_says_what_is_missing(void **state)
{
	struct psid_path path = look_up(100);

	assert_int_equal(path.fault, PATH_NO_POLICY);
	assert_false(path_carries_psid(&path));
	assert_string_equal(path_state_name(&path), "no-path");
	assert_non_null(strstr(path_fault_text(path.fault), "no such policy"));

	publish(two_paths());
	assert_int_equal(look_up(150).fault, PATH_NO_CANDIDATE);
	path = look_up(100);
	assert_string_equal(path_state_name(&path), "active");
	path = look_up(200);
	assert_string_equal(path_state_name(&path), "standby");
	assert_int_equal(policy_snapshot_active(policy_table_find(table, &key))->key.preference,
			 100);

	publish(NULL);
	assert_int_equal(look_up(100).fault, PATH_NO_POLICY);
	assert_null(policy_snapshot_active(policy_table_find(table, &key)));
}

/* A ping that wrongly found its path here would start on an older snapshot, and be stopped. */
static void test_a_path_is_found_only_as_it_was_published(void **state)
{
	struct policy_snapshot *unsound = two_paths();
	struct psid_path path = unsound->paths[1];

	assert_false(policy_table_has_path(table, &path));
	publish(two_paths());
	assert_true(policy_table_has_path(table, &path));
	path.labels.labels[0]++;
	assert_false(policy_table_has_path(table, &path));

	unsound->paths[1].psid_fault = PATH_TOO_DEEP;
	path = unsound->paths[1];
	publish(unsound);
	assert_false(policy_table_has_path(table, &path));
}

#define assert_differs_in(member, value)                                          \
	do {                                                                      \
		struct psid_path path = policy_table_find(table, &key)->paths[1]; \
                                                                                  \
		path.member = value;                                              \
		assert_false(policy_table_has_path(table, &path));                \
	} while (0)

static void test_snapshots_differ_in_all_that_a_probe_depends_on(void **state)
{
	publish(two_paths());
	assert_differs_in(key.preference, 101);
	assert_differs_in(active, false);
	assert_differs_in(withheld, true);
	assert_differs_in(policy_status, POLICY_DOWN);
	assert_differs_in(psid, 15801);
	assert_differs_in(binding_sid, 1112);
	assert_differs_in(identity.discriminator, 1);
}

static void test_each_lookup_sees_the_kernel_as_it_is_now(void **state)
{
	publish(two_paths());
	route(BINDING_SID, LINK_IN, "10.0.34.3", (struct label_list){ 1, { 15800 } });
	assert_int_equal(look_up(100).fault, PATH_OK);

	route(BINDING_SID, LINK_IN, "10.0.34.3", (struct label_list){ 1, { 16001 } });
	assert_int_equal(look_up(100).fault, PATH_BINDING_SID_MISSING);
	kernel_state_remove_route(egress.kernel, BINDING_SID);
	assert_int_equal(look_up(100).fault, PATH_BINDING_SID_MISSING);
	route(BINDING_SID, LINK_IN, "10.0.34.9", (struct label_list)LABELS);
	assert_int_equal(look_up(100).fault, PATH_BINDING_SID_STALE);
	assert_int_equal(look_up(200).fault, PATH_OK);

	route(16001, LINK_IN, "10.0.34.9", (struct label_list){ 1, { 17001 } });
	assert_int_equal(look_up(100).fault, PATH_OK);
	assert_int_equal(look_up(100).bypass_fault, PATH_FIRST_LABEL_SWAPPED);
	assert_int_equal(look_up(200).fault, PATH_FIRST_LABEL_SWAPPED);

	fake_egress_switch(16001, LINK_DOWN);
	assert_int_equal(look_up(200).fault, PATH_FIRST_HOP_DOWN);
	kernel_state_remove_route(egress.kernel, 16001);
	assert_int_equal(look_up(200).fault, PATH_FIRST_LABEL_MISSING);
}

static void test_only_the_active_path_needs_zebra(void **state)
{
	for (enum policy_status status = POLICY_DOWN; status < POLICY_UP; status++) {
		struct policy_snapshot *snapshot = two_paths();

		snapshot->paths[0].policy_status = snapshot->paths[1].policy_status = status;
		publish(snapshot);
		assert_int_equal(look_up(100).fault, PATH_NOT_IN_ZEBRA);
		assert_int_equal(look_up(200).fault, PATH_OK);
	}
}

static void test_a_return_path_is_sound_and_by_choice_active(void **state)
{
	struct path_identity wanted = { address_from("192.0.2.4"), key.endpoint, key.color };
	const struct kernel_state *kernel = egress.kernel;
	struct return_path found;

	assert_false(policy_table_find_return_path(table, kernel, &wanted, false, &found));
	publish(two_paths());
	for (int exactly = 0; exactly <= 1; exactly++) {
		assert_true(policy_table_find_return_path(table, kernel, &wanted, exactly, &found));
		assert_int_equal(found.binding_sid, BINDING_SID);
	}

	kernel_state_remove_route(egress.kernel, BINDING_SID);
	assert_false(policy_table_find_return_path(table, kernel, &wanted, false, &found));
	assert_true(policy_table_find_return_path(table, kernel, &wanted, true, &found));
	assert_int_equal(found.binding_sid, MPLS_LABEL_NONE);

	wanted.headend = address_from("192.0.2.9");
	assert_false(policy_table_find_return_path(table, kernel, &wanted, true, &found));
}

static void test_paths_are_ordered_by_endpoint_color_and_preference(void **state)
{
	const struct path_key keys[] = {
		{ { UINT32_MAX, address_from("192.0.2.1") }, UINT32_MAX },
		{ { 0, address_from("192.0.2.2") }, UINT32_MAX },
		{ { UINT32_MAX, address_from("192.0.2.2") }, 0 },
		{ { UINT32_MAX, address_from("192.0.2.2") }, UINT32_MAX },
	};

	for (size_t i = 1; i < array_size(keys); i++)
		assert_true(path_key_compare(&keys[i - 1], &keys[i]) < 0);
}

static struct ipaddr own_address(const char *headend, const char *router_id)
{
	struct own_addresses own = { .ipv4 = { address_from(headend), address_from(router_id) } };
	struct ipaddr address;

	assert_false(own_addresses_equal(&own, &(struct own_addresses){}));
	assert_true(own_addresses_equal(&own, &own));
	assert_true(find_own_address(&own, egress.kernel, AF_INET, &address));
	return address;
}

static void test_replies_come_to_an_address_that_the_kernel_has(void **state)
{
	struct ipaddr ipv6 = address_from("2001:db8::4"), found;

	assert_address(own_address("10.0.34.4", "192.0.2.4"), "10.0.34.4");
	assert_address(own_address("203.0.113.1", "10.0.34.4"), "10.0.34.4");
	assert_address(own_address("203.0.113.1", "203.0.113.2"), "192.0.2.4");

	fake_egress_remove_from_lo(&ipv6);
	assert_false(find_own_address(&(struct own_addresses){}, egress.kernel, AF_INET6, &found));
}

#define table_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

static void test_a_standby_that_zebra_would_refuse_is_not_installed(void **state)
{
	struct label_nexthop by_hand = { LINK_IN, address_from("10.0.34.3") };

	publish(two_paths());
	route(16001, LINK_IN, "2001:db8:34::3", (struct label_list){ 1, { 16001 } });
	assert_int_equal(look_up(200).fault, PATH_FIRST_LABEL_OTHER_FAMILY);
	kernel_state_set_route(egress.kernel, 16001, OWNER_BY_HAND, &by_hand, 1);
	assert_int_equal(look_up(200).fault, PATH_FIRST_LABEL_NOT_ZEBRAS);
	fake_egress_pop(16001);
	assert_int_equal(look_up(200).fault, PATH_OK);

	key.endpoint = address_from("2001:db8::1");
	publish(two_paths());
	assert_int_equal(look_up(200).fault, PATH_FIRST_LABEL_OTHER_FAMILY);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		table_test(test_a_missing_path_says_what_is_missing),
		table_test(test_a_path_is_found_only_as_it_was_published),
		table_test(test_snapshots_differ_in_all_that_a_probe_depends_on),
		table_test(test_each_lookup_sees_the_kernel_as_it_is_now),
		table_test(test_only_the_active_path_needs_zebra),
		table_test(test_a_return_path_is_sound_and_by_choice_active),
		table_test(test_paths_are_ordered_by_endpoint_color_and_preference),
		table_test(test_replies_come_to_an_address_that_the_kernel_has),
		table_test(test_a_standby_that_zebra_would_refuse_is_not_installed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
