// SPDX-License-Identifier: GPL-2.0-or-later
/* Whom the egress merges copies for, and for how long. The TLV is from the figure in doc/duplication.rst. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/lsp_ping/initiator/request_build.h"
#include "tests/unit/exchange.h"

#define MERGE(status) " fbfe 0008 50534944 " status " 000000"
#define ASKING(fec)   REQUEST TARGET(fec) MERGE("01")

#define merged_as(label) (egress.merged_as[(label) % 100])

static void allow(bool is_allowed)
{
	merged_labels_allow(egress.router.merged_labels, is_allowed);
}

static void test_a_request_has_the_tlv_only_if_it_asks(void **state)
{
	struct echo_target target = { { FEC_NIL },
				      .labels = { 1, { 16004 } },
				      .binding_sid = MPLS_LABEL_NONE,
				      .source = address_from("192.0.2.1"),
				      .asks_merge = true };
	uint8_t payload[PACKET_IP_MAX];
	struct udp_packet packet;

	assert_null(request_build(&(struct request_params){ &target, &(struct echo_options){} },
				  &packet, payload));
	assert_octets(payload + ECHO_HEADER_SIZE, packet.payload_length - ECHO_HEADER_SIZE,
		      TARGET(FEC_NIL_0) MERGE("01"));
}

static void test_the_paths_of_one_policy_are_merged_with_each_other_alone(void **state)
{
	allow(true);
	assert_verdict("15950", ASKING(FEC_50), 3, 1);
	assert_reply_tlvs(MERGE("02"));
	ask("15951", ASKING(FEC_51));
	send_from("2001:db8::1");
	ask("15953", ASKING(FEC_53));
	assert_true(merged_as(15950) && merged_as(15950) == merged_as(15951));
	assert_true(merged_as(15953) && merged_as(15953) != merged_as(15950));
}

static void test_each_refusal_says_why_and_merges_nothing(void **state)
{
	ask("15950", ASKING(FEC_50));
	assert_reply_tlvs(MERGE("03"));
	allow(true);
	send_from("192.0.2.9");
	ask("15950", ASKING(FEC_50));
	assert_reply_tlvs(MERGE("04"));
	send_from("192.0.2.1");
	arrival.link_pops_in_place = arrival.lo_pops_in_place = false;
	ask("15950", ASKING(FEC_50));
	assert_reply_tlvs(MERGE("05"));
	arrival.link_pops_in_place = egress.refuses_merge = true;
	ask("15950", ASKING(FEC_50));
	assert_reply_tlvs(MERGE("06"));
	assert_false(merged_as(15950));

	for (enum merge_status status = 0; status <= MERGE_UNSUPPORTED; status++)
		assert_true(!merge_status_text(status) == (status == MERGE_CONFIRMED));
}

static void test_only_a_sound_request_for_a_bound_psid_is_answered(void **state)
{
	static const char *const ignored[] = {
		REQUEST TARGET(FEC_50) MERGE("02"),
		REQUEST TARGET(FEC_50) MERGE("07"),
		REQUEST TARGET(FEC_50) " fbfe 0008 58585858 01 000000",
		REQUEST TARGET(FEC_50) " fbfe 0005 50534944 01 000000",
		ASKING(FEC_51),
	};

	allow(true);
	for (size_t i = 0; i < array_size(ignored); i++) {
		ask("15950", ignored[i]);
		assert_reply_tlvs("");
	}
	assert_false(merged_as(15950));
}

static void test_a_label_is_merged_for_longer_than_its_headend_sends_copies(void **state)
{
	struct merged_labels *merged = egress.router.merged_labels;
	uint64_t second = 0;

	allow(true);
	merged_as(15951) = 1;
	merged_labels_inherit(merged, 15951);
	merged_labels_expire(merged, 0);
	ask("15950", ASKING(FEC_50));
	allow(false);
	while (merged_as(15951))
		merged_labels_expire(merged, SECONDS(++second));
	assert_in_range(second, MERGE_LAPSE_SECONDS + 1, 2 * MERGE_SWEEP_SECONDS);
	while (merged_as(15950))
		merged_labels_expire(merged, SECONDS(++second));
	assert_int_equal(second, 2 * MERGE_SWEEP_SECONDS);
	merged_labels_remove(merged, 15950);
}

static int start(void **state)
{
	exchange_start(state);
	arrival.link_pops_in_place = true;
	return 0;
}

#define merge_test(test) cmocka_unit_test_setup_teardown(test, start, fake_egress_stop)

int main(void)
{
	const struct CMUnitTest tests[] = {
		merge_test(test_a_request_has_the_tlv_only_if_it_asks),
		merge_test(test_the_paths_of_one_policy_are_merged_with_each_other_alone),
		merge_test(test_each_refusal_says_why_and_merges_nothing),
		merge_test(test_only_a_sound_request_for_a_bound_psid_is_answered),
		merge_test(test_a_label_is_merged_for_longer_than_its_headend_sends_copies),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
