// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of local PSIDs, and what it remembers of a mismatch. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

static const struct psid_binding *check(mpls_label_t label, const struct path_identity *path)
{
	return bindings_check(egress.bindings, label, path, &arrival.packet.source, 1234);
}

static struct path_identity list_number(uint32_t id)
{
	struct path_identity path = fake_egress_path(FEC_SEGMENT_LIST_IPV4);

	path.segment_list_id = id;
	return path;
}

static void test_labels_come_in_order(void **state)
{
	static const mpls_label_t expected[] = { 16,	255,   256,   15949,	     15951,
						 15952, 15953, 15954, MPLS_LABEL_MAX };
	mpls_label_t label = 0;

	for (size_t i = array_size(expected); i; i--)
		bindings_add_label(egress.bindings, expected[i - 1]);
	bindings_remove_label(egress.bindings, 15950);
	bindings_remove_label(egress.bindings, 15950);
	assert_int_equal(bindings_count(egress.bindings), array_size(expected));

	for (size_t i = 0; i < array_size(expected); i++) {
		label = local_label_status(bindings_after(egress.bindings, label))->label;
		assert_int_equal(label, expected[i]);
	}
	assert_null(bindings_after(egress.bindings, label));
}

static void test_some_segment_lists_share_a_label(void **state)
{
	struct local_label *local = bindings_add_label(egress.bindings, 100);
	const struct psid_binding *binding = NULL;
	struct path_identity path;

	for (uint32_t id = 1000; id < 1500; id++) {
		path = list_number(id);
		fake_egress_bind(100, &path);
		bindings_bind(egress.bindings, local, &path, id);
	}
	for (uint32_t id = 1000; id < 1500; id++) {
		path = list_number(id);
		binding = local_label_next_binding(local, binding);
		assert_int_equal(binding->reverse_color, id);
		assert_ptr_equal(check(100, &path), binding);
		assert_null(check(15951, &path));
	}
	assert_null(local_label_next_binding(local, binding));
	assert_false(local_label_is_ambiguous(local));

	bindings_unbind_all(egress.bindings, local);
	for (uint32_t id = 1000; id < 1500; id++) {
		path = list_number(id);
		assert_null(check(100, &path));
		assert_false(bindings_know_path(egress.bindings, &path));
	}
}

static void test_label_without_bindings_matches_nothing(void **state)
{
	struct path_identity path = fake_egress_path(FEC_POLICY_IPV4);
	struct local_label *local = bindings_find(egress.bindings, 15949);

	bindings_unbind_all(egress.bindings, local);
	bindings_unbind_all(egress.bindings, local);
	assert_null(local_label_next_binding(local, NULL));
	assert_null(check(15949, &path));
}

static bool is_ambiguous_with(mpls_label_t label, const struct path_identity *path)
{
	struct local_label *local = bindings_find(egress.bindings, label);
	struct path_identity first = local_label_next_binding(local, NULL)->path;
	bool ambiguous;

	fake_egress_bind(label, path);
	ambiguous = local_label_is_ambiguous(local);
	bindings_unbind_all(egress.bindings, local);
	fake_egress_bind(label, &first);
	return ambiguous;
}

static void test_label_spans_neither_policies_nor_scopes(void **state)
{
	struct path_identity list = list_number(1),
			     path = fake_egress_path(FEC_CANDIDATE_PATH_IPV4);

	list.discriminator++;
	assert_false(is_ambiguous_with(15951, &list));
	list.color++;
	assert_true(is_ambiguous_with(15951, &list));
	assert_true(is_ambiguous_with(15951, &path));
	path.discriminator++;
	assert_true(is_ambiguous_with(15950, &path));
}

static void check_report(mpls_label_t label, const char *message, const char *field,
			 const char *received, const char *expected)
{
	struct local_label *local = bindings_find(egress.bindings, label);
	struct mismatch_report report;
	char labels[8];

	local_label_forget_mismatch(local);
	assert_false(local_label_last_mismatch(local, &report));
	snprintf(labels, sizeof(labels), "%u", label);
	assert_verdict(labels, message, 10, 1);
	assert_true(local_label_last_mismatch(local, &report));
	assert_string_equal(report.field, field);
	assert_string_equal(report.received, received);
	assert_string_equal(report.expected, expected);
	assert_true(ipaddr_is_same(&report.from, &arrival.packet.source));
	assert_int_equal(report.time, arrival.time.wall.tv_sec);
}

#define LIST(fields) REQUEST TARGET("0033 002c" POLICY4 fields)

static void test_mismatch_names_the_field_and_both_values(void **state)
{
	check_report(15949, REQUEST TARGET(FEC_50), "scope", "candidate-path", "policy");
	check_report(15949, REQUEST TARGET(FEC_52), "address-family", "ipv6", "ipv4");
	check_report(15949, REQUEST TARGET("0031 000c c0000209 00000065 c0000204"), "headend",
		     "192.0.2.9", "192.0.2.1");
	check_report(15949, REQUEST TARGET("0031 000c c0000201 ffffffff c0000204"), "color",
		     "4294967295", "100");
	send_from("2001:db8::1");
	check_report(15952, REQUEST TARGET("0034 0024 20010db8 *11 01 00000064 *16"), "endpoint",
		     "::", "2001:db8::4");
	check_report(15951, LIST("00 *31"), "protocol-origin", "0", "any");
	check_report(15951, LIST("03 *3 0000fde9 20010db8 *20"), "originator",
		     "65001 2001:db8::", "65001 192.0.2.1");
	check_report(15951, LIST("03 *3 0000fde9 *12 c0000201 *8"), "discriminator", "0", "7");
	check_report(15951, LIST(CANDIDATE "00000002"), "segment-list-id", "2", "1");
}

static void test_mismatch_is_told_against_the_nearest_binding(void **state)
{
	struct path_identity other = list_number(5);

	other.discriminator = 8;
	fake_egress_bind(15951, &other);
	check_report(15951, LIST("03 *3 0000fde9 *12 c0000201 00000008 00000006"),
		     "segment-list-id", "6", "5");
}

static void test_origin_is_compared_where_the_binding_names_one(void **state)
{
	struct path_identity path = list_number(1);

	path.protocol_origin = ORIGIN_BGP;
	fake_egress_bind(100, &path);
	check_report(100, REQUEST TARGET(FEC_51), "protocol-origin", "config", "bgp");

	path.protocol_origin = ORIGIN_PCEP;
	fake_egress_bind(100, &path);
	path.protocol_origin = 10;
	assert_int_equal(check(100, &path)->path.protocol_origin, ORIGIN_PCEP);
	path.protocol_origin = 20;
	assert_int_equal(check(100, &path)->path.protocol_origin, ORIGIN_BGP);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_labels_come_in_order),
		egress_test(test_some_segment_lists_share_a_label),
		egress_test(test_label_without_bindings_matches_nothing),
		egress_test(test_label_spans_neither_policies_nor_scopes),
		egress_test(test_mismatch_names_the_field_and_both_values),
		egress_test(test_mismatch_is_told_against_the_nearest_binding),
		egress_test(test_origin_is_compared_where_the_binding_names_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
