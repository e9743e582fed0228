// SPDX-License-Identifier: GPL-2.0-or-later
/* The loss of each period, while the traffic flows. check_periods() compares it with the truth. */

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/clock.h"
#include "tests/sim/script.h"

static const struct quality_limits no_limits;

static uint64_t shown_loss(size_t path)
{
	return shown_row(path, NULL).measure.traffic.lost;
}

static void expect_exact_loss(void)
{
	check_periods();
	expect(shown_loss(MAIN) == traffic[0].lost,
	       "%" PRIu64 " of %" PRIu64 " lost packets are shown", shown_loss(MAIN),
	       traffic[0].lost);
}

static void expect_fresh_period(void)
{
	const struct measure_view measure = shown_row(MAIN, NULL).measure;

	here = &ingress;
	expect(measure.has_period && measure.last_period.start + 3 >= clock_time_of_day(),
	       "the periods have stopped");
}

/* The loss is looked at often, so that a figure that is wrong only for a moment is seen too. */
static void run_without_false_loss(unsigned int seconds)
{
	for (unsigned int i = 0; i < 10 * seconds; i++) {
		run_for(MSEC(100));
		check_periods();
		expect(shown_loss(MAIN) <= traffic[0].lost, "more loss is shown than there was");
	}
}

static void one_packet_in_100000_is_known_within_two_periods(void)
{
	start_with_periods(no_limits);
	traffic_flow_every(100);
	for (int i = 0; i < 12; i++) {
		run_for(pick(SECONDS(8), SECONDS(9)));
		links[MAIN].data_to_drop = 1;
		run_for(SECONDS(2));
		expect_exact_loss();
	}
}

static void branches_of_unequal_delay_keep_the_loss_exact(void)
{
	links[MAIN].branch_delay_usec = MSEC(130);
	add_delay(MSEC(40));
	traffic_flow_every(MSEC(1));
	start_with_periods(no_limits)->protect = false;
	commit(0);
	run_for(SECONDS(12));
	links[MAIN].loss_percent = 2;
	run_without_false_loss(20);
	links[MAIN].loss_percent = 0;
	run_for(SECONDS(3));
	expect_exact_loss();
}

static void lost_test_packets_only_make_a_period_longer(void)
{
	start_with_periods(no_limits);
	for (int percent = 50; percent <= 100; percent += 50) {
		links[MAIN].test_loss_percent = percent;
		for (int i = 0; i < 10; i++) {
			links[MAIN].data_to_drop = 1;
			run_without_false_loss(1);
		}
	}
	links[MAIN].test_loss_percent = 0;
	run_for(SECONDS(4));
	expect_exact_loss();
	expect_fresh_period();
}

static void clocks_that_differ_or_step_change_no_figure(void)
{
	far_end.clock_offset_usec = SECONDS(86400);
	start_with_periods(no_limits);
	for (int i = 0; i < 2000; i++) {
		(i % 2 ? &ingress : &far_end)->clock_offset_usec = pick(0, SECONDS(7200));
		links[MAIN].data_to_drop = i % 100 == 0;
		run_for(MSEC(11));
	}
	run_for(SECONDS(2));
	expect_exact_loss();
	expect(shown_row(MAIN, NULL).measure.delay.max < MSEC(8), "a step is in the delay");
}

static void a_move_between_paths_of_one_psid_counts_each_packet_once(void)
{
	struct policy_setup *setup = start_with_periods(no_limits);
	const struct path_period_view *row;
	struct history_view history;
	uint64_t lost = 0;

	remove_psids(setup);
	setup->psid = new_psid(0, -1, true);
	commit_and_settle();
	run_for(SECONDS(4) + MSEC(300));
	set_broken(MAIN, true);
	run_without_false_loss(4);
	expect_traffic_on(STANDBY);
	expect_exact_loss();

	history = show_history();
	darr_foreach_p (history.periods, row) {
		expect(!row->period.lost || row->key.preference == PREFERENCE_OF(MAIN),
		       "the standby is blamed");
		lost += row->period.lost;
	}
	expect(lost && lost == traffic[0].lost, "the periods have %" PRIu64 " lost", lost);
	history_view_free(&history);
}

static void a_restart_at_either_end_shows_no_false_loss(void)
{
	links[MAIN].branch_delay_usec = MSEC(20);
	start_with_periods(no_limits);
	for (int i = 0; i < 8; i++) {
		restart_pathd(i % 2 ? &ingress : &far_end, 0);
		run_without_false_loss(6);
		expect_fresh_period();
		expect_no_loss();
		run_for(pick(0, SECONDS(1)));
	}
	links[MAIN].data_to_drop = 3;
	run_for(SECONDS(2));
	expect_exact_loss();
}

static void a_mark_that_is_erased_gives_a_warning_and_no_figure(void)
{
	traffic_flow_every(MSEC(1));
	start_with_periods(no_limits);
	for (int i = 0; i < 8; i++) {
		run_for(pick(0, SECONDS(2)));
		links[MAIN].erasing_branches = i % 2 ? 1 << pick(0, BRANCHES - 1) : 0xff;
		run_without_false_loss(30);
		expect(warns_of(MAIN, i % 2 ? "mark" : "does not survive") &&
			       !shown_row(MAIN, NULL).measure.has_period,
		       "nothing says that the mark is erased");
		links[MAIN].erasing_branches = 0;
		run_without_false_loss(15);
		expect_fresh_period();
		expect(!warns_of(MAIN, "mark"), "the warning stays");
	}
}

static void marking_stops_if_marked_packets_are_dropped(void)
{
	uint64_t lost;

	start_with_periods(no_limits);
	links[MAIN].drops_marked = true;
	run_for(SECONDS(40));
	lost = traffic[0].lost;
	run_for(SECONDS(120));
	expect(traffic[0].lost == lost, "the mark goes on costing packets");
	expect(warns_of(MAIN, "drops packets by their traffic class"), "nothing says why");
}

static void an_older_egress_keeps_the_bound_and_gets_no_marked_traffic(void)
{
	struct policy_setup *setup = draft_policy(0, 1);

	far_end.kernel.ignores_marks = true;
	setup->measure = true;
	setup->period_seconds = 1;
	traffic_flow_every(0);
	commit_and_settle();
	run_for(SECONDS(3));
	traffic_flow_every(MSEC(10));
	links[MAIN].data_to_drop = 5;
	run_without_false_loss(20);
	expect(warns_of(MAIN, "3.0.0") && !shown_row(MAIN, NULL).measure.has_period,
	       "nothing says that the egress is older");
	expect(!far_end.kernel.labels[psid_of(setup, MAIN) - FIRST_PSID].marked,
	       "traffic was marked");
	traffic_flow_every(0);
	run_for(SECONDS(5));
	expect_exact_loss();
}

/* They miss their period's count, and arrive before their mark is in use again. */
static void packets_that_come_late_do_not_stay_lost(void)
{
	start_with_periods(no_limits)->protect = false;
	commit(0);
	run_for(SECONDS(12));
	for (int i = 0; i < 20; i++) {
		run_for(pick(0, SECONDS(1)));
		links[MAIN].delay_usec += MSEC(950);
		run_for(MSEC(50));
		links[MAIN].delay_usec -= MSEC(950);
		run_for(SECONDS(16));
		expect_exact_loss();
	}
}

static void the_percentiles_cover_every_branch(void)
{
	struct delay_summary delay;

	links[MAIN].branch_delay_usec = MSEC(20);
	start_with_periods(no_limits);
	run_for(SECONDS(40));
	delay = shown_row(MAIN, NULL).measure.delay;
	expect(delay.min < MSEC(8) && delay.p50 > MSEC(20) && delay.p50 < MSEC(48) &&
		       delay.p99 > MSEC(60) && delay.p99 < MSEC(68),
	       "the delay is %u/%u/%u", delay.min, delay.p50, delay.p99);
}

const struct scripted_scenario period_scenarios[] = {
	SCENARIO(one_packet_in_100000_is_known_within_two_periods),
	SCENARIO(branches_of_unequal_delay_keep_the_loss_exact),
	SCENARIO(lost_test_packets_only_make_a_period_longer),
	SCENARIO(clocks_that_differ_or_step_change_no_figure),
	SCENARIO(a_move_between_paths_of_one_psid_counts_each_packet_once),
	SCENARIO(a_restart_at_either_end_shows_no_false_loss),
	SCENARIO(a_mark_that_is_erased_gives_a_warning_and_no_figure),
	SCENARIO(marking_stops_if_marked_packets_are_dropped),
	SCENARIO(an_older_egress_keeps_the_bound_and_gets_no_marked_traffic),
	SCENARIO(packets_that_come_late_do_not_stay_lost),
	SCENARIO(the_percentiles_cover_every_branch),
	{},
};
