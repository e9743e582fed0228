// SPDX-License-Identifier: GPL-2.0-or-later
/* What the operator does to a protected policy: "drain", edits and restarts. */

#include <zebra.h>

#include "tests/sim/script.h"

static void a_drain_and_its_end_move_the_traffic_at_once(void)
{
	struct policy_setup *setup = draft_policy(0, 2);

	setup->wait_seconds = 60;
	commit_and_settle();
	setup->paths[MAIN].drained = true;
	commit(0);
	run_for(MSEC(20));
	expect_traffic_on(STANDBY);

	/* The work on the drained link breaks it for a while. */
	set_broken(MAIN, true);
	run_for(SECONDS(1));
	set_broken(MAIN, false);
	run_for(SECONDS(1));
	setup->paths[MAIN].drained = false;
	commit(0);
	run_for(MSEC(20));
	expect_traffic_on(MAIN);
	expect_no_loss();
}

static void a_drained_path_has_the_traffic_only_while_no_other_is_up(void)
{
	draft_policy(0, 2)->paths[MAIN].drained = true;
	commit_and_settle();
	expect_traffic_on(STANDBY);
	set_broken(STANDBY, true);
	run_for(MSEC(100));
	expect_traffic_on(MAIN);
	set_broken(STANDBY, false);
	run_for(MSEC(100));
	expect_traffic_on(STANDBY);
}

static void a_typing_error_in_the_only_path_gets_no_traffic(void)
{
	struct policy_setup *setup = draft_policy(0, 1);
	uint64_t unsteered;

	setup->fallback = true;
	commit_and_settle();
	unsteered = traffic[0].unsteered;
	setup->paths[MAIN].node_sid = MISTYPED_SID;
	commit(0);
	run_for(SECONDS(30));
	expect(strmatch(shown_row(MAIN, NULL).condition.state, "unconfirmed"),
	       "nothing says that the traffic is on other labels");

	setup->paths[MAIN].node_sid = OTHER_NODE_SID;
	commit_and_settle();
	expect_traffic_on(MAIN);
	expect(traffic[0].unsteered == unsteered, "the policy was withdrawn");
	expect_no_loss();
}

static void a_typing_error_in_the_active_path_sends_the_traffic_to_the_standby(void)
{
	draft_policy(0, 2);
	commit_and_settle();
	setups[0].paths[MAIN].node_sid = MISTYPED_SID;
	pce_update(0);
	settle();
	expect_traffic_on(STANDBY);
	expect_no_loss();
}

static void a_new_best_path_gets_no_traffic_before_it_is_confirmed(void)
{
	struct policy_setup *setup = draft_policy(0, 2);

	setup->paths[MAIN].exists = false;
	commit_and_settle();
	set_broken(MAIN, true);
	setup->paths[MAIN].exists = true;
	commit_and_settle();
	set_broken(MAIN, false);
	settle();
	expect_traffic_on(MAIN);
	expect_no_loss();
}

static void a_restarted_headend_starts_on_the_first_path_that_is_confirmed(void)
{
	uint64_t lost;

	draft_policy(0, 2)->interval_msec = 1000;
	commit_and_settle();
	set_broken(MAIN, true);
	settle();
	lost = traffic[0].lost;
	restart_pathd(&ingress, 0);
	run_for(MSEC(250));
	expect_traffic_on(STANDBY);
	settle();
	expect(traffic[0].lost == lost, "it started on the broken path");
}

const struct scripted_scenario maintenance_scenarios[] = {
	SCENARIO(a_drain_and_its_end_move_the_traffic_at_once),
	SCENARIO(a_drained_path_has_the_traffic_only_while_no_other_is_up),
	SCENARIO(a_typing_error_in_the_only_path_gets_no_traffic),
	SCENARIO(a_typing_error_in_the_active_path_sends_the_traffic_to_the_standby),
	SCENARIO(a_new_best_path_gets_no_traffic_before_it_is_confirmed),
	SCENARIO(a_restarted_headend_starts_on_the_first_path_that_is_confirmed),
	{},
};
