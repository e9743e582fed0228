// SPDX-License-Identifier: GPL-2.0-or-later
/* The figures of a run, and a monitored path's state. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/health/health.h"
#include "pathd_psid/lsp_ping/initiator/echo_probe.h"

static void add(struct tally *tally, enum probe_outcome outcome, uint32_t rtt_usec)
{
	tally_add(tally, &(struct probe_result){ .outcome = outcome, .rtt_usec = rtt_usec });
}

static void test_only_accepted_replies_enter_the_figures(void **state)
{
	struct tally tally = {};
	struct rtt_summary rtt;

	add(&tally, OUTCOME_TIMEOUT, 0);
	add(&tally, OUTCOME_NOT_SENT, 0);
	add(&tally, OUTCOME_BAD_REVERSE_PATH, 9000);
	assert_false(tally_rtt(&tally, &rtt));

	add(&tally, OUTCOME_SUCCESS, 500);
	add(&tally, OUTCOME_SUCCESS, 100);
	add(&tally, OUTCOME_ERROR, 300);
	assert_int_equal(tally.sent, 5);
	assert_int_equal(tally.received, 3);
	assert_true(tally_rtt(&tally, &rtt));
	assert_memory_equal(&rtt, (&(struct rtt_summary){ 100, 300, 500, 163 }), sizeof(rtt));
}

static void test_ok_needs_a_success_and_no_bad_reply(void **state)
{
	for (enum probe_outcome other = 0; other <= OUTCOME_BAD_REVERSE_PATH; other++) {
		struct tally tally = {};

		add(&tally, other, 1);
		assert_int_equal(tally_is_ok(&tally), other == OUTCOME_SUCCESS);
		add(&tally, OUTCOME_SUCCESS, 1);
		assert_int_equal(tally_is_ok(&tally),
				 other != OUTCOME_ERROR && other != OUTCOME_BAD_REVERSE_PATH);
	}
}

static void test_loss_is_never_rounded_to_none_or_all(void **state)
{
	static const unsigned int rows[][3] = {
		{ 0, 0, 0 },	 { 1000, 1000, 0 }, { 1000, 999, 1 },
		{ 1000, 1, 99 }, { 1000, 0, 100 },  { UINT32_MAX, 0, 100 },
	};

	for (size_t i = 0; i < array_size(rows); i++) {
		struct tally tally = { .sent = rows[i][0], .received = rows[i][1] };

		assert_int_equal(tally_loss_percent(&tally), rows[i][2]);
	}
}

static void test_a_probe_that_is_not_sent_is_lost(void **state)
{
	struct tally tally = { .sent = 1, .received = 1, .by_outcome[OUTCOME_NOT_SENT] = 3 };

	assert_int_equal(tally_loss_percent(&tally), 75);
}

static void test_only_a_confirming_hop_is_the_egress(void **state)
{
	assert_true(hop_is_egress(&(struct echo_result){ .return_code = 3 }));
	assert_true(hop_is_egress(&(struct echo_result){ .return_code = 36 }));
	assert_false(hop_is_egress(&(struct echo_result){ .return_code = 8 }));
	assert_false(
		hop_is_egress(&(struct echo_result){ .outcome = OUTCOME_ERROR, .return_code = 3 }));
}

static void test_names_are_those_of_the_json(void **state)
{
	assert_string_equal(probe_outcome_name(OUTCOME_NOT_SENT), "not-sent");
	assert_string_equal(probe_outcome_name(OUTCOME_BAD_REVERSE_PATH), "bad-reverse-path");
	assert_string_equal(reverse_check_name(REVERSE_NOT_CHECKED), "not-checked");
	assert_null(reverse_check_name(REVERSE_NOT_ASKED));
	assert_string_equal(health_state_name(HEALTH_DOWN), "down");
}

/* The multiplier is 3, and the time is the sequence number. */
static bool feed(struct health *health, uint32_t sequence, enum probe_outcome outcome)
{
	struct probe_result result = { .sequence = sequence, .outcome = outcome, .rtt_usec = 70 };

	return health_update(health, &result, 3, sequence);
}

static void test_losses_in_a_row_take_a_path_down(void **state)
{
	struct health health = {};

	assert_true(feed(&health, 1, OUTCOME_SUCCESS));
	assert_false(feed(&health, 2, OUTCOME_TIMEOUT));
	assert_false(feed(&health, 3, OUTCOME_TIMEOUT));
	assert_false(feed(&health, 4, OUTCOME_SUCCESS));
	assert_false(feed(&health, 5, OUTCOME_TIMEOUT));
	assert_false(feed(&health, 6, OUTCOME_NOT_SENT));
	assert_int_equal(health.state, HEALTH_UP);

	assert_true(feed(&health, 7, OUTCOME_TIMEOUT));
	assert_int_equal(health.state, HEALTH_DOWN);
	assert_int_equal(health.cause.outcome, OUTCOME_TIMEOUT);
	assert_int_equal(health.last_change, 7);
	assert_int_equal(health.changes, 2);
}

static void test_an_error_takes_a_path_down_at_once(void **state)
{
	struct health health = {};

	assert_true(feed(&health, 1, OUTCOME_ERROR));
	assert_false(feed(&health, 2, OUTCOME_TIMEOUT));
	assert_int_equal(health.cause.outcome, OUTCOME_TIMEOUT);
	assert_true(feed(&health, 3, OUTCOME_SUCCESS));
	assert_true(feed(&health, 4, OUTCOME_BAD_REVERSE_PATH));
	assert_int_equal(health.state, HEALTH_DOWN);
}

static void test_an_overtaken_result_does_not_decide(void **state)
{
	struct health health = {};

	feed(&health, 100, OUTCOME_ERROR);
	assert_false(feed(&health, 99, OUTCOME_SUCCESS));
	assert_true(feed(&health, 101, OUTCOME_SUCCESS));
}

static bool feed_flow(struct health *health, uint32_t sequence, uint16_t flow,
		      enum probe_outcome outcome)
{
	struct probe_result result = { sequence, outcome, .flow = flow, .sent_usec = sequence };

	return health_update(health, &result, 3, sequence);
}

/* A probe that is sent late is still awaited when the next one leaves. */
static void test_another_flows_success_does_not_clear_a_loss(void **state)
{
	struct health health = {};

	feed_flow(&health, 1, 1, OUTCOME_SUCCESS);
	feed_flow(&health, 3, 3, OUTCOME_SUCCESS);
	feed_flow(&health, 2, 2, OUTCOME_TIMEOUT);
	feed_flow(&health, 4, 4, OUTCOME_SUCCESS);
	assert_int_equal(health_next_flow(&health, 10), 2);
	feed_flow(&health, 5, 2, OUTCOME_TIMEOUT);
	assert_true(feed_flow(&health, 6, 2, OUTCOME_TIMEOUT));
	assert_memory_equal(&health.times, (&(struct probe_times){ 1, 3, 2, 6, 1 }),
			    sizeof(health.times));
}

static void test_flows_wrap_past_zero(void **state)
{
	struct health health = { .last_new_flow = UINT16_MAX - 1 };

	assert_int_equal(health_next_flow(&health, 10), UINT16_MAX);
	assert_int_equal(health_next_flow(&health, 10), 1);
}

static void test_recent_figures_slide_and_reset(void **state)
{
	struct health health = {};
	struct tally tally;

	for (uint32_t sequence = 1; sequence <= 100; sequence++)
		feed(&health, sequence, sequence <= 76 ? OUTCOME_TIMEOUT : OUTCOME_SUCCESS);
	tally = window_tally(&health.recent);
	assert_int_equal(tally.sent, WINDOW_SIZE);
	assert_int_equal(tally_loss_percent(&tally), 25);
	assert_int_equal(tally.rtt_max, 70);

	assert_true(health_reset(&health, 200));
	assert_false(health_reset(&health, 300));
	assert_int_equal(health.last_change, 200);
	assert_int_equal(health.changes, 3);
	tally = window_tally(&health.recent);
	assert_int_equal(tally.sent, 0);
}

static void test_phases_are_spread_for_any_number_of_paths(void **state)
{
	unsigned int tenths[10] = {};

	for (uint32_t paths = 1; paths <= 2000; paths++) {
		tenths[health_phase_usec(paths - 1, 1000) / (USEC_PER_SEC / 10)]++;
		for (size_t i = 0; i < array_size(tenths); i++)
			assert_true(tenths[i] <= paths / 10 + 4);
	}
}

static void test_a_failing_flow_is_tried_first_after_a_reset(void **state)
{
	struct health health = {};

	feed_flow(&health, 1, 7, OUTCOME_ERROR);
	health_reset(&health, 2);
	health_reset(&health, 3);
	assert_int_equal(health_next_flow(&health, 10), 7);
}

static void test_losses_of_overlapping_probes_count_whatever_their_flows(void **state)
{
	struct health health = {};

	feed_flow(&health, 1, 1, OUTCOME_SUCCESS);
	feed_flow(&health, 2, 2, OUTCOME_TIMEOUT);
	assert_false(feed_flow(&health, 3, 3, OUTCOME_TIMEOUT));
	assert_true(feed_flow(&health, 4, 4, OUTCOME_TIMEOUT));
}

static void test_a_late_reply_is_no_loss(void **state)
{
	struct health health = {};
	struct tally tally;

	feed(&health, 1, OUTCOME_TIMEOUT);
	health_update(&health, &(struct probe_result){ .sequence = 1, .is_late = true }, 3, 0);
	tally = window_tally(&health.recent);
	assert_true(health.state == HEALTH_UP && tally.sent == 1 && tally.received == 1);
}

static void note_trip(struct round_trip *trip, uint16_t flow, uint32_t msec)
{
	round_trip_note(trip, &(struct probe_result){ .flow = flow, .rtt_usec = MSEC(msec) });
}

static void test_the_timeout_follows_the_slowest_branch(void **state)
{
	struct round_trip trip = {};
	uint16_t checked = 0;

	assert_int_equal(round_trip_timeout_msec(&trip, 10, 3), 980);
	note_trip(&trip, 1, 1);
	assert_int_equal(round_trip_timeout_msec(&trip, 10, 3), 9);
	assert_in_range(round_trip_timeout_msec(&trip, UINT32_MAX, 255), INT32_MAX, UINT32_MAX - 1);

	note_trip(&trip, 2, 150);
	note_trip(&trip, 3, 20);
	assert_int_equal(round_trip_timeout_msec(&trip, 10, 3), 155);
	for (int i = 0; i < 8 && !checked; i++)
		checked = round_trip_flow_to_check(&trip, 10);
	assert_int_equal(checked, 2);
	note_trip(&trip, 2, 1);
	assert_int_equal(round_trip_timeout_msec(&trip, 10, 3), 25);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_only_accepted_replies_enter_the_figures),
		cmocka_unit_test(test_ok_needs_a_success_and_no_bad_reply),
		cmocka_unit_test(test_loss_is_never_rounded_to_none_or_all),
		cmocka_unit_test(test_a_probe_that_is_not_sent_is_lost),
		cmocka_unit_test(test_only_a_confirming_hop_is_the_egress),
		cmocka_unit_test(test_names_are_those_of_the_json),
		cmocka_unit_test(test_losses_in_a_row_take_a_path_down),
		cmocka_unit_test(test_an_error_takes_a_path_down_at_once),
		cmocka_unit_test(test_an_overtaken_result_does_not_decide),
		cmocka_unit_test(test_another_flows_success_does_not_clear_a_loss),
		cmocka_unit_test(test_flows_wrap_past_zero),
		cmocka_unit_test(test_recent_figures_slide_and_reset),
		cmocka_unit_test(test_phases_are_spread_for_any_number_of_paths),
		cmocka_unit_test(test_a_failing_flow_is_tried_first_after_a_reset),
		cmocka_unit_test(test_losses_of_overlapping_probes_count_whatever_their_flows),
		cmocka_unit_test(test_a_late_reply_is_no_loss),
		cmocka_unit_test(test_the_timeout_follows_the_slowest_branch),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
