// SPDX-License-Identifier: GPL-2.0-or-later
/* Replies along a policy (RFC 7110, RFC 7737, RFC 6426, RFC 9884 4.1). */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

#define MODE_5	REQUEST_WITH("0001", "05") TARGET(FEC_49)
#define R_FLAG	REQUEST_WITH("0005", "02") TARGET(FEC_49)
#define FLAG_B	"0015 0004 0000 0001"
#define BY_IP	"0015 0004 0005 0000"
#define BY_PATH "0015 0014 0003 0000" FEC_BACK4

#define assert_reply(mode, label_count, tlvs)                               \
	do {                                                                \
		assert_int_equal(response.drop, DROP_NONE);                 \
		assert_int_equal(response.payload[5], mode);                \
		assert_int_equal(response.reply.labels.count, label_count); \
		assert_reply_tlvs(tlvs);                                    \
	} while (0)

static void check_labels(const char *text)
{
	struct writer writer = scratch_writer();

	label_stack_write(&writer, &response.reply.labels);
	assert_written(writer, text);
}

static void test_mode_5_takes_the_reverse_policy(void **state)
{
	static const char *const requests[] = {
		MODE_5,
		MODE_5 FLAG_B,
		MODE_5 "0015 {*4 }",
		MODE_5 "0015 {0000 0002 0031 {}}",
	};

	arrival.packet.destination = address_from("127.1.2.3");
	for (size_t i = 0; i < array_size(requests); i++) {
		assert_verdict("15949", requests[i], 3, 1);
		assert_reply(5, 2, BY_PATH);
		check_labels("03e810ff 03db81ff");
		assert_address(response.reply.source, "192.0.2.4");
		assert_address(response.reply.destination, "127.1.2.3");
		assert_int_equal(response.reply.ttl, 1);
	}
}

static void test_r_flag_names_the_reverse_policy_in_tlv_16(void **state)
{
	ask("15949", R_FLAG);
	assert_reply(2, 2, "0010 0010" FEC_BACK4);
	assert_octets(response.payload + 2, 2, "0000");
	assert_address(response.reply.destination, "127.0.0.1");
}

#define BACK6	  "20010db8 *11 04 000000c8 20010db8 *11 01"
#define BACK4	  "c0000204 000000c8 c0000201"
#define BOTH(fec) "0015 {0003 0000" fec "} 0010 {" fec "}"

static void test_all_six_sub_tlvs_go_in_both_tlvs(void **state)
{
	static const char *const expected[] = {
		BOTH("0031 000c" BACK4),
		BOTH("0032 0028" BACK4 CANDIDATE),
		BOTH("0033 002c" BACK4 CANDIDATE "00000001"),
		BOTH("0034 0024" BACK6),
		BOTH("0035 0040" BACK6 CANDIDATE),
		BOTH("0036 0044" BACK6 CANDIDATE "00000001"),
	};

	for (size_t i = 0; i < array_size(expected); i++) {
		struct path_identity forward = fake_egress_path(49 + i);
		struct path_identity *back = &egress.back[i / 3].identity;

		*back = forward;
		back->headend = forward.endpoint;
		back->endpoint = forward.headend;
		back->color = 200;
		send_from(i < 3 ? "192.0.2.1" : "2001:db8::1");
		ask(i < 3 ? "15949" : "15952", REQUEST_WITH("0005", "05") TARGET(FEC_49));
		assert_reply(5, 2, expected[i]);
	}
}

static void test_request_may_name_the_path(void **state)
{
	egress.back[0].identity.color = 300;
	ask("15949", MODE_5 "0015 {*4 0031 000c c0000204 0000012c c0000201}");
	assert_reply(5, 2, "0015 {0003 0000 0031 000c c0000204 0000012c c0000201}");
	ask("15949", MODE_5 "0015 {*4 " FEC_BACK4 "}");
	assert_reply(5, 0, BY_IP);
	ask("15949", MODE_5 "0015 {*4 " FEC_NEXT_PREFIX "}");
	assert_reply(5, 0, BY_IP);
}

static void test_named_path_needs_a_supported_origin(void **state)
{
	egress.back[0].identity.scope = SCOPE_CANDIDATE_PATH;
	egress.back[0].identity.protocol_origin = ORIGIN_CONFIG;
	ask("15949", MODE_5 "0015 {*4 0032 {" BACK4 "1e *27 }}");
	assert_reply(5, 2, "0015 {0003 0000 0032 {" BACK4 "03 *27 }}");
	ask("15949", MODE_5 "0015 {*4 0032 {" BACK4 "04 *27 }}");
	assert_reply(5, 0, BY_IP);
}

static void test_return_path_must_end_at_the_requester(void **state)
{
	send_from("192.0.2.99");
	ask("15949", MODE_5 FLAG_B);
	assert_reply(5, 0, BY_IP);
	ask("15949", MODE_5 "0015 {*4 " FEC_BACK4 "}");
	assert_reply(5, 0, BY_IP);
	ask("15949", R_FLAG);
	assert_reply(2, 0, "");
	assert_address(response.reply.destination, "192.0.2.99");

	send_from("fe80::1");
	egress.back[1].identity.endpoint = arrival.packet.source;
	ask("15949", MODE_5 "0015 {*4 0034 {20010db8 *11 04 000000c8 fe80 *13 01}}");
	assert_reply(5, 0, BY_IP);
}

static void test_failed_check_still_takes_the_way_back(void **state)
{
	assert_verdict("15950", MODE_5, 10, 1);
	assert_reply(5, 2, BY_PATH);

	/* Without a binding there is only the FEC's own colour to go by. */
	assert_verdict("999", MODE_5, 11, 1);
	assert_reply(5, 0, BY_IP);
	assert_verdict("", REQUEST_WITH("0001", "05") TARGET("0031 {c0000201 000000c8 c0000204}"),
		       4, 1);
	assert_reply(5, 2, BY_PATH);
	assert_verdict("", REQUEST_WITH("0001", "05") TARGET(FEC_OWN_PREFIX4), 3, 1);
	assert_reply(5, 0, BY_IP);
}

static void test_faulty_reply_path_is_answered_by_ip(void **state)
{
	assert_verdict("15949", MODE_5 "0015 {0000 0003}", 3, 1);
	assert_reply(5, 0, "0015 0004 0001 0000");
	assert_verdict("15949", MODE_5 "0015 {*4 0031 {*8 }}", 1, 0);
	assert_reply(5, 0, "0015 0004 0001 0000");
	assert_verdict("15949", MODE_5 "0015 {*4 002f {*8 }}", 2, 0);
	assert_reply(5, 0, "0015 0004 0002 0000 0009 {0015 {*4 002f {*8 }}}");
}

static void test_reply_path_tlv_is_always_answered(void **state)
{
	ask("15949", REQUEST TARGET(FEC_49) FLAG_B);
	assert_reply(2, 0, BY_IP);
	ask("15949", R_FLAG "0015 {*4 " FEC_NEXT_PREFIX "}");
	assert_reply(2, 2, "0015 {0004 0000" FEC_BACK4 "} 0010 {" FEC_BACK4 "}");
}

static void test_binding_sid_is_used_unless_a_tc_is_asked(void **state)
{
	egress.back[0].binding_sid = 1111;
	ask("15949", MODE_5);
	check_labels("004571ff");
	ask("15949", MODE_5 "0016 {a0000000}");
	check_labels("03e81aff 03db8bff");
}

static void test_path_that_the_kernel_would_drop_is_not_used(void **state)
{
	egress.back[0].labels = (struct label_list){ 3, { 16004, 16001, 15800 } };
	ask("15949", MODE_5);
	assert_reply(5, 3, BY_PATH);

	fake_egress_switch(16001, LINK_DOWN);
	ask("15949", MODE_5);
	assert_reply(5, 0, BY_IP);
	kernel_state_remove_route(egress.kernel, 16001);
	ask("15949", MODE_5);
	assert_reply(5, 0, BY_IP);

	egress.back[0].binding_sid = 1111;
	kernel_state_edit_link(egress.kernel, LOOPBACK_IFINDEX)->mpls_input = false;
	ask("15949", MODE_5);
	assert_reply(5, 0, BY_IP);
}

static void test_large_reply_goes_by_ip(void **state)
{
	struct link *link = kernel_state_edit_link(egress.kernel, LINK_IN);

	ask("15949", MODE_5 "0003 {02 *1191 }");
	assert_reply(5, 2, BY_PATH "0003 {02 *1191 }");
	ask("15949", MODE_5 "0003 {02 *1399 }");
	assert_reply(5, 0, BY_IP "0003 {02 *1399 }");

	/* Two labels, IP and UDP, the header and TLV 16. */
	link->mtu = 8 + 28 + 32 + 20;
	ask("15949", R_FLAG);
	assert_reply(2, 2, "0010 0010" FEC_BACK4);
	link->mtu--;
	ask("15949", R_FLAG);
	assert_reply(2, 0, "");
}

static void test_mode_3_is_answered_as_mode_2(void **state)
{
	assert_verdict("15949", REQUEST_WITH("0001", "03") TARGET(FEC_49), 3, 1);
	assert_reply(2, 0, "");
}

static void test_mode_order_takes_the_first_usable_mode(void **state)
{
	ask("15949", REQUEST TARGET(FEC_49) "8002 {04 05 02}");
	assert_reply(5, 2, BY_PATH);
	ask("15949", MODE_5 "8002 {02 05}");
	assert_reply(2, 0, "");
	ask("15949", MODE_5 "8002 {05 02} 0015 {*4 " FEC_50 "}");
	assert_reply(2, 0, BY_IP);
	ask("15949", MODE_5 "8002 {05 05 02} 0015 {*4 " FEC_50 "} 0015 {*4 " FEC_BACK4 "}");
	assert_reply(5, 2, BY_PATH);
	ask("15949", MODE_5 "8002 {05 05} 0015 {*4 " FEC_50 "}");
	assert_reply(5, 2, BY_PATH);
}

static void test_mode_order_overrides_the_header(void **state)
{
	assert_verdict("15949", REQUEST_WITH("0001", "04") TARGET(FEC_49) "8002 {04 02}", 3, 1);
	assert_reply(2, 0, "");
	assert_verdict("15949", REQUEST_WITH("0001", "01") TARGET(FEC_49) "8002 {04}", 1, 0);
	assert_reply(2, 0, "");
	ask("15949", REQUEST TARGET(FEC_49) "8002 {05} 0015 {*4 " FEC_50 "}");
	assert_reply(5, 0, BY_IP);
}

static void test_invalid_mode_order_is_ignored(void **state)
{
	static const char *const requests[] = {
		MODE_5 "8002 {}",
		MODE_5 "8002 {02 01}",
		MODE_5 "8002 {02 02}",
	};

	for (size_t i = 0; i < array_size(requests); i++) {
		ask("15949", requests[i]);
		assert_reply(5, 2, BY_PATH);
	}
}

#define SEGMENTS "002e 0008 *4 03e81aff 002e 0008 *4 00011000"

static void test_type_a_segments_are_the_replys_labels(void **state)
{
	assert_verdict("15949", MODE_5 "0015 {*4 " SEGMENTS "}", 3, 1);
	assert_reply(5, 2, "0015 {0003 0000 002e 0008 *4 03e81aff 002e 0008 *4 000110ff}");
	check_labels("03e81aff 000111ff");
	assert_address(response.reply.source, "192.0.2.4");
}

static void test_segments_that_cannot_be_followed_give_a_reply_by_ip(void **state)
{
	ask("15949", MODE_5 "0015 {*4 002e 0008 *4 000630ff}");
	assert_reply(5, 0, BY_IP);
	ask("15949", MODE_5 "0015 {*4 002e 0004 *4}");
	assert_reply(5, 0, "0015 0004 0001 0000");
	ask("15949", MODE_5 "0015 {*4 " SEGMENTS " 002f 0008 *4 c0000201}");
	assert_int_equal(response.reply.labels.count, 0);
}

#define EVERY_WAY "fbfc 0024 50534944 *4 00000064 *24"

static void test_copies_go_by_the_link_and_by_the_reverse_policy_without_its_psid(void **state)
{
	arrival.from_packet_socket = true;
	assert_verdict("15949", REQUEST TARGET(FEC_49) EVERY_WAY, 3, 1);
	assert_reply(2, 0, "fbfc 0024 50534944 00 07 0000 000000c8 *24");
	assert_int_equal(response.ways.link.ifindex, LINK_IN);
	assert_true(response.ways.paths[0].count == 1 && response.ways.paths[0].labels[0] == 16001);
}

static void test_no_policy_carries_a_copy_to_another_than_its_endpoint(void **state)
{
	send_from("198.51.100.7");
	ask("15949", REQUEST TARGET(FEC_49) EVERY_WAY);
	assert_int_equal(response.ways.tag.ways, WAY_BIT(WAY_BY_IP));
}

static void test_another_experiment_and_a_named_way_get_no_copies(void **state)
{
	assert_verdict("15949", REQUEST TARGET(FEC_49) "fbfc 0024 *36", 3, 1);
	assert_int_equal(response.ways.tag.ways, 0);
	ask("15949", MODE_5 EVERY_WAY);
	assert_int_equal(response.ways.tag.ways, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_mode_5_takes_the_reverse_policy),
		egress_test(test_r_flag_names_the_reverse_policy_in_tlv_16),
		egress_test(test_all_six_sub_tlvs_go_in_both_tlvs),
		egress_test(test_request_may_name_the_path),
		egress_test(test_named_path_needs_a_supported_origin),
		egress_test(test_return_path_must_end_at_the_requester),
		egress_test(test_failed_check_still_takes_the_way_back),
		egress_test(test_faulty_reply_path_is_answered_by_ip),
		egress_test(test_reply_path_tlv_is_always_answered),
		egress_test(test_binding_sid_is_used_unless_a_tc_is_asked),
		egress_test(test_path_that_the_kernel_would_drop_is_not_used),
		egress_test(test_large_reply_goes_by_ip),
		egress_test(test_mode_3_is_answered_as_mode_2),
		egress_test(test_mode_order_takes_the_first_usable_mode),
		egress_test(test_mode_order_overrides_the_header),
		egress_test(test_invalid_mode_order_is_ignored),
		egress_test(test_type_a_segments_are_the_replys_labels),
		egress_test(test_segments_that_cannot_be_followed_give_a_reply_by_ip),
		egress_test(test_copies_go_by_the_link_and_by_the_reverse_policy_without_its_psid),
		egress_test(test_no_policy_carries_a_copy_to_another_than_its_endpoint),
		egress_test(test_another_experiment_and_a_named_way_get_no_copies),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
