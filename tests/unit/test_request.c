// SPDX-License-Identifier: GPL-2.0-or-later
/* The requests that the prober sends, against the layouts in the RFCs. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/lsp_ping/initiator/request_build.h"
#include "tests/unit/prober_rig.h"

#define assert_tlvs(...)                                                                         \
	do {                                                                                     \
		const uint8_t expected[] = { __VA_ARGS__ };                                      \
		assert_int_equal(rig.sent[0].packet.payload_length, AT_TLVS + sizeof(expected)); \
		assert_memory_equal(rig.sent[0].bytes + AT_TLVS, expected, sizeof(expected));    \
	} while (0)

/* TLV 1 with sub-TLV 49 (RFC 9884 3.1) */
#define POLICY_STACK 0, 1, 0, 16, 0, 49, 0, 12, 192, 0, 2, 1, 0, 0, 0, 100, 192, 0, 2, 4

/* IPv4, UDP, the echo header and POLICY_STACK */
#define UNPADDED_SIZE (20 + 8 + 32 + 20)

static void assert_labels(const char *expected)
{
	const struct label_stack *stack = &rig.sent[0].packet.labels;
	char text[128] = "";

	for (size_t i = 0; i < stack->count; i++)
		snprintf(text + strlen(text), sizeof(text) - strlen(text), "%s%u:tc%u:ttl%u",
			 i ? " " : "", stack->entries[i].label, stack->entries[i].traffic_class,
			 stack->entries[i].ttl);
	assert_string_equal(text, expected);
}

static void assert_not_sent(const char *word)
{
	rig_start();
	assert_int_equal(rig.sent_count, 0);
	assert_int_equal(rig.results[0].outcome, OUTCOME_NOT_SENT);
	assert_non_null(strstr(rig.results[0].reason, word));
}

static void test_default_request(void **state)
{
	static const uint8_t header[AT_TLVS] = {
		0, 1, 0, 1, 1, 2, 0, 0, 0, 0, 0x12, 0x34, 0, 0, 0, 1, 0xed, 0x00, 0x37, 0x80, 0x80,
	};

	rig_start();
	assert_memory_equal(rig.sent[0].bytes, header, sizeof(header));
	assert_tlvs(POLICY_STACK);
	assert_labels("16002:tc0:ttl255 16004:tc0:ttl255 15900:tc0:ttl255");
	assert_address(rig.sent[0].packet.destination, "127.0.0.1");
	assert_int_equal(rig.sent[0].packet.ttl, 1);
	assert_int_equal(rig.sent[0].packet.source_port, RIG_PORT_IPV4);
	assert_int_equal(rig.sent[0].packet.destination_port, 3503);
}

static void test_addresses_follow_the_source(void **state)
{
	rig.target.source = address_from("2001:db8::1");
	rig_start();
	assert_address(rig.sent[0].packet.destination, "::1");
	assert_int_equal(rig.sent[0].packet.source_port, RIG_PORT_IPV6);

	rig.options.destination = address_from("127.1.2.3");
	assert_not_sent("family");
	rig.target.source = address_from("192.0.2.1");
	rig_start();
	assert_address(rig.sent[0].packet.destination, "127.1.2.3");
}

static void test_binding_sid_is_used_where_the_kernel_pushes_the_same(void **state)
{
	rig.target.binding_sid = 1111;
	rig_start();
	assert_labels("1111:tc0:ttl255");

	rig.options.traffic_class = 5;
	rig_start();
	assert_labels("16002:tc5:ttl255 16004:tc5:ttl255 15900:tc5:ttl255");

	rig.options.traffic_class = 0;
	rig.options.ttl = 3;
	rig_start();
	assert_labels("16002:tc0:ttl4 16004:tc0:ttl255 15900:tc0:ttl255");
}

static void test_trace_request(void **state)
{
	rig.target.binding_sid = 1111;
	rig.options.kind = ECHO_TRACE;
	rig_start();
	assert_labels("16002:tc0:ttl2 16004:tc0:ttl1 15900:tc0:ttl1");
	/* RFC 8029 3.4: unnumbered, to all routers, and asking about 127.0.0.1 by a mask. */
	assert_octets(rig.sent[0].bytes + AT_TLVS + 20,
		      rig.sent[0].packet.payload_length - AT_TLVS - 20,
		      "0014 {0000 02 00 e0000002 *4 0000 {0001 {08 0008 00 7f000000 40000000}}}");
}

static void test_ttl_is_that_of_the_first_label_to_leave(void **state)
{
	rig.target.labels = (struct label_list){ 3, { RIG_OWN_LABEL, RIG_TRANSIT_LABEL, 15900 } };
	rig.options.ttl = 3;
	rig_start();
	assert_labels("16001:tc0:ttl255 16009:tc0:ttl4 15900:tc0:ttl255");
}

static void test_a_routed_prefix_goes_straight_to_its_next_hop(void **state)
{
	rig.target.fec = (struct fec){ FEC_LDP_IPV4, .prefix.prefix = prefix_from("192.0.2.4/32") };
	rig.target.neighbour.ifindex = RIG_IFINDEX;
	rig.target.labels = (struct label_list){ 2, { RIG_OWN_LABEL, 17 } };
	rig.options.ttl = 3;
	rig_start();
	assert_true(rig.sent[0].is_direct);
	assert_labels("16001:tc0:ttl3 17:tc0:ttl255");
	/* RFC 8029 3.2.1 */
	assert_tlvs(0, 1, 0, 12, 0, 1, 0, 5, 192, 0, 2, 4, 32, 0, 0, 0);

	rig.target.labels = (struct label_list){ 1, { MPLS_LABEL_IMPLICIT_NULL } };
	rig_start();
	assert_int_equal(rig.sent_count, 1);
	assert_labels("");
}

static void test_return_path_requests(void **state)
{
	rig.options.verify_reverse = true;
	rig_start();
	assert_int_equal(rig.sent[0].bytes[AT_FLAGS], 0x05);
	assert_tlvs(POLICY_STACK);

	rig.options.verify_reverse = false;
	rig.options.reply_mode = REPLY_BY_REVERSE_PATH;
	rig_start();
	assert_int_equal(rig.sent[0].bytes[AT_REPLY_MODE], 5);
	assert_tlvs(POLICY_STACK, 0, 21, 0, 4, 0, 0, 0, 1);
}

static void test_egress_tlv_goes_first_and_only_with_a_nil_fec(void **state)
{
	rig.target.egress = address_from("192.0.2.4");
	rig_start();
	assert_tlvs(POLICY_STACK);

	rig.target.fec = (struct fec){ .type = FEC_NIL, .nil_label = 0x12345 };
	rig_start();
	assert_tlvs(0x80, 3, 0, 4, 192, 0, 2, 4, 0, 1, 0, 8, 0, 16, 0, 4, 0x12, 0x34, 0x50, 0);
}

static void start_with_size(uint16_t size)
{
	rig.options.size_min = rig.options.size_max = size;
	rig_start();
}

static void test_size_is_rounded_up_so_that_every_tlv_is_padded(void **state)
{
	assert_int_equal(request_minimum_size(&rig.target, &rig.options), UNPADDED_SIZE + 5);

	start_with_size(UNPADDED_SIZE);
	assert_tlvs(POLICY_STACK);
	start_with_size(UNPADDED_SIZE + 5);
	assert_tlvs(POLICY_STACK, 0, 3, 0, 4, 1, 0, 0, 0);
	start_with_size(UNPADDED_SIZE + 8);
	assert_tlvs(POLICY_STACK, 0, 3, 0, 4, 1, 0, 0, 0);

	for (uint16_t size = PACKET_IP_MAX - 3; size <= PACKET_IP_MAX; size++) {
		start_with_size(size);
		assert_int_equal(rig.sent[0].packet.payload_length, PACKET_IP_MAX - 28);
	}
}

static size_t size_of_a_monitors_probe(uint16_t size)
{
	rig_make_monitor(1000, size);
	rig_start();
	assert_int_equal(rig.sent_count, 1);
	return packet_header_size(AF_INET) + rig.sent[0].packet.payload_length;
}

static void test_a_monitor_pads_to_its_size_or_the_least_that_it_can(void **state)
{
	assert_int_equal(size_of_a_monitors_probe(0), UNPADDED_SIZE);
	assert_int_equal(size_of_a_monitors_probe(1), UNPADDED_SIZE + 8);
	assert_int_equal(size_of_a_monitors_probe(UNPADDED_SIZE + 4), UNPADDED_SIZE + 8);
	assert_int_equal(size_of_a_monitors_probe(1400), 1400);
	assert_int_equal(size_of_a_monitors_probe(PACKET_IP_MAX), PACKET_IP_MAX);
}

static void test_sweep_makes_count_passes(void **state)
{
	static const uint16_t sizes[] = { 100, 108, 116, 100, 108, 116 };

	rig.options.count = 2;
	rig.options.size_min = 100;
	rig.options.size_max = 120;
	rig.options.size_step = 7;
	assert_int_equal(echo_options_total(&rig.options), array_size(sizes));

	rig_start();
	rig_run_for(MSEC(9000));
	assert_int_equal(rig.result_count, array_size(sizes));
	for (size_t i = 0; i < array_size(sizes); i++) {
		assert_int_equal(rig.sent[i].packet.payload_length + 28, sizes[i]);
		assert_int_equal(rig.results[i].size, sizes[i]);
	}
}

static void test_what_cannot_be_sent_says_why(void **state)
{
	rig.send_failure = "no buffer";
	assert_not_sent("no buffer");
	rig.options.size_min = PACKET_IP_MAX + 1;
	assert_not_sent("jumbo");
	rig.options.size_min = UNPADDED_SIZE + 4;
	assert_not_sent("too small");
	rig.target.labels.count = 0;
	assert_not_sent("no labels");
	rig.prepare_failure = "no policy";
	assert_not_sent("no policy");
	assert_int_equal(initiator_counters(rig.initiator)->sent, 0);
}

static void test_without_replies_nothing_is_confirmed(void **state)
{
	rig.options.reply_mode = REPLY_NOT_WANTED;
	rig.options.count = 1;
	rig_start();
	assert_int_equal(rig.sent[0].bytes[AT_REPLY_MODE], 1);
	assert_int_equal(rig.done_count, 1);

	rig_answer(0, 3);
	assert_int_equal(rig.result_count, 1);
	assert_int_equal(rig.results[0].outcome, OUTCOME_TIMEOUT);
	assert_non_null(rig.results[0].reason);
}

#define assert_later_tlvs(text)                         \
	assert_octets(rig.sent[0].bytes + AT_TLVS + 20, \
		      rig.sent[0].packet.payload_length - AT_TLVS - 20, text)

static void test_a_repeat_asks_for_every_way_unless_it_has_return_labels(void **state)
{
	rig.target.by_every_way = true;
	rig.target.color = 100;
	rig_start();
	assert_later_tlvs("fbfc 0024 50534944 *4 00000064 *24");

	rig.target.return_labels = &(struct label_list){ 2, { 16003, 16001 } };
	rig.options.traffic_class = 5;
	rig_start();
	assert_int_equal(rig.sent[0].bytes[AT_REPLY_MODE], 5);
	assert_later_tlvs("0015 001c *4 002e 0008 *4 03e83aff 002e 0008 *4 03e81aff");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(test_default_request),
		rig_test(test_addresses_follow_the_source),
		rig_test(test_binding_sid_is_used_where_the_kernel_pushes_the_same),
		rig_test(test_trace_request),
		rig_test(test_ttl_is_that_of_the_first_label_to_leave),
		rig_test(test_a_routed_prefix_goes_straight_to_its_next_hop),
		rig_test(test_return_path_requests),
		rig_test(test_egress_tlv_goes_first_and_only_with_a_nil_fec),
		rig_test(test_size_is_rounded_up_so_that_every_tlv_is_padded),
		rig_test(test_a_monitor_pads_to_its_size_or_the_least_that_it_can),
		rig_test(test_sweep_makes_count_passes),
		rig_test(test_what_cannot_be_sent_says_why),
		rig_test(test_without_replies_nothing_is_confirmed),
		rig_test(test_a_repeat_asks_for_every_way_unless_it_has_return_labels),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
