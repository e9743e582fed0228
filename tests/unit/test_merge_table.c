// SPDX-License-Identifier: GPL-2.0-or-later
/* The limits that doc/duplication.rst gives for the merge table, on streams with seeded digests. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/kernel/bpf/merge_table.h"

#define FAST 15901
#define SLOW 15902

static struct merge_bucket table[MERGE_BUCKETS];

/* This is the finaliser of SplitMix64. */
static uint64_t digest_of(uint64_t number)
{
	number = (number ^ number >> 30) * 0xbf58476d1ce4e5b9;
	number = (number ^ number >> 27) * 0x94d049bb133111eb;
	return number ^ number >> 31;
}

static bool passes(uint64_t number, uint32_t psid, uint64_t usec)
{
	uint64_t digest = digest_of(number + 1);

	return !merge_is_second_copy(&table[MERGE_BUCKET_OF(digest)], digest, psid, usec * 1000);
}

struct stream {
	uint32_t per_second, lag_msec;
	/* The first path loses every so many packets, and the second likewise. */
	uint32_t loses_every[2];
	bool is_identical;
	uint64_t start_usec;
};

struct outcome {
	uint32_t lost, twice;
	int64_t surplus;
};

static struct outcome play(struct stream stream, uint32_t count)
{
	uint32_t lag = (uint64_t)stream.per_second * stream.lag_msec / 1000;
	uint8_t *deliveries = calloc(count, 1);
	struct outcome outcome = { .surplus = -(int64_t)count };

	memset(table, 0, sizeof(table));
	for (uint32_t step = 0; step < count + lag; step++) {
		uint64_t usec = stream.start_usec + step * 1000000ULL / stream.per_second;

		for (uint32_t path = 0; path < 2; path++) {
			uint32_t number = step - path * lag, every = stream.loses_every[path];

			if (number < count && !(every && number % every == every / 2))
				deliveries[number] += passes(stream.is_identical ? 0 : number,
							     FAST + path, usec);
		}
	}
	for (uint32_t i = 0; i < count; i++) {
		outcome.lost += !deliveries[i];
		outcome.twice += deliveries[i] > 1;
		outcome.surplus += deliveries[i];
	}
	free(deliveries);
	return outcome;
}

static void test_it_is_exact_up_to_its_limits(void **state)
{
	static const struct stream streams[] = {
		{ 100000, 50 },
		{ 100000, 50, { 0, 2 } },
		{ 100000, 50, { 10, 0 } },
		{ 40000, 120, { 0, 10 } },
		/* The ticks wrap round in this one. */
		{ 100000, 50, .start_usec = (1ULL << (32 + MERGE_TICK_BITS)) / 1000 - 500000 },
	};

	for (size_t i = 0; i < array_size(streams); i++) {
		struct outcome outcome = play(streams[i], 200000);

		assert_int_equal(outcome.lost, 0);
		assert_int_equal(outcome.twice, 0);
	}
}

static void test_past_them_packets_come_twice_and_none_is_lost(void **state)
{
	static const struct stream streams[] = { { 5000000, 50, { 10, 0 } },
						 { 1000, 300, { 10, 0 } } };

	for (size_t i = 0; i < array_size(streams); i++) {
		struct outcome outcome = play(streams[i], 400000);

		assert_int_equal(outcome.lost, 0);
		assert_true(outcome.twice > 0);
	}
}

static void test_identical_packets_all_arrive_once(void **state)
{
	for (uint32_t lag = 0; lag <= 50; lag += 25)
		for (uint32_t every = 0; every <= 10; every += 5)
			for (size_t path = 0; path < 2; path++) {
				struct stream stream = { 1000, lag, .is_identical = true };

				stream.loses_every[path] = every;
				assert_int_equal(play(stream, 5000).surplus, 0);
			}
}

static void test_a_surplus_ends_when_a_silent_path_returns_or_is_replaced(void **state)
{
	for (uint32_t follower = SLOW; follower <= SLOW + 1; follower++) {
		uint64_t msec = 0, silence = follower == SLOW ? 300 : 30;

		memset(table, 0, sizeof(table));
		assert_true(passes(0, FAST, 0) && passes(0, FAST, 0) && !passes(0, SLOW, 0));
		while (msec++ < silence)
			assert_true(passes(0, FAST, msec * 1000));
		assert_false(passes(0, follower, msec * 1000));
		assert_true(passes(0, follower, msec * 1000));
	}
}

static void test_a_clock_that_was_read_earlier_does_not_age_an_entry(void **state)
{
	memset(table, 0, sizeof(table));
	assert_true(passes(0, FAST, 135000));
	assert_false(passes(0, SLOW, 131000));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_it_is_exact_up_to_its_limits),
		cmocka_unit_test(test_past_them_packets_come_twice_and_none_is_lost),
		cmocka_unit_test(test_identical_packets_all_arrive_once),
		cmocka_unit_test(test_a_surplus_ends_when_a_silent_path_returns_or_is_replaced),
		cmocka_unit_test(test_a_clock_that_was_read_earlier_does_not_age_an_entry),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
