// SPDX-License-Identifier: GPL-2.0-or-later
/* When the prober sends: schedules, stalls, pacing, and callbacks that stop sessions. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/probe/pending_probe.h"
#include "tests/unit/prober_rig.h"

#define CROWD 2000

static struct echo_session *crowd[CROWD];

static void start_crowd(bool paced)
{
	rig.handle = 0;
	for (size_t i = 0; i < CROWD; i++)
		crowd[i] = rig_new_session(rig.now, paced);
}

static void stop_crowd(void)
{
	for (size_t i = 0; i < CROWD; i++)
		echo_session_stop(&crowd[i]);
}

static uint32_t handle_of(size_t probe)
{
	uint32_t handle;

	memcpy(&handle, rig.sent[probe].bytes + AT_HANDLE, sizeof(handle));
	return ntohl(handle);
}

static void test_a_ping_ends_after_its_last_result(void **state)
{
	assert_true(prober_deadline(rig.prober) == NEVER);
	rig_start();
	rig_run_for(MSEC(2800) - 1);
	assert_int_equal(rig.sent_count, 5);
	assert_int_equal(rig.result_count, 4);
	assert_int_equal(rig.done_count, 0);

	rig_answer(4, 3);
	rig_answer(4, 3);
	assert_int_equal(rig.results[4].sequence, 5);
	assert_int_equal(rig.done_count, 1);
	assert_true(prober_deadline(rig.prober) == NEVER);
}

static void hurry(void)
{
	probe_session_hurry(echo_session_probes(rig.session), rig.now);
}

static void test_a_hurried_probe_leaves_at_the_timeout_of_the_one_before(void **state)
{
	rig_make_monitor(100, 0);
	rig.on_result = hurry;
	rig_start();
	rig_run_for(MSEC(200));
	assert_int_equal(rig.sent_count, 3);
	assert_int_equal(rig.sent[2].usec - rig.sent[0].usec, MSEC(180));
}

static void test_a_ping_of_no_probes_ends(void **state)
{
	rig.options.count = 0;
	rig_start();
	assert_int_equal(rig.sent_count, 0);
	assert_int_equal(rig.done_count, 1);
}

static void test_late_ticks_do_not_move_the_schedule(void **state)
{
	rig.options.count = 1000;
	rig_start();
	while (rig.sent_count < 1000) {
		rig.now = prober_deadline(rig.prober) + 777;
		rig_tick();
	}
	assert_in_range(rig.sent[999].usec - RIG_START, MSEC(999 * 200), MSEC(999 * 200 + 2));
}

static void test_a_stall_is_not_made_up_for(void **state)
{
	rig_start();
	rig.now += MSEC(750);
	rig_run_for(MSEC(50));
	assert_int_equal(rig.sent_count, 3);
	assert_int_equal(rig.sent[1].usec, RIG_START + MSEC(750));
	assert_int_equal(rig.sent[2].usec, RIG_START + MSEC(800));
}

static void test_a_late_monitor_skips_a_slot_but_not_two(void **state)
{
	rig_make_monitor(1000, 0);
	rig_start();
	rig.now = RIG_START + MSEC(1101);
	rig_tick();
	assert_int_equal(rig.sent_count, 1);
	assert_int_equal(prober_deadline(rig.prober), RIG_START + MSEC(2000));

	rig.now = RIG_START + MSEC(2500);
	rig_tick();
	assert_int_equal(rig.sent_count, 2);
	rig.now = RIG_START + MSEC(3100);
	rig_run_for(MSEC(100000));
	assert_int_equal(rig.sent[2].usec, RIG_START + MSEC(3100));
	assert_int_equal(rig.sent_count, 103);
	assert_int_equal(rig.done_count, 0);
}

static void test_monitors_that_are_due_close_together_share_a_tick(void **state)
{
	struct echo_session *near, *far;

	rig_make_monitor(100, 0);
	near = rig_new_session(rig.now + MSEC(9), false);
	far = rig_new_session(rig.now + MSEC(25), false);
	rig_start();
	assert_int_equal(rig.sent_count, 2);
	rig_run_for(MSEC(1050));
	assert_int_equal(rig.sent_count, 33);
	echo_session_stop(&near);
	echo_session_stop(&far);
}

static void test_a_probe_that_left_late_has_its_whole_timeout(void **state)
{
	rig_make_monitor(200, 0);
	rig.send_delay_usec = MSEC(500);
	rig_start();
	rig.send_delay_usec = 0;
	rig_run_for(MSEC(179));
	assert_int_equal(rig.result_count, 0);

	rig_answer(0, 3);
	assert_int_equal(rig.result_count, 1);
	assert_int_equal(rig.results[0].outcome, OUTCOME_SUCCESS);
}

static void test_a_probe_that_is_left_out_has_no_result(void **state)
{
	rig_make_monitor(200, 0);
	rig.prepare_failure = echo_leave_out;
	rig_start();
	rig_run_for(MSEC(1100));
	assert_int_equal(rig.sent_count + rig.result_count, 0);

	rig.prepare_failure = NULL;
	rig_run_for(MSEC(100));
	assert_int_equal(rig.sent_count, 1);
	assert_int_equal(rig.sent[0].usec, RIG_START + MSEC(1200));
}

static void test_a_reply_of_another_protocol_settles_nothing(void **state)
{
	static const struct probe_protocol other;
	struct probe_reply reply = { .sequence = 1, .arrived_usec = rig.now };

	rig_start();
	reply.handle = handle_of(0);
	memcpy(&reply.timestamp, rig.sent[0].bytes + AT_SENT, sizeof(reply.timestamp));
	reply.timestamp = be64toh(reply.timestamp);
	assert_int_equal(prober_receive(rig.prober, &other, &reply), MATCH_FOREIGN);
	assert_int_equal(rig.result_count, 0);
}

static void test_a_full_ring_holds_the_next_probe_back(void **state)
{
	rig.options.count = PENDING_PROBE_CAPACITY_MAX + 10;
	rig.options.interval_msec = 1;
	rig.options.timeout_msec = 100000;
	rig_start();
	rig_run_for(MSEC(99000));
	assert_int_equal(rig.sent_count, PENDING_PROBE_CAPACITY_MAX);

	rig_answer(0, 3);
	assert_int_equal(rig.results[0].outcome, OUTCOME_SUCCESS);
	rig_run_for(MSEC(200000));
	assert_int_equal(rig.result_count, rig.options.count);
}

static void test_sequence_numbers_wrap(void **state)
{
	struct pending_probes pending;
	struct pending_probe *last, *first;

	pending_probes_init(&pending, 5);
	pending.added = pending.oldest_awaited = UINT32_MAX - 1;
	last = pending_probes_add(&pending);
	first = pending_probes_add(&pending);
	assert_ptr_equal(pending_probes_find(&pending, UINT32_MAX), last);
	assert_ptr_equal(pending_probes_find(&pending, 0), first);
	assert_null(pending_probes_find(&pending, 1));
	pending_probes_fini(&pending);
}

static void test_a_tick_does_bounded_work(void **state)
{
	start_crowd(false);
	rig_tick();
	assert_in_range(rig.sent_count, 1, 100);
	rig_run_for(0);
	assert_int_equal(rig.sent_count, CROWD);
	stop_crowd();
}

static void test_handles_are_unique(void **state)
{
	rig.session = rig_new_session(rig.now, false);
	rig.handle--;
	crowd[0] = rig_new_session(rig.now, false);
	rig_tick();
	assert_int_not_equal(handle_of(0), handle_of(1));
	stop_crowd();
}

static void test_paced_sessions_take_turns_in_groups_without_drift(void **state)
{
	size_t groups = 1;

	rig.options.count = 2;
	start_crowd(true);
	while (rig.done_count < CROWD) {
		rig.now = MAX(rig.now, prober_deadline(rig.prober)) + 900;
		rig_tick();
	}
	for (size_t i = 1; i < 2 * CROWD; i++) {
		uint64_t turns_passed = (rig.sent[i].usec - RIG_START) / PROBER_PACE_USEC;

		assert_int_equal(handle_of(i), i % CROWD);
		assert_in_range(i, turns_passed, turns_passed + PROBER_GROUP_MAX - 1);
		groups += rig.sent[i].usec != rig.sent[i - 1].usec;
	}
	assert_in_range(groups, 2 * CROWD / PROBER_GROUP_MAX, 2 * CROWD / (PROBER_GROUP_MAX / 2));
	stop_crowd();
}

static void test_a_few_paced_sessions_are_evenly_spaced(void **state)
{
	const size_t few = 4;

	rig.options.count = 1;
	for (size_t i = 0; i < few; i++)
		crowd[i] = rig_new_session(rig.now, true);
	rig_run_for(MSEC(100));
	assert_int_equal(rig.sent_count, few);
	for (size_t i = 0; i < few; i++)
		assert_int_equal(rig.sent[i].usec - RIG_START, i * PROBER_PACE_USEC);
	stop_crowd();
}

static void test_the_pacer_saves_up_few_turns(void **state)
{
	start_crowd(true);
	rig_run_for(0);
	assert_int_equal(rig.sent_count, 1);
	rig.now += MSEC(1000);
	rig_run_for(0);
	assert_int_equal(rig.sent_count, 1 + PROBER_GROUP_MAX);

	stop_crowd();
	assert_true(prober_deadline(rig.prober) == NEVER);
	rig.now += MSEC(1000);
	rig.sent_count = 0;
	start_crowd(true);
	rig_run_for(0);
	assert_int_equal(rig.sent_count, 1);
	stop_crowd();
}

static void stop_all(void)
{
	echo_session_stop(&rig.session);
	stop_crowd();
}

static void test_a_result_may_stop_any_session(void **state)
{
	rig.on_result = stop_all;
	rig.options.count = 1;

	rig_start();
	rig_answer(0, 3);
	assert_int_equal(rig.result_count, 1);
	assert_int_equal(rig.done_count, 0);

	rig_start();
	start_crowd(true);
	rig_run_for(MSEC(9000));
	assert_int_equal(rig.result_count, 1);

	rig.prepare_failure = "gone";
	rig_start();
	assert_null(rig.session);
	assert_int_equal(rig.done_count, 0);
}

static void replace_session(void)
{
	echo_session_stop(&rig.session);
	rig.session = rig_new_session(rig.now, false);
}

static void test_a_session_started_in_a_tick_waits_for_the_next(void **state)
{
	rig.on_done = replace_session;
	rig.options.count = 1;
	rig.prepare_failure = "gone";
	rig_start();
	assert_int_equal(rig.done_count, 1);
	rig_tick();
	assert_int_equal(rig.done_count, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(test_a_ping_ends_after_its_last_result),
		rig_test(test_a_hurried_probe_leaves_at_the_timeout_of_the_one_before),
		rig_test(test_a_ping_of_no_probes_ends),
		rig_test(test_late_ticks_do_not_move_the_schedule),
		rig_test(test_a_stall_is_not_made_up_for),
		rig_test(test_a_late_monitor_skips_a_slot_but_not_two),
		rig_test(test_monitors_that_are_due_close_together_share_a_tick),
		rig_test(test_a_probe_that_left_late_has_its_whole_timeout),
		rig_test(test_a_probe_that_is_left_out_has_no_result),
		rig_test(test_a_reply_of_another_protocol_settles_nothing),
		rig_test(test_a_full_ring_holds_the_next_probe_back),
		rig_test(test_sequence_numbers_wrap),
		rig_test(test_a_tick_does_bounded_work),
		rig_test(test_handles_are_unique),
		rig_test(test_paced_sessions_take_turns_in_groups_without_drift),
		rig_test(test_a_few_paced_sessions_are_evenly_spaced),
		rig_test(test_the_pacer_saves_up_few_turns),
		rig_test(test_a_result_may_stop_any_session),
		rig_test(test_a_session_started_in_a_tick_waits_for_the_next),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
