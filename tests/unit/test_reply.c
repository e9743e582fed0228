// SPDX-License-Identifier: GPL-2.0-or-later
/* Which replies settle a probe, and what they are taken to say. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/prober_rig.h"

/* Sub-TLV 49 for the policy that is bound to RIG_REVERSE_PSID. */
#define REVERSE_FEC 0, 49, 0, 12, 192, 0, 2, 4, 0, 0, 0, 100, 192, 0, 2, 1

static const uint8_t reverse_stack[] = { 0, 16, 0, 16, REVERSE_FEC };
static const uint8_t reply_path[] = { 0, 21, 0, 20, 0, 3, 0, 0, REVERSE_FEC };

static struct rig_reply reply;

static void start_reply(uint8_t code)
{
	rig_start();
	rig_reply_to(&reply, 0, code);
}

static const struct echo_result *judged(void)
{
	rig_deliver(&reply);
	assert_int_equal(rig.result_count, 1);
	return &rig.results[0];
}

static void assert_only_codes_succeed(const char *from, int first, int second)
{
	for (int code = 0; code <= UINT8_MAX; code++) {
		start_reply(code);
		reply.arrival.packet.source = address_from(from);
		reply.bytes[AT_SUBCODE] = 0;
		assert_int_equal(judged()->outcome,
				 code == first || code == second ? OUTCOME_SUCCESS : OUTCOME_ERROR);
		assert_int_equal(rig.results[0].return_code, code);
		assert_int_equal(rig.results[0].reverse, REVERSE_NOT_ASKED);
	}
}

static void test_only_code_3_confirms_a_psid(void **state)
{
	rig.target.egress = address_from("192.0.2.4");
	assert_only_codes_succeed("198.51.100.9", 3, 3);
}

static void test_nil_fec_needs_its_egress_checked(void **state)
{
	rig.target.fec = (struct fec){ .type = FEC_NIL };
	assert_only_codes_succeed("198.51.100.9", 3, 3);

	rig.target.egress = address_from("192.0.2.4");
	assert_only_codes_succeed("192.0.2.4", 3, 36);
	assert_only_codes_succeed("198.51.100.9", 36, 36);

	start_reply(3);
	reply.arrival.packet.source = address_from("198.51.100.9");
	assert_non_null(strstr(judged()->reason, "did not check"));
}

static void test_a_reply_must_echo_handle_sequence_and_time(void **state)
{
	start_reply(3);
	for (int bit = AT_HANDLE * 8; bit < AT_RECEIVED * 8; bit++) {
		reply.bytes[bit / 8] ^= 1 << bit % 8;
		rig_deliver(&reply);
		reply.bytes[bit / 8] ^= 1 << bit % 8;
	}
	reply.bytes[AT_TYPE] = 1;
	rig_deliver(&reply);
	reply.bytes[AT_TYPE] = 2;
	reply.arrival.packet.destination_port = RIG_PORT_IPV6;
	rig_deliver(&reply);

	assert_int_equal(rig.result_count, 0);
	assert_int_equal(initiator_counters(rig.initiator)->foreign, 128 + 2);
}

static void test_malformed_replies_settle_nothing(void **state)
{
	start_reply(3);
	reply.arrival.status = PACKET_BAD_CHECKSUM;
	rig_deliver(&reply);
	rig_reply_to(&reply, 0, 3);
	reply.arrival.packet.payload_length--;
	rig_deliver(&reply);
	rig_reply_to(&reply, 0, 3);
	rig_append(&reply, reverse_stack, sizeof(reverse_stack) - 4);
	rig_deliver(&reply);
	assert_int_equal(initiator_counters(rig.initiator)->malformed, 3);

	rig_reply_to(&reply, 0, 3);
	rig_append(&reply, (uint8_t[]){ 0, 99, 0, 0 }, 4);
	assert_int_equal(judged()->outcome, OUTCOME_SUCCESS);
}

static void test_the_kernels_time_decides(void **state)
{
	rig_start();
	rig_run_for(MSEC(400));
	rig_reply_to(&reply, 0, 3);
	reply.arrival.time.usec = RIG_START + MSEC(2000) - 1;
	rig.now += MSEC(5000);
	assert_int_equal(judged()->rtt_usec, MSEC(2000) - 1);

	rig_answer(1, 3);
	assert_int_equal(rig.result_count, 1);
	assert_int_equal(echo_session_stray_replies(rig.session).late, 1);

	rig_reply_to(&reply, 2, 3);
	reply.arrival.time.usec = rig.sent[2].usec - 1;
	rig_deliver(&reply);
	assert_int_equal(rig.results[1].rtt_usec, 0);

	rig_tick();
	assert_int_equal(rig.results[2].sequence, 2);
	assert_int_equal(rig.results[2].outcome, OUTCOME_TIMEOUT);
}

static void test_late_and_repeated_replies_are_counted_apart(void **state)
{
	const struct initiator_counters *counters = initiator_counters(rig.initiator);
	size_t settled;

	rig.options.count = 100;
	rig_start();
	rig_answer(0, 3);
	rig_answer(0, 3);
	rig_run_for(MSEC(2300));
	rig_answer(1, 3);
	rig_run_for(MSEC(10000));
	settled = rig.result_count;
	rig_answer(2, 3);

	assert_int_equal(rig.result_count, settled);
	assert_int_equal(echo_session_stray_replies(rig.session).repeated, 1);
	assert_int_equal(echo_session_stray_replies(rig.session).late, 2);
	assert_int_equal(counters->stray.repeated, 1);
	assert_int_equal(counters->stray.late, 2);
	assert_int_equal(counters->replies, 1);
}

static void start_reverse_reply(const uint8_t *tlv, size_t length, mpls_label_t label)
{
	rig.options.verify_reverse = true;
	start_reply(3);
	rig_append(&reply, tlv, length);
	if (label)
		rig_push_label(&reply, label);
}

static void assert_bad_reverse_path(const char *word)
{
	const struct echo_result *result = judged();

	assert_int_equal(result->outcome, OUTCOME_BAD_REVERSE_PATH);
	assert_int_equal(result->reverse, REVERSE_FAILED);
	assert_int_equal(result->return_code, 3);
	assert_int_equal(ipaddr_cmp(&result->from, &reply.arrival.packet.source), 0);
	assert_non_null(strstr(result->reason, word));
}

static void assert_reverse_stack_fails(mpls_label_t label, const char *word)
{
	start_reverse_reply(reverse_stack, sizeof(reverse_stack), label);
	assert_bad_reverse_path(word);
}

static void test_a_matching_return_path_is_verified(void **state)
{
	start_reverse_reply(reverse_stack, sizeof(reverse_stack), RIG_REVERSE_PSID);
	assert_int_equal(judged()->reverse, REVERSE_VERIFIED);
	assert_int_equal(rig.results[0].outcome, OUTCOME_SUCCESS);

	start_reverse_reply(reply_path, sizeof(reply_path), RIG_REVERSE_PSID);
	rig_push_label(&reply, RIG_OWN_LABEL);
	reply.bytes[AT_CODE] = 10;
	assert_int_equal(judged()->reverse, REVERSE_VERIFIED);
	assert_int_equal(rig.results[0].outcome, OUTCOME_ERROR);
}

static void test_a_wrong_return_path_names_its_field(void **state)
{
	static const char *const fields[] = { "headend", "color", "endpoint" };

	for (size_t octet = 0; octet < 12; octet++) {
		start_reverse_reply(reply_path, sizeof(reply_path), RIG_REVERSE_PSID);
		reply.bytes[AT_TLVS + 12 + octet] ^= 1;
		assert_bad_reverse_path(fields[octet / 4]);
	}
	assert_int_equal(initiator_counters(rig.initiator)->bad_reverse_path, 12);
}

static void test_one_good_tlv_does_not_cover_a_bad_one(void **state)
{
	for (size_t bad = 0; bad < 3; bad++) {
		start_reverse_reply(reverse_stack, sizeof(reverse_stack), RIG_REVERSE_PSID);
		rig_append(&reply, reply_path, sizeof(reply_path));
		rig_append(&reply, reply_path, sizeof(reply_path));
		reply.bytes[AT_TLVS + sizeof(reverse_stack) + bad * sizeof(reply_path) - 1] ^= 1;
		assert_bad_reverse_path("endpoint");
	}
}

static void test_a_return_path_needs_its_own_usable_label(void **state)
{
	assert_reverse_stack_fails(0, "no label");
	assert_reverse_stack_fails(RIG_OWN_LABEL, "no active local-label");

	start_reverse_reply(reverse_stack, sizeof(reverse_stack), RIG_OWN_LABEL);
	rig_push_label(&reply, RIG_REVERSE_PSID);
	assert_bad_reverse_path("no active local-label");

	local_label_status(bindings_find(rig.bindings, RIG_REVERSE_PSID))->usable = false;
	assert_reverse_stack_fails(RIG_REVERSE_PSID, "no active local-label");
}

static void test_a_return_path_that_the_kernel_would_drop_fails(void **state)
{
	kernel_state_set_rp_filter_all(rig.kernel, 1);
	assert_reverse_stack_fails(RIG_REVERSE_PSID, "rp_filter");
	kernel_state_remove_route(rig.kernel, RIG_REVERSE_PSID);
	assert_reverse_stack_fails(RIG_REVERSE_PSID, "not in the kernel");
	kernel_state_edit_link(rig.kernel, RIG_IFINDEX)->mpls_input = false;
	assert_reverse_stack_fails(RIG_REVERSE_PSID, "MPLS input");
}

static void test_a_reply_by_ip_keeps_its_verdict_unchecked(void **state)
{
	static const uint8_t by_ip[] = { 0, 21, 0, 4, 0, 5, 0, 0 };

	rig.options.reply_mode = REPLY_BY_REVERSE_PATH;
	start_reply(3);
	rig_append(&reply, by_ip, sizeof(by_ip));
	assert_int_equal(judged()->outcome, OUTCOME_SUCCESS);
	assert_int_equal(rig.results[0].reverse, REVERSE_NOT_CHECKED);
	assert_non_null(rig.results[0].reason);
}

static void test_a_reply_in_transit_is_ignored(void **state)
{
	struct initiator_counters before;

	start_reverse_reply(reverse_stack, sizeof(reverse_stack), RIG_REVERSE_PSID);
	rig_push_label(&reply, RIG_TRANSIT_LABEL);
	before = *initiator_counters(rig.initiator);
	rig_deliver(&reply);
	assert_int_equal(rig.result_count, 0);
	assert_memory_equal(initiator_counters(rig.initiator), &before, sizeof(before));
}

static void test_a_reply_by_another_path_than_was_asked_fails(void **state)
{
	static const uint8_t unnamed[] = { 0, 21, 0, 4, 0, 4, 0, 0 };
	static const uint8_t codes[] = { 0, 1, 2, 4, 5 };

	for (size_t i = 0; i < array_size(codes); i++) {
		start_reverse_reply(reply_path, sizeof(reply_path), RIG_REVERSE_PSID);
		reply.bytes[AT_TLVS + 5] = codes[i];
		assert_bad_reverse_path("used another");
	}

	start_reverse_reply(reverse_stack, sizeof(reverse_stack), RIG_REVERSE_PSID);
	rig_append(&reply, unnamed, sizeof(unnamed));
	assert_bad_reverse_path("used another");
}

static void test_a_reply_that_has_not_taken_the_return_labels_confirms_nothing(void **state)
{
	rig.target.return_labels = &(struct label_list){ 1, { 16001 } };
	start_reply(3);
	rig_append(&reply, (uint8_t[]){ 0, 21, 0, 4, 0, 5, 0, 0 }, 8);
	assert_int_equal(judged()->outcome, OUTCOME_BAD_REVERSE_PATH);

	start_reply(3);
	rig_append(&reply, (uint8_t[]){ 0, 21, 0, 4, 0, 3, 0, 0 }, 8);
	assert_int_equal(judged()->outcome, OUTCOME_SUCCESS);

	start_reply(2);
	assert_non_null(strstr(judged()->reason, "return-labels"));
}

static void deliver_copy(size_t probe, uint8_t way)
{
	const uint8_t tag[40] = { 0xfb, 0xfc, 0, 36, 'P', 'S', 'I', 'D', way, 0x0d };

	rig_reply_to(&reply, probe, 3);
	rig_append(&reply, tag, sizeof(tag));
	rig_deliver(&reply);
}

static void test_any_copy_confirms_and_the_silent_way_is_named(void **state)
{
	struct probe_session *probes;

	rig_make_monitor(1000, 0);
	rig_start();
	probes = echo_session_probes(rig.session);
	assert_false(probe_session_needs_every_way(probes, 2, rig.now));
	for (size_t probe = 0; probe < 4; probe++) {
		deliver_copy(probe, WAY_BY_FIRST_PATH);
		deliver_copy(probe, WAY_BY_FIRST_PATH + 1);
		rig_run_for(MSEC(1000));
		assert_true(probe_session_needs_every_way(probes, 2, rig.now));
	}
	assert_int_equal(rig.result_count, 4);
	assert_int_equal(probes->stray.repeated, 0);
	assert_int_equal(ways_heard_silent(&probes->ways).ways, WAY_BIT(WAY_BY_IP));
}

static void test_a_monitor_takes_a_reply_that_comes_after_its_timeout(void **state)
{
	rig_make_monitor(1000, 0);
	rig_start();
	rig_run_for(MSEC(950));
	rig_answer(0, 3);
	assert_int_equal(rig.results[0].outcome, OUTCOME_TIMEOUT);
	assert_true(rig.results[1].outcome == OUTCOME_SUCCESS && rig.results[1].is_late);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(test_only_code_3_confirms_a_psid),
		rig_test(test_nil_fec_needs_its_egress_checked),
		rig_test(test_a_reply_must_echo_handle_sequence_and_time),
		rig_test(test_malformed_replies_settle_nothing),
		rig_test(test_the_kernels_time_decides),
		rig_test(test_late_and_repeated_replies_are_counted_apart),
		rig_test(test_a_matching_return_path_is_verified),
		rig_test(test_a_wrong_return_path_names_its_field),
		rig_test(test_one_good_tlv_does_not_cover_a_bad_one),
		rig_test(test_a_return_path_needs_its_own_usable_label),
		rig_test(test_a_return_path_that_the_kernel_would_drop_fails),
		rig_test(test_a_reply_by_ip_keeps_its_verdict_unchecked),
		rig_test(test_a_reply_in_transit_is_ignored),
		rig_test(test_a_reply_by_another_path_than_was_asked_fails),
		rig_test(test_a_reply_that_has_not_taken_the_return_labels_confirms_nothing),
		rig_test(test_any_copy_confirms_and_the_silent_way_is_named),
		rig_test(test_a_monitor_takes_a_reply_that_comes_after_its_timeout),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
