// SPDX-License-Identifier: GPL-2.0-or-later
/* What a headend asks for, and what it makes of the answers. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/lsp_ping/initiator/lease.h"
#include "pathd_psid/lsp_ping/initiator/request_build.h"
#include "pathd_psid/router/path.h"
#include "pathd_psid/wire/echo.h"
#include "tests/unit/octets.h"

#define LABEL 15800

static struct lease lease;

static void take(uint64_t msec, const char *from, uint8_t code, struct lease_terms terms)
{
	const struct ipaddr endpoint = address_from("192.0.2.4");
	struct echo_result result = { .sent_usec = MSEC(msec),
				      .return_code = code,
				      .lease = terms };

	if (from)
		result.from = address_from(from);
	lease_take_result(&lease, &result, &endpoint);
}

static void answer(uint64_t msec, enum lease_status status, mpls_label_t label)
{
	take(msec, "192.0.2.4", 36, (struct lease_terms){ status, label, 7, 300 });
}

static void time_out(uint64_t msec)
{
	take(msec, NULL, 0, (struct lease_terms){});
}

static void start_with_label(void)
{
	lease = (struct lease){};
	answer(1000, LEASE_GRANTED, LABEL);
	assert_int_equal(lease.label, LABEL);
}

static void test_a_request_names_the_path_the_label_and_the_cookie(void **state)
{
	struct path_identity path = { .endpoint = address_from("192.0.2.4"),
				      .color = 100,
				      .discriminator = 200,
				      .scope = SCOPE_CANDIDATE_PATH,
				      .protocol_origin = ORIGIN_CONFIG };
	struct echo_target target = { { FEC_NIL },
				      .labels = { 1, { 16004 } },
				      .binding_sid = MPLS_LABEL_NONE,
				      .source = address_from("192.0.2.1") };
	uint8_t payload[PACKET_IP_MAX];
	struct udp_packet packet;

	start_with_label();
	lease_ask(&lease, &path, &target);
	assert_null(target.leased_path);
	path.headend = target.source;
	lease_ask(&lease, &path, &target);
	assert_null(request_build(&(struct request_params){ &target, &(struct echo_options){} },
				  &packet, payload));
	assert_octets(payload + ECHO_HEADER_SIZE, packet.payload_length - ECHO_HEADER_SIZE,
		      "0001 {0010 0004 *4} fbfd {50534944 00 000000 00003db8 00000007 00000000"
		      " 0032 0028 c0000201 00000064 c0000204 03 000000 *20 000000c8}");
}

static void test_a_reply_is_read_only_if_it_makes_sense(void **state)
{
	struct lease_tag tag;

	assert_true(lease_tag_read(octets_reader("50534944 01 *3 00003db8 00000007 0000012c ff"),
				   false, &tag));
	assert_memory_equal(&tag.terms, (&(struct lease_terms){ LEASE_GRANTED, LABEL, 7, 300 }),
			    sizeof(tag.terms));
	assert_false(lease_tag_read(octets_reader("50534944 01 *15"), false, &tag));
	assert_false(lease_tag_read(octets_reader("50534944 00 *15"), false, &tag));
	assert_false(lease_tag_read(octets_reader("50534944 08 *15"), false, &tag));
}

static void test_a_label_lapses_in_silence_and_is_still_asked_for(void **state)
{
	start_with_label();
	answer(2000, LEASE_ASK_AGAIN, 0);
	time_out(20000);
	lease_note_time(&lease, MSEC(30999));
	assert_true(lease.status == LEASE_GRANTED && !lease.has_lapsed);
	lease_note_time(&lease, MSEC(31000));
	assert_true(lease.status == LEASE_UNANSWERED && lease.has_lapsed && lease.label == LABEL);

	take(40000, "192.0.2.4", 3, (struct lease_terms){ LEASE_GRANTED, LABEL, 7, 12 });
	assert_false(lease.has_lapsed);
	lease_note_time(&lease, MSEC(46000));
	assert_true(lease.has_lapsed);
}

static void test_a_refusal_takes_the_label_for_a_second_at_least(void **state)
{
	start_with_label();
	answer(2000, LEASE_NOT_ENDPOINT, 0);
	answer(1900, LEASE_GRANTED, LABEL);
	answer(2900, LEASE_GRANTED, LABEL);
	time_out(4000);
	assert_true(!lease.label && lease.status == LEASE_NOT_ENDPOINT);
	time_out(6000);
	assert_int_equal(lease.status, LEASE_UNANSWERED);
	answer(7000, LEASE_GRANTED, LABEL + 1);
	assert_int_equal(lease.label, LABEL + 1);
}

static void test_only_the_end_of_the_path_can_lack_the_tlv(void **state)
{
	start_with_label();
	take(2000, "192.0.2.2", 11, (struct lease_terms){});
	assert_int_equal(lease.label, LABEL);
	take(3000, "192.0.2.4", 11, (struct lease_terms){});
	assert_true(!lease.label && lease.status == LEASE_UNSUPPORTED);
}

static bool explains(uint8_t code, enum lease_status status, mpls_label_t label)
{
	return lease_explains_failure(
		&(struct echo_result){ .return_code = code, .lease = { status, label } }, LABEL);
}

static void test_a_label_that_is_not_popped_or_is_elsewhere_is_a_failure(void **state)
{
	assert_true(explains(10, LEASE_ASK_AGAIN, 0));
	assert_true(explains(10, LEASE_GRANTED, LABEL + 1));
	assert_false(explains(10, LEASE_GRANTED, LABEL));
	assert_false(explains(11, LEASE_NO_BLOCK, 0));
	assert_false(explains(10, LEASE_NOT_ENDPOINT, 0));
	assert_false(explains(10, LEASE_NO_STATUS, 0));
}

static void test_a_path_without_its_label_says_why(void **state)
{
	static const char *const causes[] = {
		[LEASE_NO_STATUS] = "yet",
		[LEASE_GRANTED] = "yet",
		[LEASE_ASK_AGAIN] = "yet",
		[LEASE_NOT_ENDPOINT] = "does not end at",
		[LEASE_NOT_HEADEND] = "headend address",
		[LEASE_NO_BLOCK] = "auto-block LOW HIGH",
		[LEASE_BLOCK_IS_FULL] = "is full;",
		[LEASE_SHARE_IS_USED] = "full for this headend",
		[LEASE_UNANSWERED] = "does not answer",
		[LEASE_UNSUPPORTED] = "3.0.0",
	};
	struct psid_path path = { .needs_no_psid = true,
				  .is_auto = true,
				  .psid_fault = PATH_NO_PSID,
				  .psid = MPLS_LABEL_NONE,
				  .identity.headend = address_from("192.0.2.1"),
				  .labels = { 1, { 16004 } } };
	struct psid_path with_label = path;

	for (; path.lease_status < array_size(causes); path.lease_status++) {
		assert_string_equal(path_state_name(&path), "withheld");
		assert_non_null(strstr(path_state_cause(&path), causes[path.lease_status]));
	}
	with_label.psid_fault = PATH_OK;
	with_label.psid = with_label.labels.labels[with_label.labels.count++] = LABEL;
	with_label.lease_status = LEASE_GRANTED;
	assert_string_equal(path_state_name(&with_label), "standby");
	assert_true(path_keeps_health(&path, &with_label));
	with_label.labels.labels[0]++;
	assert_false(path_keeps_health(&path, &with_label));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_a_request_names_the_path_the_label_and_the_cookie),
		cmocka_unit_test(test_a_reply_is_read_only_if_it_makes_sense),
		cmocka_unit_test(test_a_label_lapses_in_silence_and_is_still_asked_for),
		cmocka_unit_test(test_a_refusal_takes_the_label_for_a_second_at_least),
		cmocka_unit_test(test_only_the_end_of_the_path_can_lack_the_tlv),
		cmocka_unit_test(test_a_label_that_is_not_popped_or_is_elsewhere_is_a_failure),
		cmocka_unit_test(test_a_path_without_its_label_says_why),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
