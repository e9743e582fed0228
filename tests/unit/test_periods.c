// SPDX-License-Identifier: GPL-2.0-or-later
/* The arithmetic of periods and delays at its edges. The simulation has their timing. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "lib/darr.h"

#include "pathd_psid/stamp/loss_estimator.h"
#include "pathd_psid/stamp/period_log.h"

static struct marking marking;
static struct mark_counts counts;

/* Sends packets with the present mark, flips it, and returns whether the counts then complete a period. */
static bool run(uint64_t sent, uint64_t received)
{
	counts.sent[marking.marks_traffic] += sent;
	counts.received[marking.marks_traffic] += received;
	if (marking.is_read)
		marking_flip(&marking, counts.left_usec);
	counts.left_usec += marking.wait_usec;
	return marking_counts_agree(&marking, &counts) && marking_take(&marking, &counts);
}

static int start_marking(void **state)
{
	marking = (struct marking){ SECONDS(1), .has_arrived_intact = { true, true } };
	counts = (struct mark_counts){ .received = { UINT32_MAX - 5, UINT32_MAX - 5 } };
	for (int i = 1; i < MARKING_FIRST_PERIOD; i++)
		assert_false(run(0, 0));
	return 0;
}

static void test_a_period_may_have_more_packets_than_the_egress_can_count(void **state)
{
	const uint64_t many = 5ULL << 32;

	for (uint32_t lost = 0; lost < 4; lost++) {
		assert_true(run(many + 9, many + 9 - lost));
		assert_true(marking.period.sent == many + 9 && marking.period.lost == lost);
	}
}

static void test_one_packet_too_many_is_no_huge_loss(void **state)
{
	assert_false(run(5ULL << 32, (5ULL << 32) + 1));
	assert_false(marking_counts_agree(&marking, &counts));
}

static void test_a_count_that_should_rest_must_not_grow(void **state)
{
	assert_true(run(100, 99));
	counts.received[!marking.marks_traffic]++;
	assert_false(marking_counts_agree(&marking, &counts));
	assert_int_equal(marking_fail(&marking, MARKING_MISCOUNTED, counts.left_usec), 1);
	assert_true(marking.has_retracted && !marking.marks_traffic);
}

static void test_what_a_test_packet_says_of_the_mark(void **state)
{
	struct stamp_count count = { .has_marked = true };
	int alike = 1;

	assert_int_equal(marking_check_test(&marking, true, &(struct stamp_count){}),
			 MARKING_NOT_COUNTED);
	assert_int_equal(marking_check_test(&marking, true, &count), MARKING_CHANGED);
	while (marking_check_test(&marking, false, &count) == MARKING_OK)
		alike++;
	assert_int_equal(alike, 16);
}

/* Seven packets are always on their way, which alone would hide the loss for ever. */
static void test_the_totals_are_exact_at_the_end_of_each_period(void **state)
{
	struct loss_estimator estimator = { .marking.wait_usec = SECONDS(1) };
	struct loss_sample sample = { .sent = 7,
				      .count = { .has_epoch = true, .has_marked = true } };
	uint64_t in_flight[2] = { 7 };
	struct traffic_totals totals;

	for (unsigned int step = 0; step < 10; step++) {
		bool kind = estimator.marking.marks_traffic;

		sample.sent += 100;
		sample.marked += kind ? 100 : 0;
		sample.count.received += 100 - (step == 6);
		sample.count.marked += in_flight[true] + (kind ? 93 - (step == 6) : 0);
		in_flight[!kind] = 0;
		in_flight[kind] = 7;
		sample.now_usec = sample.left_usec += SECONDS(2);
		for (int mark = 0; mark < 2; mark++)
			loss_estimator_check_test(&estimator, mark,
						  &(struct stamp_count){ .has_marked = true,
									 .test_was_marked = mark },
						  0);
		loss_estimator_take(&estimator, &sample);
		assert_true(loss_estimator_totals(&estimator, &totals));
		assert_int_equal(totals.lost, step > 6);
		if (step == 7) {
			struct loss_estimator doubted = estimator;

			loss_estimator_check_test(&doubted, true, &sample.count, sample.now_usec);
			loss_estimator_totals(&doubted, &totals);
			assert_true(doubted.marking.fault == MARKING_CHANGED && !totals.lost);
		}
		if (estimator.marking.is_read)
			marking_flip(&estimator.marking, sample.now_usec + 1);
	}
}

static void test_a_log_keeps_the_latest_periods_that_it_saw_begin(void **state)
{
	struct period_log log = {};
	struct instant now = { SECONDS(1) };

	period_log_flip(&log, &now, true);
	assert_null(period_log_complete(&log, 1, 1, false));
	for (uint32_t i = 1; i <= PERIODS_KEPT + 5; i++) {
		period_log_add_delay(&log, i);
		now.usec += SECONDS(2);
		period_log_flip(&log, &now, true);
		assert_int_equal(period_log_complete(&log, 100, 1, false)->delay.p50, i);
	}
	assert_true(darr_len(log.complete) == PERIODS_KEPT && log.complete[0].delay.p50 == 6);
	assert_true(log.lost == PERIODS_KEPT + 5 && log.complete[0].length_usec == SECONDS(2));

	period_log_retract(&log);
	period_log_interrupt(&log);
	assert_true(darr_last(log.complete)->loss_is_unknown && log.gaps == 1);
	assert_null(period_log_complete(&log, 1, 1, false));
	period_log_fini(&log);
}

static void test_percentiles_are_by_nearest_rank(void **state)
{
	struct delay_samples samples = {};
	struct delay_summary summary;

	assert_false(delay_samples_take(&samples, &summary));
	for (uint32_t usec = 200; usec; usec--)
		delay_samples_add(&samples, usec);
	assert_true(delay_samples_take(&samples, &summary));
	assert_true(summary.min == 1 && summary.p50 == 100 && summary.p99 == 198 &&
		    summary.max == 200);
}

static void test_a_long_period_keeps_samples_from_all_of_it(void **state)
{
	struct delay_samples samples = {};
	struct delay_summary summary;

	for (uint32_t usec = 0; usec < 360000; usec++)
		delay_samples_add(&samples, usec);
	assert_in_range(darr_len(samples.usec), DELAY_SAMPLES_MAX / 2, DELAY_SAMPLES_MAX);
	assert_true(delay_samples_take(&samples, &summary));
	assert_in_range(summary.p50, 179000, 181000);
	assert_in_range(summary.p99, 355400, 357400);
}

static void test_a_delay_at_a_bound_is_in_its_bucket(void **state)
{
	struct delay_histogram histogram = {};

	delay_histogram_add(&histogram, 1000);
	delay_histogram_add(&histogram, 1001);
	assert_true(delay_bucket_bounds[3] == 1000 && histogram.counts[3] == 1 &&
		    histogram.counts[4] == 1);
	assert_int_equal(histogram.sum_usec, 2001);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(
			test_a_period_may_have_more_packets_than_the_egress_can_count,
			start_marking),
		cmocka_unit_test_setup(test_one_packet_too_many_is_no_huge_loss, start_marking),
		cmocka_unit_test_setup(test_a_count_that_should_rest_must_not_grow, start_marking),
		cmocka_unit_test_setup(test_what_a_test_packet_says_of_the_mark, start_marking),
		cmocka_unit_test(test_the_totals_are_exact_at_the_end_of_each_period),
		cmocka_unit_test(test_a_log_keeps_the_latest_periods_that_it_saw_begin),
		cmocka_unit_test(test_percentiles_are_by_nearest_rank),
		cmocka_unit_test(test_a_long_period_keeps_samples_from_all_of_it),
		cmocka_unit_test(test_a_delay_at_a_bound_is_in_its_bucket),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
