// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "tests/sim/script.h"

static void a_withdrawn_policy_returns_on_a_path_without_a_psid(void)
{
	struct policy_setup *setup = draft_policy(0, 2);

	setup->fallback = true;
	setup->paths[STANDBY].psid = 0;
	commit_and_settle();
	set_broken(MAIN, true);
	run_for(SECONDS(1));
	expect_traffic_on(-1);

	setup->paths[MAIN].exists = false;
	commit(0);
	run_for(SECONDS(15));
	expect_traffic_on(STANDBY);
}

static void traffic_leaves_a_standby_that_zebra_cannot_install(void)
{
	draft_policy(0, 2)->wait_seconds = 60;
	commit_and_settle();
	restart_zebra(STANDBY);
	settle();

	set_broken(MAIN, true);
	run_for(SECONDS(6));
	set_broken(MAIN, false);
	run_for(SECONDS(1));
	expect_traffic_on(MAIN);
}

static void a_standby_that_zebra_has_refused_is_not_tried_again_until_zebra_has_its_label(void)
{
	uint64_t unsteered;

	draft_policy(0, 3);
	commit_and_settle();
	restart_zebra(STANDBY);
	settle();
	set_broken(MAIN, true);
	settle();

	unsteered = traffic[0].unsteered;
	run_for(SECONDS(60));
	expect(traffic[0].unsteered == unsteered, "the traffic went back to the refused path");
	zebra_learn_first_label(&ingress, STANDBY);
	settle();
	expect_traffic_on(STANDBY);
}

static void a_restart_of_the_far_end_moves_nothing(void)
{
	for (size_t i = 0; i < POLICIES_MAX; i++) {
		draft_policy(i, 2)->interval_msec = 100;
		commit(i);
	}
	settle();
	restart_pathd(&far_end, MSEC(500));
	settle();
	for (size_t i = 0; i < POLICIES_MAX; i++)
		expect(!notified[i].moves && !traffic[i].lost, "color %zu was moved", COLOR_OF(i));
}

/* The main path's probe leaves after the standby's, but reaches the far end before it. */
static void an_outage_that_ends_between_two_paths_probes_moves_nothing(void)
{
	links[MAIN].delay_usec = ip_way.delay_usec = 100;
	links[STANDBY].delay_usec = MSEC(7);
	draft_policy(0, 2);
	commit_and_settle();
	for (int outages = 0; outages < 50; outages++) {
		ip_way.is_broken = true;
		run_for(pick(MSEC(50), MSEC(60)));
		ip_way.is_broken = false;
		run_for(MSEC(50));
	}
	expect(!notified[0].moves, "the traffic was moved");
}

static void totals_outlast_a_reload_of_the_only_path(void)
{
	struct policy_setup *setup = draft_policy(0, 1), between;
	struct traffic_totals totals;

	setup->protect = false;
	setup->measure = true;
	traffic_flow_every(0);
	commit_and_settle();
	traffic_flow_every(MSEC(10));
	set_broken(MAIN, true);
	run_for(MSEC(500));
	set_broken(MAIN, false);
	traffic_flow_every(0);
	run_for(SECONDS(5));

	between = *setup;
	between.paths[MAIN].exists = false;
	setup->paths[MAIN].node_sid = OTHER_NODE_SID;
	reload(0, &between, setup);
	settle();
	traffic_flow_every(MSEC(10));
	run_for(SECONDS(1));
	traffic_flow_every(0);
	run_for(SECONDS(5));

	totals = shown_row(MAIN, NULL).measure.traffic;
	expect(totals.lost == 50 && traffic[0].lost == 50 &&
		       totals.delivered == traffic[0].delivered,
	       "%" PRIu64 " are shown as lost, and %" PRIu64 " of %" PRIu64 " as delivered",
	       totals.lost, totals.delivered, traffic[0].delivered);
}

static void a_reload_that_changes_a_psid_moves_nothing(void)
{
	struct policy_setup *setup = draft_policy(0, 2), between = *setup;

	commit_and_settle();
	between.paths[MAIN].psid = 0;
	setup->paths[MAIN].psid = new_psid(0, MAIN, true);
	reload(0, &between, setup);
	settle();
	expect(!notified[0].moves && !notified[0].paths_down, "the path was taken for failed");
}

static void traffic_leaves_a_path_whose_psid_is_removed_for_good(void)
{
	draft_policy(0, 2);
	commit_and_settle();
	setups[0].paths[MAIN].psid = 0;
	commit(0);
	run_for(SECONDS(13));
	expect_traffic_on(STANDBY);
}

static void a_better_path_without_a_psid_has_a_row_and_a_warning(void)
{
	struct policy_setup *setup = draft_policy(0, 2);
	size_t warnings;

	setup->paths[MAIN] = (struct path_setup){ false, MAIN, NODE_SID };
	commit_and_settle();
	setup->paths[MAIN].exists = true;
	commit_and_settle();
	expect_traffic_on(STANDBY);
	expect(!shown_row(MAIN, &warnings).active && warnings == 1, "nothing explains the choice");
}

static void a_psid_stays_withheld_when_protection_ends(void)
{
	struct policy_setup *setup = draft_policy(0, 1);

	setup->interval_msec = 0;
	setup->paths[MAIN].psid = new_psid(0, MAIN, false);
	commit_and_settle();
	setup->protect = false;
	commit(0);
	run_for(SECONDS(60));
	expect(shown_row(MAIN, NULL).withheld && !traffic[0].lost, "the PSID is not withheld");

	set_binding(setup->paths[MAIN].psid, 0, MAIN, true);
	settle();
	expect(!shown_row(MAIN, NULL).withheld && !shown_row(MAIN, NULL).is_monitored,
	       "the PSID's confirmation has not ended the probes");
}

static void a_policy_without_a_psid_has_a_row_and_a_warning(void)
{
	struct policy_setup *setup = draft_policy(0, 1);
	size_t warnings;

	setup->paths[MAIN].psid = 0;
	for (int line = 0; line < 3; line++) {
		setup->interval_msec = line == 0 ? 10 : 0;
		setup->protect = line == 1;
		setup->measure = line == 2;
		commit_and_settle();
		expect(strmatch(shown_row(MAIN, &warnings).condition.state, "no-psid") &&
			       warnings == 1,
		       "nothing says that the line has no effect");
	}
}

static const char *all_branches_of_all(const void *context, const char *name)
{
	if (strmatch(name, "count"))
		return "1";
	return strmatch(name, "all") || strmatch(name, "all-branches") ? "" : NULL;
}

static void note_end(void *has_ended)
{
	*(bool *)has_ended = true;
}

static void a_ping_does_not_sleep_for_a_silent_neighbour(void)
{
	static const struct run_observer observer = { .finished = note_end };
	bool has_ended = false;
	const struct run_path *path;
	struct run *run;
	uint64_t start;

	ingress.kernel.resolved_usec[LINKS - 1] = NEVER;
	for (size_t i = 0; i < POLICIES_MAX; i++) {
		struct policy_setup *setup = draft_policy(i, 1);

		setup->interval_msec = setup->protect = 0;
		setup->paths[MAIN].link = BOTH_LAST_LINKS;
		setup->paths[MAIN].repeats = 2;
		commit(i);
	}
	run_for(SECONDS(1));

	main_thread_enter(&ingress);
	start = now;
	run = run_new(ingress.pathd.parts.runner, &(struct arguments){ all_branches_of_all },
		      ECHO_PING, RUN_PROBES_MAX);
	expect(!run->finished, "%s", run->error);
	run_start(run, &observer, &has_ended);
	expect(now - start < MSEC(1), "the main thread was held for %" PRIu64 " us", now - start);
	main_thread_leave(&ingress);

	run_for(SECONDS(120));
	expect(has_ended && darr_len(run->paths) == POLICIES_MAX, "the run has not ended");
	darr_foreach_p (run->paths, path) {
		bool has_success = false;

		for (size_t i = 0; i < path->result_count; i++)
			has_success |= path->results[i].outcome == OUTCOME_SUCCESS;
		expect(has_success && !run_path_is_ok(path), "not just one next hop has passed");
	}
	main_thread_enter(&ingress);
	run_free(&run);
	main_thread_leave(&ingress);
}

static void an_orphan_goes_although_the_label_table_never_rests(void)
{
	const struct label_nexthop pop = { LOOPBACK_IFINDEX };

	kernel_set_label(&far_end, FIRST_PSID, OWNER_PATHD, &pop, 1);
	for (int second = 0; second < 60; second++) {
		kernel_set_label(&far_end, NODE_SID, OWNER_ISIS, &pop, second % 2);
		run_for(SECONDS(1));
	}
	expect(!kernel_state_route(far_end.kernel.tables, FIRST_PSID), "the orphan is still there");
}

static void a_move_takes_two_calls_between_the_threads(void)
{
	uint64_t calls;

	draft_policy(0, 2);
	commit_and_settle();
	keep_busy(&ingress, SECONDS(1));
	set_broken(MAIN, true);
	calls = ingress.threads.calls;
	while (ingress.zebra.policies[0].last_sent.labels[0] != FIRST_LABEL_OF(STANDBY))
		run_for(10);
	calls = ingress.threads.calls - calls;
	expect(calls <= 2, "it took %" PRIu64, calls);
}

static void a_break_that_is_mended_while_pathd_is_busy_is_reported_and_moves_nothing(void)
{
	draft_policy(0, 2);
	commit_and_settle();
	keep_busy(&ingress, SECONDS(10));
	set_broken(MAIN, true);
	run_for(SECONDS(1));
	set_broken(MAIN, false);
	settle();
	expect(notified[0].paths_down == 1 && !notified[0].moves, "%u moves were announced",
	       notified[0].moves);
}

static void paths_that_fail_in_turn_pass_the_traffic_ever_more_slowly(void)
{
	draft_policy(0, 2)->wait_seconds = 60;
	commit_and_settle();
	for (int turn = 0; turn < 200; turn++) {
		set_broken(MAIN, turn % 2 == 0);
		set_broken(STANDBY, turn % 2 == 1);
		run_for(MSEC(300));
	}
	expect(notified[0].moves >= 2 && notified[0].moves <= 4, "it moved %u times",
	       notified[0].moves);
}

static void a_policy_fault_moves_nothing(void)
{
	draft_policy(0, 2)->fallback = true;
	commit_and_settle();
	kernel_set_label(&ingress, BINDING_SID_OF(0), OWNER_PATHD, NULL, 0);
	run_for(SECONDS(10));
	expect(notified[0].paths_down == 1 && !notified[0].moves,
	       "a missing Binding SID was taken for the path's fault");
}

static void a_removed_paths_traffic_prefers_a_new_path_to_a_broken_one(void)
{
	struct policy_setup *setup = draft_policy(0, 3);
	uint64_t lost;

	setup->paths[2].exists = false;
	commit_and_settle();
	set_broken(STANDBY, true);
	settle();
	lost = traffic[0].lost;

	setup->paths[MAIN].exists = false;
	setup->paths[2].exists = true;
	commit_and_settle();
	expect(notified[0].moves == 1 && traffic[0].lost == lost,
	       "the traffic went by the broken standby");
}

static void a_slow_zebra_does_not_take_the_new_path_down(void)
{
	draft_policy(0, 3)->interval_msec = 10;
	commit_and_settle();
	ingress.zebra.busy_until_usec = now + SECONDS(1);
	set_broken(MAIN, true);
	run_for(SECONDS(2));
	expect_traffic_on(STANDBY);
	expect(notified[0].paths_down == 1, "%u paths went down", notified[0].paths_down);
}

const struct scripted_scenario protection_scenarios[] = {
	SCENARIO(a_withdrawn_policy_returns_on_a_path_without_a_psid),
	SCENARIO(traffic_leaves_a_standby_that_zebra_cannot_install),
	SCENARIO(a_standby_that_zebra_has_refused_is_not_tried_again_until_zebra_has_its_label),
	SCENARIO(a_restart_of_the_far_end_moves_nothing),
	SCENARIO(an_outage_that_ends_between_two_paths_probes_moves_nothing),
	SCENARIO(totals_outlast_a_reload_of_the_only_path),
	SCENARIO(a_reload_that_changes_a_psid_moves_nothing),
	SCENARIO(traffic_leaves_a_path_whose_psid_is_removed_for_good),
	SCENARIO(a_better_path_without_a_psid_has_a_row_and_a_warning),
	SCENARIO(a_psid_stays_withheld_when_protection_ends),
	SCENARIO(a_policy_without_a_psid_has_a_row_and_a_warning),
	SCENARIO(a_ping_does_not_sleep_for_a_silent_neighbour),
	SCENARIO(an_orphan_goes_although_the_label_table_never_rests),
	SCENARIO(a_move_takes_two_calls_between_the_threads),
	SCENARIO(a_break_that_is_mended_while_pathd_is_busy_is_reported_and_moves_nothing),
	SCENARIO(paths_that_fail_in_turn_pass_the_traffic_ever_more_slowly),
	SCENARIO(a_policy_fault_moves_nothing),
	SCENARIO(a_removed_paths_traffic_prefers_a_new_path_to_a_broken_one),
	SCENARIO(a_slow_zebra_does_not_take_the_new_path_down),
	{},
};
