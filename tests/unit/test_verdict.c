// SPDX-License-Identifier: GPL-2.0-or-later
/* The verdict on a PSID, and the base protocol around it. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

#define GOOD REQUEST TARGET(FEC_49)

/* RFC 8029 3.2.3 */
#define FEC_RSVP "0003 0014 0c010101 0000 53a2 0c040404 0c040404 0000 0010"

static void test_reply_is_byte_exact(void **state)
{
	ask("15951", "00010001 01020000 00001234 00000001 ed003780 80000000 00000000 00000000"
		     "00010030 0033002c c0000201 00000064 c0000204 03000000"
		     "0000fde9 00000000 00000000 00000000 c0000201 00000007 00000001");
	assert_octets(response.reply.payload, response.reply.payload_length,
		      "00010000 02020301 00001234 00000001 ed003780 80000000 ed003780 c0000000");
	assert_address(response.reply.source, "192.0.2.4");
	assert_address(response.reply.destination, "192.0.2.1");
	assert_int_equal(response.reply.source_port, 3503);
	assert_int_equal(response.reply.destination_port, 49152);
	assert_int_equal(response.reply.ttl, 255);
	assert_int_equal(response.reply.labels.count, 0);
	assert_null(response.local_fault);
}

static void test_each_psid_passes_under_its_own_label_only(void **state)
{
	static const char *const labels[] = {
		"15949", "15950", "15951", "15952", "15953", "15954"
	};
	static const char *const requests[] = {
		REQUEST TARGET(FEC_49), REQUEST TARGET(FEC_50), REQUEST TARGET(FEC_51),
		REQUEST TARGET(FEC_52), REQUEST TARGET(FEC_53), REQUEST TARGET(FEC_54),
	};

	for (size_t i = 0; i < array_size(labels); i++)
		for (size_t j = 0; j < array_size(requests); j++)
			assert_verdict(labels[i], requests[j], i == j ? 3 : 10, 1);
}

static void test_local_labels_may_lie_above_the_psid(void **state)
{
	assert_verdict("16004 15949", GOOD, 3, 1);
	assert_verdict("0 15949", GOOD, 3, 1);
	assert_verdict("2 15949", GOOD, 3, 1);
	assert_verdict("1 16004 15949", GOOD, 3, 1);
}

static void test_psid_ttl_plays_no_part(void **state)
{
	assert_verdict("15949:1", GOOD, 3, 1);
	assert_verdict("16004:1 15949:0", GOOD, 3, 1);
}

static void test_other_fecs_may_lie_above_the_psid(void **state)
{
	assert_verdict("15949", REQUEST TARGET(FEC_OWN_PREFIX4 FEC_49), 3, 1);
	assert_verdict("16004 15949", REQUEST TARGET(FEC_NEXT_PREFIX FEC_ADJACENCY FEC_49), 3, 1);
	assert_verdict("15950", REQUEST TARGET(FEC_OWN_PREFIX4 FEC_49), 10, 1);
}

static void test_only_the_first_psid_sub_tlv_counts(void **state)
{
	assert_verdict("15949", REQUEST TARGET(FEC_49 FEC_50), 3, 1);
	assert_verdict("15950", REQUEST TARGET(FEC_49 FEC_50), 10, 1);
	assert_verdict("15949", REQUEST TARGET(FEC_49 "0032 {*36 }"), 1, 0);
}

static void test_fec_stack_says_which_label_is_the_psid(void **state)
{
	assert_verdict("15950 15949", GOOD, 3, 1);
	assert_verdict("15949 15950", GOOD, 10, 1);
	assert_verdict("15949 0", REQUEST TARGET(FEC_49 FEC_NIL_0), 3, 2);
	assert_verdict("15950 0", REQUEST TARGET(FEC_49 FEC_NIL_0), 10, 2);
	assert_verdict("15949", REQUEST TARGET(FEC_49 FEC_NIL_0), 10, 1);
	assert_verdict("16004", REQUEST TARGET(FEC_49 FEC_NEXT_PREFIX FEC_OWN_PREFIX4), 10, 3);
}

#define WITH_ORIGIN(octets) \
	REQUEST TARGET("0032 0028" POLICY4 octets "0000fde9 *12 c0000201 00000007")

static void test_unsupported_origin_fails(void **state)
{
	assert_verdict("15950", WITH_ORIGIN("01 000000"), 3, 1);
	assert_verdict("15950", WITH_ORIGIN("1e 000000"), 3, 1);
	assert_verdict("15950", WITH_ORIGIN("00 000000"), 10, 1);
	assert_verdict("15950", WITH_ORIGIN("04 000000"), 10, 1);
	assert_verdict("15950", WITH_ORIGIN("ff 000000"), 10, 1);
}

static void test_reserved_octets_are_ignored(void **state)
{
	assert_verdict("15950", WITH_ORIGIN("03 ffffff"), 3, 1);
	assert_verdict("15949", REQUEST_WITH("fff8", "02") TARGET(FEC_49), 3, 1);
}

static void test_null_endpoint_is_no_wildcard(void **state)
{
	struct path_identity path = fake_egress_path(FEC_POLICY_IPV4);

	path.endpoint = address_from("0.0.0.0");
	fake_egress_bind(100, &path);
	assert_verdict("100", REQUEST TARGET("0031 000c c0000201 00000064 00000000"), 3, 1);
	assert_verdict("100", GOOD, 10, 1);
}

static void test_sender_need_not_be_the_headend(void **state)
{
	send_from("2001:db8::99");
	assert_verdict("15949", GOOD, 3, 1);
	assert_address(response.reply.source, "2001:db8::4");
}

static void test_label_that_is_no_psid_gives_10(void **state)
{
	assert_verdict("16004", GOOD, 10, 1);
	local_label_status(bindings_find(egress.bindings, 15949))->usable = false;
	assert_verdict("15949", GOOD, 10, 1);
}

static void test_psid_without_a_label_never_passes(void **state)
{
	assert_verdict("", GOOD, 10, 1);
	assert_verdict("", REQUEST TARGET(FEC_54), 10, 1);
	assert_verdict("", REQUEST TARGET("0031 000c c0000201 00000065 c0000204"), 4, 1);
}

static void test_label_that_the_kernel_drops_gives_11(void **state)
{
	assert_verdict("999", GOOD, 11, 1);
	assert_verdict("999 15949", GOOD, 11, 2);
	assert_verdict("2", REQUEST TARGET(FEC_NIL_0), 11, 1);

	kernel_state_set_route(egress.kernel, 15949, OWNER_PATHD, NULL, 0);
	assert_verdict("15949", GOOD, 11, 1);
	kernel_state_remove_route(egress.kernel, 15949);
	assert_verdict("16004 15949", GOOD, 11, 1);
	kernel_state_remove_route(egress.kernel, 0);
	assert_verdict("0 15950", REQUEST TARGET(FEC_50), 11, 2);
}

static void test_entropy_label_gives_11(void **state)
{
	assert_verdict("16004 7 54321:0 15949", GOOD, 11, 3);
}

static void test_psid_that_the_kernel_switches_never_passes(void **state)
{
	fake_egress_switch(15949, LINK_IN);
	assert_drop("15949", GOOD, DROP_IN_TRANSIT);
	assert_verdict("15949:1", GOOD, 8, 1);
}

static void test_settings_of_lo_are_named(void **state)
{
	struct link *loopback = kernel_state_edit_link(egress.kernel, LOOPBACK_IFINDEX);

	loopback->mpls_input = false;
	assert_verdict("15949", GOOD, 11, 1);
	assert_fault_names("net.mpls.conf.lo.input=1");
	assert_verdict("16004 15949", GOOD, 11, 1);
	assert_fault_names("net.mpls.conf.lo.input=1");
	loopback->running = false;
	assert_verdict("15949", GOOD, 11, 1);
	assert_fault_names("ip link set lo up");
}

static void test_a_packet_too_large_for_lo_gives_11(void **state)
{
	/* IP, UDP, the echo header, and a TLV around a sub-TLV of 12 octets. */
	const uint32_t size = 20 + 8 + 32 + 4 + 4 + 12;

	kernel_state_edit_link(egress.kernel, LOOPBACK_IFINDEX)->mtu = size;
	assert_verdict("15949", GOOD, 3, 1);
	assert_verdict("16004 15949", GOOD, 11, 2);
	assert_fault_names("ip link set lo mtu");
}

static void test_ipv6_turned_off_on_lo_fails_ipv6(void **state)
{
	struct ipaddr localhost = address_from("::1");

	fake_egress_remove_from_lo(&localhost);
	assert_verdict("15949", GOOD, 3, 1);
	assert_verdict("15952", REQUEST TARGET(FEC_52), 11, 1);
	assert_fault_names("lo.disable_ipv6=0");
}

static void test_strict_rp_filter_fails_ipv4(void **state)
{
	kernel_state_set_rp_filter_all(egress.kernel, 1);
	assert_verdict("15952", REQUEST TARGET(FEC_52), 11, 1);
	assert_fault_names("sysctl net.ipv4.conf.lo.rp_filter=2");
	assert_verdict("16004", REQUEST "8003 {c0000204}" TARGET(FEC_NIL_0), 11, 1);
	assert_verdict("15950", GOOD, 10, 1);
	assert_verdict("", REQUEST TARGET(FEC_OWN_PREFIX4), 3, 1);

	send_from("2001:db8::1");
	assert_verdict("15949", GOOD, 11, 1);
	assert_verdict("15952", REQUEST TARGET(FEC_52), 3, 1);
}

static void test_malformed_psid_gives_1(void **state)
{
	assert_verdict("15949", REQUEST TARGET("0031 {c0000201 00000064 c00002}"), 1, 0);
	assert_verdict("15949", REQUEST TARGET("0031 {c0000201 00000064}"), 1, 0);
	assert_verdict("15949", REQUEST TARGET("0031 {" POLICY4 "00}"), 1, 0);
	/* Early drafts began with an address type. */
	assert_verdict("999", REQUEST TARGET("0031 {00000001" POLICY4 "}"), 1, 0);
}

static void test_malformed_request_gives_1(void **state)
{
	static const char *const requests[] = {
		"0002 0001 01 02 *26" TARGET(FEC_49),
		REQUEST,
		REQUEST TARGET(""),
		REQUEST TARGET("8000 {}"),
		REQUEST "0001 0014" FEC_49,
		REQUEST TARGET(FEC_49 "0031"),
		GOOD TARGET(FEC_49),
		GOOD "00",
		GOOD "0003 {}",
		GOOD "0005 {01}",
		GOOD "000a {*8 }",
		GOOD "0015 {0000}",
		GOOD "0016 {}",
		GOOD "8003 {*5 }",
		GOOD "7000 {} 0003 {}",
		REQUEST_WITH("0001", "00") TARGET(FEC_49),
		REQUEST_WITH("0001", "04") TARGET(FEC_49),
	};

	for (size_t i = 0; i < array_size(requests); i++) {
		assert_verdict("15949", requests[i], 1, 0);
		assert_octets(response.payload, 6, "0001 0000 02 02");
	}
}

static void test_unknown_low_types_come_back_with_code_2(void **state)
{
	assert_verdict("15949", REQUEST TARGET(FEC_RSVP), 2, 0);
	assert_reply_tlvs("0009 001c 0001 0018" FEC_RSVP);
	assert_verdict("999",
		       REQUEST "7fff {01}" TARGET(FEC_RSVP "8000 {}" FEC_49) "8000 {} 0004 {}", 2,
		       0);
	assert_reply_tlvs("0009 0028 7fff 0001 01000000 0001 0018" FEC_RSVP "0004 0000");
}

static void test_unknown_high_types_are_skipped(void **state)
{
	arrival.packet.source_port = 3503;
	assert_verdict("15949", REQUEST "fc00 {0000000901}" TARGET(FEC_49 "8000 {01}"), 3, 1);
	assert_int_equal(response.reply.destination_port, 3503);
	assert_reply_tlvs("");
}

static void test_tlvs_that_ask_nothing_are_ignored(void **state)
{
	assert_verdict("15949", GOOD "0005 {00000009} 0007 {} 0009 {} 0010 {ff} 8003 {01020304}", 3,
		       1);
	assert_reply_tlvs("");
}

static void test_ip_ttl_and_v_flag_play_no_part(void **state)
{
	static const uint8_t ttls[] = { 1, 64, 255 };

	for (size_t i = 0; i < array_size(ttls); i++) {
		arrival.packet.ttl = ttls[i];
		assert_verdict("15949", REQUEST_WITH("0000", "02") TARGET(FEC_49), 3, 1);
		assert_verdict("15950", REQUEST_WITH("0000", "02") TARGET(FEC_49), 10, 1);
	}
}

static void test_handle_and_sent_time_are_copied(void **state)
{
	ask("15949", "0001 0000 01 02 0000 00000000 ffffffff 40cd7b24 0001ce75 *8" TARGET(FEC_49));
	assert_octets(response.payload + 8, 16, "00000000 ffffffff 40cd7b24 0001ce75");
	ask("15949", "0001 0000 01 02 *26" TARGET(FEC_49));
	assert_octets(response.payload + 8, 16, "*16");
}

static void test_pad_is_copied_only_when_asked(void **state)
{
	assert_verdict("15949", GOOD "0003 {01 aabb}", 3, 1);
	assert_reply_tlvs("");
	assert_verdict("15949", GOOD "0003 {09 aabb}", 3, 1);
	assert_reply_tlvs("");
	/* This last TLV lacks its padding. */
	assert_verdict("15949", GOOD "0003 0003 02aabb", 3, 1);
	assert_reply_tlvs("0003 0003 02aabb 00");
}

static void test_tlv_that_overflows_the_reply_is_left_out(void **state)
{
	assert_verdict("15949", REQUEST TARGET("0003 {*9148 }"), 2, 0);
	assert_reply_tlvs("");
}

static void test_reply_tos_is_used(void **state)
{
	assert_verdict("15949", GOOD "000a {b8000000}", 3, 1);
	assert_int_equal(response.reply.tos, 0xb8);
}

static void test_without_an_address_the_kernel_picks_the_source(void **state)
{
	fake_egress_remove_from_lo(&egress.back[0].identity.headend);
	assert_verdict("15950", REQUEST TARGET("0031 000c c0000201 00000064 c000024d"), 10, 1);
	assert_true(IS_IPADDR_NONE(&response.reply.source));
}

static void test_a_psid_is_confirmed_from_its_endpoint_if_that_is_ours(void **state)
{
	struct path_identity path = fake_egress_path(FEC_POLICY_IPV4);

	path.endpoint = address_from("10.0.34.4");
	fake_egress_bind(100, &path);
	assert_verdict("100", REQUEST TARGET("0031 000c c0000201 00000064 0a002204"), 3, 1);
	assert_address(response.reply.source, "10.0.34.4");

	path.endpoint = address_from("192.0.2.77");
	fake_egress_bind(101, &path);
	assert_verdict("101", REQUEST TARGET("0031 000c c0000201 00000064 c000024d"), 3, 1);
	assert_address(response.reply.source, "192.0.2.4");
}

/* Protection takes a refusal from any other address for a path that ends at the wrong router. */
static void test_a_psid_is_refused_from_its_endpoint_too(void **state)
{
	assert_verdict("16004 100", REQUEST TARGET("0031 000c c0000201 00000064 0a002204"), 11, 1);
	assert_address(response.reply.source, "10.0.34.4");
	assert_verdict("15949", REQUEST TARGET("0031 000c c0000201 00000064 0a002204"), 10, 1);
	assert_address(response.reply.source, "10.0.34.4");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_reply_is_byte_exact),
		egress_test(test_each_psid_passes_under_its_own_label_only),
		egress_test(test_local_labels_may_lie_above_the_psid),
		egress_test(test_psid_ttl_plays_no_part),
		egress_test(test_other_fecs_may_lie_above_the_psid),
		egress_test(test_only_the_first_psid_sub_tlv_counts),
		egress_test(test_fec_stack_says_which_label_is_the_psid),
		egress_test(test_unsupported_origin_fails),
		egress_test(test_reserved_octets_are_ignored),
		egress_test(test_null_endpoint_is_no_wildcard),
		egress_test(test_sender_need_not_be_the_headend),
		egress_test(test_label_that_is_no_psid_gives_10),
		egress_test(test_psid_without_a_label_never_passes),
		egress_test(test_label_that_the_kernel_drops_gives_11),
		egress_test(test_entropy_label_gives_11),
		egress_test(test_psid_that_the_kernel_switches_never_passes),
		egress_test(test_settings_of_lo_are_named),
		egress_test(test_a_packet_too_large_for_lo_gives_11),
		egress_test(test_ipv6_turned_off_on_lo_fails_ipv6),
		egress_test(test_strict_rp_filter_fails_ipv4),
		egress_test(test_malformed_psid_gives_1),
		egress_test(test_malformed_request_gives_1),
		egress_test(test_unknown_low_types_come_back_with_code_2),
		egress_test(test_unknown_high_types_are_skipped),
		egress_test(test_tlvs_that_ask_nothing_are_ignored),
		egress_test(test_ip_ttl_and_v_flag_play_no_part),
		egress_test(test_handle_and_sent_time_are_copied),
		egress_test(test_pad_is_copied_only_when_asked),
		egress_test(test_tlv_that_overflows_the_reply_is_left_out),
		egress_test(test_reply_tos_is_used),
		egress_test(test_without_an_address_the_kernel_picks_the_source),
		egress_test(test_a_psid_is_confirmed_from_its_endpoint_if_that_is_ours),
		egress_test(test_a_psid_is_refused_from_its_endpoint_too),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
