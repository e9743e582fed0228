// SPDX-License-Identifier: GPL-2.0-or-later
/* The responder hands out labels. The octets are those of the figure in doc/auto-labels.rst. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/base/clock.h"
#include "tests/unit/exchange.h"

#define LOW 15800

#define BY_NIL_FEC	  REQUEST "8003 {c0000204}" TARGET(FEC_NIL_0)
#define LEASE(fields)	  " fbfd {50534944 " fields "}"
#define AT_STATUS	  (ECHO_HEADER_SIZE + 8)
#define AT_LABEL	  (ECHO_HEADER_SIZE + 12)
#define AT_COOKIE	  (ECHO_HEADER_SIZE + 16)
#define PATH_OF_HEADEND_N "0032 0028 c00002%02x %08x c0000204" CANDIDATE

static uint32_t word_at(size_t offset)
{
	return read_u32(&(struct reader){ response.payload + offset, 4 });
}

static void ask_with(const char *labels, const char *start, mpls_label_t held, uint32_t cookie,
		     const char *path)
{
	char text[1024];

	snprintf(text, sizeof(text), "%s" LEASE("*4 %08x %08x *4 %s"), start, held, cookie, path);
	ask(labels, text);
	assert_int_equal(response.drop, DROP_NONE);
}

/* Asks for the cookie and then for the label. Returns the label, or else the status. */
static uint32_t lease(unsigned int headend, uint32_t color, mpls_label_t held)
{
	char path[256], source[INET_ADDRSTRLEN];

	snprintf(source, sizeof(source), "192.0.2.%u", headend);
	send_from(source);
	snprintf(path, sizeof(path), PATH_OF_HEADEND_N, headend, color);
	ask_with("", BY_NIL_FEC, held, 0, path);
	ask_with("", BY_NIL_FEC, held, word_at(AT_COOKIE), path);
	return word_at(AT_LABEL) ?: response.payload[AT_STATUS];
}

/* The first answers of a new block are for the headends that come back. */
static void open_block(size_t size)
{
	fake_egress_offer(LOW, LOW + size - 1);
	assert_int_equal(lease(1, 100, 0), LEASE_ASK_AGAIN);
}

static struct auto_block_usage usage(void)
{
	return auto_block_usage(egress.router.auto_block);
}

static void test_a_label_is_handed_out_and_then_confirmed_like_a_typed_one(void **state)
{
	char expected[128];

	open_block(10);
	assert_verdict("15800", REQUEST TARGET(FEC_50), 10, 1);
	assert_int_equal(lease(1, 100, 0), LOW);
	assert_int_equal(response.return_code, 36);
	snprintf(expected, sizeof(expected), LEASE("01 000000 00003db8 %08x 0000012c"),
		 word_at(AT_COOKIE));
	assert_reply_tlvs(expected);

	assert_verdict("15800", REQUEST TARGET(FEC_50), 3, 1);
	assert_verdict("15800", REQUEST TARGET(FEC_49), 10, 1);
	assert_verdict("15801", REQUEST TARGET(FEC_50), 10, 1);
	assert_int_equal(lease(1, 100, 0), LOW);
	assert_int_equal(lease(1, 100, LOW), LOW);
	assert_int_equal(usage().leased, 1);
}

static void test_an_ipv6_path_claims_its_label_in_the_probe_that_confirms_it(void **state)
{
	fake_egress_offer(LOW, LOW + 9);
	send_from("2001:db8::1");
	ask_with("15805", REQUEST TARGET(FEC_53), LOW + 5, 0, FEC_53);
	assert_int_equal(response.return_code, 10);
	ask_with("15805", REQUEST TARGET(FEC_53), LOW + 5, word_at(AT_COOKIE), FEC_53);
	assert_int_equal(response.return_code, 3);
	assert_int_equal(word_at(AT_LABEL), LOW + 5);
}

static void test_only_the_endpoint_answers_and_only_the_headend_is_served(void **state)
{
	const struct prefix allowed = prefix_from("192.0.2.1/32");
	uint32_t cookie;

	assert_int_equal(lease(1, 100, 0), LEASE_NO_BLOCK);
	open_block(10);
	cookie = word_at(AT_COOKIE);
	ask_with("", BY_NIL_FEC, 0, cookie, "0032 0028 c0000201 00000064 c0000205" CANDIDATE);
	assert_reply_tlvs(LEASE("03 *15"));
	ask_with("16005:1", BY_NIL_FEC, 0, cookie, FEC_50);
	assert_reply_tlvs(LEASE("03 *15"));
	ask_with("99", BY_NIL_FEC, 0, cookie, FEC_50);
	assert_reply_tlvs(LEASE("03 *15"));

	send_from("192.0.2.9");
	ask_with("", BY_NIL_FEC, 0, cookie, FEC_50);
	assert_reply_tlvs(LEASE("04 *15"));
	ask_with("", BY_NIL_FEC, 0, cookie, "0032 0028 c0000209 00000064 c0000204" CANDIDATE);
	assert_int_equal(response.payload[AT_STATUS], LEASE_ASK_AGAIN);

	responder_set_allowed(egress.responder, &allowed, 1);
	assert_drop("", BY_NIL_FEC LEASE("*16 " FEC_50), DROP_NOT_ALLOWED);
	assert_int_equal(usage().leased, 0);
}

static void test_a_tlv_that_is_not_ours_or_not_sound_is_ignored(void **state)
{
	static const char *const requests[] = {
		BY_NIL_FEC "fbfd {58585858 *16 " FEC_50 "}",
		BY_NIL_FEC LEASE("*12"),
		BY_NIL_FEC LEASE("*16"),
		BY_NIL_FEC LEASE("*16 " FEC_49),
		BY_NIL_FEC LEASE("*16 " FEC_OWN_LDP),
		BY_NIL_FEC LEASE("*4 00000003 *8 " FEC_50),
		BY_NIL_FEC LEASE("*4 00100000 *8 " FEC_50),
	};

	open_block(10);
	for (size_t i = 0; i < array_size(requests); i++) {
		assert_verdict("", requests[i], 36, 1);
		assert_reply_tlvs("");
	}
}

static void test_the_label_that_has_been_free_for_longest_comes_first(void **state)
{
	open_block(3);
	assert_int_equal(lease(1, 1, 0), LOW);
	arrival.time.usec += SECONDS(200);
	assert_int_equal(lease(2, 1, 0), LOW + 1);
	auto_block_expire(egress.router.auto_block, arrival.time.usec + SECONDS(100));
	assert_int_equal(usage().leased, 1);
	assert_int_equal(lease(3, 1, 0), LOW + 2);
	assert_int_equal(lease(5, 1, 0), LOW);
	assert_int_equal(lease(6, 1, 0), LEASE_BLOCK_IS_FULL);
}

static void test_labels_with_traffic_rest_unless_they_are_claimed(void **state)
{
	open_block(20);
	egress.counted_low = LOW;
	egress.counted_high = LOW + 19;
	assert_int_equal(lease(1, 1, 0), LEASE_ASK_AGAIN);
	assert_int_equal(lease(1, 1, 0), LEASE_BLOCK_IS_FULL);
	assert_int_equal(lease(2, 1, LOW), LOW);
	arrival.time.usec += SECONDS(30);
	assert_int_equal(lease(1, 1, 0), LOW + 1);
}

static void test_a_headend_leaves_a_tenth_to_the_others(void **state)
{
	open_block(100);
	for (uint32_t color = 0; color < 90; color++)
		assert_int_equal(lease(1, color, 0), LOW + color);
	assert_int_equal(lease(1, 90, 0), LEASE_SHARE_IS_USED);
	assert_int_equal(lease(1, 90, LOW + 95), LEASE_SHARE_IS_USED);
	assert_int_equal(lease(1, 89, 0), LOW + 89);
	assert_int_equal(lease(2, 0, 0), LOW + 90);
}

static bool is_contested(mpls_label_t label)
{
	return bindings_are_contested(egress.bindings, label, arrival.time.usec);
}

static void test_a_second_path_under_a_label_ends_its_epoch(void **state)
{
	open_block(10);
	assert_int_equal(lease(1, 1, 0), LOW);
	assert_false(is_contested(LOW));
	assert_int_equal(lease(2, 1, LOW), LOW + 1);
	assert_true(is_contested(LOW));

	arrival.time.usec += SECONDS(10);
	assert_false(is_contested(LOW));
	ask_with("15800", REQUEST TARGET(FEC_50), LOW, 0, FEC_50);
	assert_true(is_contested(LOW));
	assert_int_equal(egress.label_of_last_epoch, LOW);
}

static void test_a_lease_outlasts_the_offer_of_its_label(void **state)
{
	struct auto_block *block = egress.router.auto_block;

	open_block(10);
	assert_int_equal(lease(1, 100, 0), LOW);
	assert_true(auto_block_offer(block, LOW, false, 0));
	assert_verdict("15800", REQUEST TARGET(FEC_50), 10, 1);
	egress.label_of_last_epoch = 0;
	assert_true(auto_block_offer(block, LOW, true, 0));
	assert_int_equal(egress.label_of_last_epoch, LOW);
	assert_verdict("15800", REQUEST TARGET(FEC_50), 3, 1);

	auto_block_offer(block, LOW, false, 0);
	assert_int_equal(lease(1, 100, LOW), LOW + 1);
	assert_false(auto_block_offer(block, LOW, true, 0));
}

static void test_a_large_block_admits_all_its_paths_at_once(void **state)
{
	fake_egress_offer(20000, 21999);
	for (int i = 0; i < 1000; i++) {
		arrival.time.usec = 0;
		assert_drop("", BY_NIL_FEC LEASE("*16 " FEC_50), DROP_NONE);
	}
	responder_set_rate(egress.responder, 10);
	for (int i = 0; i < 11; i++) {
		arrival.time.usec = 0;
		ask("", BY_NIL_FEC LEASE("*16 " FEC_50));
	}
	assert_int_equal(response.drop, DROP_RATE_LIMIT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_a_label_is_handed_out_and_then_confirmed_like_a_typed_one),
		egress_test(test_an_ipv6_path_claims_its_label_in_the_probe_that_confirms_it),
		egress_test(test_only_the_endpoint_answers_and_only_the_headend_is_served),
		egress_test(test_a_tlv_that_is_not_ours_or_not_sound_is_ignored),
		egress_test(test_the_label_that_has_been_free_for_longest_comes_first),
		egress_test(test_labels_with_traffic_rest_unless_they_are_claimed),
		egress_test(test_a_headend_leaves_a_tenth_to_the_others),
		egress_test(test_a_second_path_under_a_label_ends_its_epoch),
		egress_test(test_a_lease_outlasts_the_offer_of_its_label),
		egress_test(test_a_large_block_admits_all_its_paths_at_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
