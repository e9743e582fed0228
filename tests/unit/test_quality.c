// SPDX-License-Identifier: GPL-2.0-or-later
/* When a path becomes degraded, and when it recovers. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/health/quality.h"

#define QUICK_USEC 10000
#define SLOW_USEC  10001

static struct quality quality;
static struct path_activity activity;

static int start(void **state)
{
	quality = (struct quality){ { true, 5000, 10 } };
	activity = (struct path_activity){ .now_usec = SECONDS(1) };
	return 0;
}

static void assert_quality(const char *state)
{
	activity.now_usec += SECONDS(1);
	quality_judge(&quality, &activity);
	assert_string_equal(quality_state_name(quality.state), state);
}

static void reflect(unsigned int count, uint32_t delay_usec)
{
	while (count--)
		quality_take_reflection(&quality, true, delay_usec);
}

/* Returns how many periods without loss it takes. */
static unsigned int recover(uint64_t sent)
{
	unsigned int periods = 0;

	for (; quality.state == QUALITY_DEGRADED; periods++) {
		quality_take_period(&quality, sent, 0);
		quality_judge(&quality, &activity);
	}
	return periods;
}

static void lose_a_period(void)
{
	quality_take_period(&quality, 1000, 6);
	assert_quality("degraded");
	assert_true(quality_is_failing(&quality));
}

static void test_test_packets_make_only_a_path_without_traffic_good(void **state)
{
	reflect(2, QUICK_USEC);
	assert_quality("unknown");
	reflect(1, QUICK_USEC);
	assert_quality("good");
	activity.is_active = true;
	assert_quality("unknown");
	quality_take_period(&quality, 1000, 5);
	assert_quality("good");
	activity.is_silent = true;
	assert_quality("unknown");
}

static void test_recovery_takes_enough_packets_to_show_the_limit(void **state)
{
	static const struct {
		uint64_t sent;
		unsigned int periods;
	} cases[] = { { 100000, 3 }, { 100, 6 }, { 10, 10 }, { 0, 3 } };

	for (size_t i = 0; i < array_size(cases); i++) {
		start(state);
		lose_a_period();
		assert_true(quality.degradation.bad == 6 && quality.degradation.all == 1000);
		assert_int_equal(recover(cases[i].sent), cases[i].periods);
	}
}

static void test_each_relapse_doubles_that(void **state)
{
	static const unsigned int periods[] = { 3, 6, 12, 24, 24 };

	for (size_t i = 0; i < array_size(periods); i++) {
		lose_a_period();
		assert_int_equal(recover(1000), periods[i]);
	}
	activity.now_usec += SECONDS(600);
	lose_a_period();
	assert_int_equal(recover(1000), 3);
}

static void test_a_loss_that_is_no_longer_believed_degrades_nothing(void **state)
{
	lose_a_period();
	quality_end_periods(&quality, false);
	assert_quality("degraded");
	quality_end_periods(&quality, true);
	assert_quality("unknown");
}

static void test_a_lost_test_packet_counts_only_if_the_path_is_to_blame(void **state)
{
	reflect(3, QUICK_USEC);
	for (int i = 0; i < 2; i++)
		quality_take_loss(&quality, false);
	assert_true(quality_needs_every_way(&quality));
	reflect(1, QUICK_USEC);
	assert_quality("good");

	/* These two were the start of a break. */
	for (int i = 0; i < 2; i++)
		quality_take_loss(&quality, true);
	activity.is_silent = true;
	assert_quality("unknown");
	activity.is_silent = false;

	for (int i = 0; i < 2; i++) {
		assert_quality("good");
		quality_take_loss(&quality, true);
		reflect(1, QUICK_USEC);
	}
	assert_quality("degraded");
	assert_int_equal(quality.degradation.cause, DEGRADED_BY_TESTS);
	quality_take_period(&quality, 1000, 0);
	assert_quality("good");
}

static void test_a_spike_in_the_delay_is_no_degradation(void **state)
{
	reflect(2, SLOW_USEC);
	reflect(15, QUICK_USEC);
	reflect(2, SLOW_USEC);
	assert_quality("good");
	reflect(1, SLOW_USEC);
	assert_quality("degraded");
	assert_int_equal(quality.degradation.delay_usec, SLOW_USEC);
	reflect(9, QUICK_USEC);
	assert_quality("degraded");
	assert_false(quality_is_failing(&quality));
	reflect(1, QUICK_USEC);
	assert_quality("good");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(test_test_packets_make_only_a_path_without_traffic_good,
				       start),
		cmocka_unit_test_setup(test_recovery_takes_enough_packets_to_show_the_limit, start),
		cmocka_unit_test_setup(test_each_relapse_doubles_that, start),
		cmocka_unit_test_setup(test_a_loss_that_is_no_longer_believed_degrades_nothing,
				       start),
		cmocka_unit_test_setup(test_a_lost_test_packet_counts_only_if_the_path_is_to_blame,
				       start),
		cmocka_unit_test_setup(test_a_spike_in_the_delay_is_no_degradation, start),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
