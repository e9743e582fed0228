// SPDX-License-Identifier: GPL-2.0-or-later
/* The responder's rate limit, on a clock of its own. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/base/rate_limit.h"

enum {
	NOISY = 1,
	QUIET,
	FORGED
};

static struct rate_limit limit;
static uint64_t now;

static void start(uint32_t rate)
{
	limit = (struct rate_limit){ .seed = 1 };
	rate_limit_set(&limit, rate);
	now = USEC_PER_SEC;
}

static bool admit(uint32_t source)
{
	struct ipaddr address = { IPADDR_V4, .ipaddr_v4.s_addr = source };

	return rate_limit_admit(&limit, &address, now);
}

static unsigned int admit_many(unsigned int count, unsigned int gap_usec)
{
	unsigned int admitted = 0;

	for (; count; count--, now += gap_usec)
		admitted += admit(NOISY);
	return admitted;
}

static void test_burst_is_short(void **state)
{
	/* A rate, its burst, and the least of it that one source gets. */
	static const uint32_t cases[][3] = {
		{ 1, 1, 1 },
		{ 5, 5, 3 },
		{ 100, 10, 10 },
		{ 1000, 100, 95 },
		{ 1000000, 100000, 95000 },
	};

	for (size_t i = 0; i < array_size(cases); i++) {
		start(cases[i][0]);
		now += 3600ULL * USEC_PER_SEC;
		assert_in_range(admit_many(2 * cases[i][1], 0), cases[i][2], cases[i][1]);
	}
}

static void test_one_source_gets_the_whole_rate(void **state)
{
	for (uint32_t rate = 1; rate <= 10000; rate *= 10) {
		start(rate);
		assert_int_equal(admit_many(5 * rate, USEC_PER_SEC / rate), 5 * rate);
		assert_in_range(admit_many(50 * rate, USEC_PER_SEC / rate / 10), 5 * rate - 1,
				5 * rate + limit.burst);
	}
}

/* Ten seconds of 10,000 requests a second, and 5 from QUIET. Returns how many of its 50 it lost. */
static unsigned int flood(uint32_t (*source_of)(uint32_t request))
{
	unsigned int admitted = 0, lost = 0;

	for (uint32_t i = 0; i < 100000; i++, now += 100) {
		admitted += admit(source_of(i));
		if (i % 2000 == 1999)
			lost += !admit(QUIET);
	}
	assert_in_range(admitted + 50 - lost, 10 * limit.rate - 1, 10 * limit.rate + limit.burst);
	return lost;
}

static uint32_t one_source(uint32_t request)
{
	return NOISY;
}

static uint32_t fifty_sources(uint32_t request)
{
	return FORGED + request % 50;
}

static uint32_t new_sources(uint32_t request)
{
	return FORGED + request;
}

static uint32_t new_sources_twice_each(uint32_t request)
{
	return FORGED + request / 2;
}

static void test_noisy_sources_do_not_silence_a_quiet_one(void **state)
{
	for (uint32_t rate = 10; rate <= 1000; rate *= 10) {
		start(rate);
		assert_int_equal(flood(one_source), 0);
	}
	/* For a moment, the quiet one is just one more stranger. */
	start(1000);
	assert_in_range(flood(fifty_sources), 0, 2);
}

static void test_forged_sources_do_not_silence_a_known_one(void **state)
{
	start(1000);
	admit(QUIET);
	now += USEC_PER_SEC;
	admit(QUIET);
	assert_int_equal(flood(new_sources), 0);
	assert_int_equal(flood(new_sources_twice_each), 0);
}

static void test_newcomer_gets_through_a_forged_flood_in_time(void **state)
{
	start(1000);
	assert_in_range(flood(new_sources), 0, 20);
	assert_int_equal(flood(new_sources), 0);
}

static void test_time_going_back_gives_no_tokens(void **state)
{
	start(1);
	assert_true(admit(NOISY));
	now--;
	assert_false(admit(NOISY));
	now += USEC_PER_SEC;
	assert_false(admit(NOISY));
	now++;
	assert_true(admit(NOISY));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_burst_is_short),
		cmocka_unit_test(test_one_source_gets_the_whole_rate),
		cmocka_unit_test(test_noisy_sources_do_not_silence_a_quiet_one),
		cmocka_unit_test(test_forged_sources_do_not_silence_a_known_one),
		cmocka_unit_test(test_newcomer_gets_through_a_forged_flood_in_time),
		cmocka_unit_test(test_time_going_back_gives_no_tokens),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
