// SPDX-License-Identifier: GPL-2.0-or-later
/* Paths that are up, but lose or delay too much. */

#include <zebra.h>

#include "tests/sim/script.h"

static const struct quality_limits half_a_percent = { true, 5000 };
static const struct quality_limits both_limits = { true, 5000, 30 };

static bool has_quality(size_t path, const char *state)
{
	return strmatch(shown_row(path, NULL).measure.quality.state, state);
}

static void expect_nothing_degraded(void)
{
	expect(!notified[0].quality_changes && !notified[0].moves,
	       "%u changes of quality, %u moves", notified[0].quality_changes, notified[0].moves);
}

static void traffic_leaves_a_lossy_path_and_returns_without_loss(void)
{
	start_with_periods(half_a_percent);
	expect(has_quality(MAIN, "good") && has_quality(STANDBY, "good"), "a path is not good");
	links[MAIN].data_to_drop = 2;
	run_for(SECONDS(2));
	expect_traffic_on(STANDBY);
	expect(has_quality(MAIN, "degraded") && notified[0].quality_changes == 1,
	       "it is not degraded");
	run_for(SECONDS(10));
	expect_traffic_on(MAIN);
	expect(traffic[0].lost == 2 && notified[0].quality_changes == 2 && notified[0].moves == 2,
	       "%" PRIu64 " were lost", traffic[0].lost);
}

/* Only the traffic is lost, so the path always looks clean once that has left it. */
static unsigned int returns_in_a_lossy_hour(int lossy_paths)
{
	unsigned int returns = 0;

	for (int second = 0; second < 3600; second++) {
		int before = path_in_kernel(0);

		for (int path = 0; path < lossy_paths; path++)
			links[path].data_to_drop = 1;
		run_for(SECONDS(1));
		returns += before == STANDBY && path_in_kernel(0) == MAIN;
	}
	trace("the traffic has returned %u times, and lost %" PRIu64, returns, traffic[0].lost);
	return returns;
}

static void a_path_that_loses_1_percent_for_an_hour_gets_the_traffic_back_at_most_six_times(void)
{
	unsigned int returns;

	start_with_periods(half_a_percent)->wait_seconds = 0;
	commit(0);
	returns = returns_in_a_lossy_hour(1);
	expect(returns >= 3 && returns <= 6, "the traffic has returned %u times", returns);

	links[MAIN].data_to_drop = 0;
	run_for(SECONDS(3600));
	expect_traffic_on(MAIN);
}

static void two_lossy_paths_do_not_pass_the_traffic_to_and_fro(void)
{
	start_with_periods(half_a_percent);
	expect(returns_in_a_lossy_hour(2) <= 6, "the traffic has moved %u times",
	       notified[0].moves);
}

static void a_path_near_its_limit_stays_degraded(void)
{
	start_with_periods(half_a_percent)->paths[STANDBY].exists = false;
	commit(0);
	links[MAIN].loss_percent = 1;
	run_for(SECONDS(900));
	expect(has_quality(MAIN, "degraded") && notified[0].quality_changes <= 5,
	       "its quality has changed %u times", notified[0].quality_changes);
}

static void traffic_leaves_a_degraded_path_for_no_other_that_is_degraded(void)
{
	start_with_periods(both_limits);
	links[STANDBY].test_loss_percent = 30;
	run_for(SECONDS(60));
	expect(has_quality(STANDBY, "degraded"), "the standby's test packets are ignored");
	links[MAIN].delay_usec = MSEC(40);
	run_for(SECONDS(30));
	expect(has_quality(MAIN, "degraded") && !notified[0].moves, "the traffic has moved");

	set_broken(MAIN, true);
	run_for(SECONDS(1));
	expect_traffic_on(STANDBY);
}

static void one_slow_branch_makes_a_path_degraded(void)
{
	start_with_periods(both_limits);
	links[MAIN].branch_delay_usec = MSEC(11);
	run_for(SECONDS(20));
	expect_traffic_on(STANDBY);
	run_for(SECONDS(120));
	expect(notified[0].moves == 1, "the traffic has moved %u times", notified[0].moves);
	expect_no_loss();
}

static void a_slow_or_lossy_way_back_degrades_no_path(void)
{
	add_reverse_policy(2);
	start_with_periods(both_limits);
	ip_way.loss_percent = 30;
	run_for(SECONDS(300));
	ip_way.loss_percent = 0;
	ip_way.delay_usec = MSEC(50);
	run_for(SECONDS(300));
	expect_nothing_degraded();
}

static void a_delay_of_the_only_way_back_moves_nothing(void)
{
	start_with_periods(both_limits);
	for (int i = 0; i < 10; i++) {
		run_for(pick(0, SECONDS(1)));
		ip_way.delay_usec += MSEC(50);
		run_for(SECONDS(10));
		expect(has_quality(MAIN, "degraded"), "the round trip is ignored");
		ip_way.delay_usec -= MSEC(50);
		run_for(SECONDS(100));
	}
	expect(!notified[0].moves, "the traffic has moved %u times", notified[0].moves);
}

static void a_break_does_not_make_a_path_degraded_too(void)
{
	start_with_periods(half_a_percent);
	for (int i = 0; i < 10; i++) {
		set_broken(MAIN, true);
		run_for(pick(MSEC(600), SECONDS(5)));
		set_broken(MAIN, false);
		run_for(pick(SECONDS(5), SECONDS(6)));
		expect_traffic_on(MAIN);
	}
	expect(!notified[0].quality_changes, "it was degraded");
}

static void the_end_of_a_drain_cuts_a_long_wait_short(void)
{
	struct policy_setup *setup = start_with_periods(half_a_percent);

	for (int i = 0; i < 3; i++) {
		while (path_in_kernel(0) != MAIN)
			run_for(SECONDS(1));
		run_for(SECONDS(3));
		links[MAIN].data_to_drop = 2;
		run_for(SECONDS(2));
	}
	run_for(SECONDS(60));
	expect_traffic_on(STANDBY);
	for (int drained = true; drained >= 0; drained--) {
		setup->paths[MAIN].drained = drained;
		commit(0);
		run_for(MSEC(50));
	}
	expect_traffic_on(MAIN);
}

const struct scripted_scenario quality_scenarios[] = {
	SCENARIO(traffic_leaves_a_lossy_path_and_returns_without_loss),
	SCENARIO(a_path_that_loses_1_percent_for_an_hour_gets_the_traffic_back_at_most_six_times),
	SCENARIO(two_lossy_paths_do_not_pass_the_traffic_to_and_fro),
	SCENARIO(a_path_near_its_limit_stays_degraded),
	SCENARIO(traffic_leaves_a_degraded_path_for_no_other_that_is_degraded),
	SCENARIO(one_slow_branch_makes_a_path_degraded),
	SCENARIO(a_slow_or_lossy_way_back_degrades_no_path),
	SCENARIO(a_delay_of_the_only_way_back_moves_nothing),
	SCENARIO(a_break_does_not_make_a_path_degraded_too),
	SCENARIO(the_end_of_a_drain_cuts_a_long_wait_short),
	{},
};

/* None of these loses any traffic. */
static void disturb_measurement(void)
{
	switch (pick(0, 5)) {
	case 0:
		trace("the mark is erased, or no longer");
		links[MAIN].erasing_branches = links[MAIN].erasing_branches ? 0 : pick(1, 15);
		break;
	case 1:
		trace("a clock steps");
		(one_in(2) ? &ingress : &far_end)->clock_offset_usec = pick(0, SECONDS(7200));
		break;
	case 2:
		/* A new headend would start on the standby if the main path's first reply were lost. */
		restart_pathd(one_in(2) && !ip_way.loss_percent ? &ingress : &far_end, 0);
		break;
	case 3:
		keep_busy(one_in(2) ? &ingress : &far_end, pick(0, SECONDS(3)));
		break;
	case 4:
		trace("the IP way loses packets, or no longer");
		ip_way.loss_percent = ip_way.loss_percent ? 0 : pick(1, 100);
		break;
	default:
		trace("the branches change their delay");
		links[MAIN].branch_delay_usec = pick(0, MSEC(7));
	}
}

void run_random_quality_scenario(void)
{
	struct policy_setup *setup;
	uint64_t lost;

	add_reverse_policy(2);
	setup = start_with_periods(both_limits);
	setup->period_seconds = pick(1, 3);
	if (one_in(2)) {
		remove_psids(setup);
		setup->psid = new_psid(0, -1, true);
	}
	commit_and_settle();
	for (uint64_t events = pick(1, 6); events--;) {
		disturb_measurement();
		run_for(pick(0, SECONDS(5)));
		check_periods();
	}
	links[MAIN].erasing_branches = 0;
	run_for(SECONDS(20));
	expect_nothing_degraded();
	expect_no_loss();

	trace("the traffic is lost in part");
	links[MAIN].data_to_drop = lost = pick(4, 10);
	run_for(2 * SECONDS(setup->period_seconds) + (ip_way.loss_percent ? SECONDS(2) : 0));
	expect_traffic_on(STANDBY);
	settle();
	expect(traffic[0].lost == lost, "a move has lost traffic");
}
