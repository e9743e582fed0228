// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "tests/sim/script.h"

#define THIRD 2

static void set_merging(bool merges)
{
	trace("the far end %s", merges ? "merges" : "does not merge");
	merges_duplicates = merges;
	commit_nothing(&far_end);
}

static bool is_duplicating(size_t path)
{
	return shown_row(path, NULL).redirect.is_duplicating;
}

/* The rows must agree with what the traffic does. */
static void expect_copies_on(unsigned int paths)
{
	uint64_t before;

	run_for(MSEC(200));
	before = traffic[0].duplicated;
	run_for(MSEC(100));
	expect(!paths == (traffic[0].duplicated == before), "copies are%s sent",
	       paths ? " not" : "");
	for (size_t i = 0; i < PATHS_MAX; i++)
		expect(!setups[0].paths[i].exists || is_duplicating(i) == (paths >> i & 1),
		       "path %u is shown wrongly", PREFERENCE_OF(i));
}

static struct policy_setup *draft(size_t paths)
{
	struct policy_setup *setup = draft_policy(0, paths);

	setup->duplicate = true;
	setup->interval_msec = 100;
	set_merging(true);
	return setup;
}

static void start(void)
{
	commit_and_settle();
	run_for(SECONDS(2));
	expect_copies_on(1 << MAIN | 1 << STANDBY);
}

static void expect_each_packet_once(void)
{
	settle();
	expect_no_loss();
}

static void no_copy_is_sent_before_the_egress_merges_or_after(void)
{
	draft(2);
	set_merging(false);
	commit_and_settle();
	run_for(SECONDS(3));
	expect(!traffic[0].duplicated && warns_of(MAIN, "merge-duplicates"), "copies were sent");
	set_merging(true);
	start();
	expect(!warns_of(MAIN, "duplicate"), "the warning has stayed");

	set_merging(false);
	run_for(SECONDS(1));
	expect_copies_on(0);
	run_for(SECONDS(2 * MERGE_SWEEP_SECONDS));
	expect(!far_end.kernel.labels[setups[0].paths[MAIN].psid - FIRST_PSID].policy_digest,
	       "the label is still merged");
	expect_each_packet_once();
}

static void paths_that_share_a_psid_get_no_copies(void)
{
	struct policy_setup *setup = draft(2);

	remove_psids(setup);
	setup->psid = new_psid(0, -1, true);
	commit_and_settle();
	run_for(SECONDS(3));
	expect_copies_on(0);
	expect(warns_of(MAIN, "give each candidate path its own"), "nothing says why");
}

static void a_third_path_takes_the_place_of_one_that_fails_while_pathd_is_busy(void)
{
	draft(3);
	start();
	keep_busy(&ingress, SECONDS(5));
	set_broken(MAIN, true);
	run_for(SECONDS(1));
	set_broken(STANDBY, true);
	run_for(SECONDS(1));
	set_broken(STANDBY, false);
	settle();
	expect_copies_on(1 << STANDBY | 1 << THIRD);
	expect_each_packet_once();
}

static void a_break_costs_nothing_while_the_egress_restarts(void)
{
	draft(2);
	start();
	pathd_stop(&far_end);
	run_for(SECONDS(5));
	set_broken(MAIN, true);
	run_for(SECONDS(5));
	pathd_start(&far_end);
	pathd_load(&far_end, MSEC(100));
	expect_each_packet_once();
}

static void copies_end_before_a_silent_egress_stops_merging(void)
{
	draft(2)->method = METHOD_SBFD;
	start();
	echo_loss_percent = 100;
	run_for(SECONDS(3 * MERGE_SWEEP_SECONDS));
	expect_copies_on(0);
	expect_each_packet_once();
}

static void a_new_egress_stops_merging_what_nobody_asks_for(void)
{
	draft(2);
	start();
	pathd_stop(&far_end);
	setups[0].duplicate = false;
	commit(0);
	pathd_start(&far_end);
	pathd_load(&far_end, 0);
	run_for(SECONDS(2 * MERGE_SWEEP_SECONDS));
	expect(!far_end.kernel.labels[setups[0].paths[MAIN].psid - FIRST_PSID].policy_digest,
	       "the label is still merged");
}

static void handed_out_labels_are_merged(void)
{
	struct policy_setup *setup = draft(2);

	remove_psids(setup);
	setup->has_auto_label = true;
	auto_low = FIRST_AUTO_LABEL;
	auto_high = FIRST_AUTO_LABEL + 9;
	commit_auto_block();
	commit(0);
	run_for(SECONDS(15));
	expect_copies_on(1 << MAIN | 1 << STANDBY);
	restart_pathd(&far_end, MSEC(100));
	run_for(SECONDS(5));
	set_broken(MAIN, true);
	run_for(SECONDS(1));
	expect(!traffic[0].lost && !traffic[0].twice, "not each packet has arrived once");
}

static void each_paths_own_loss_is_measured(void)
{
	struct policy_setup *setup = draft(2);

	setup->measure = true;
	setup->period_seconds = 1;
	start();
	run_for(SECONDS(3));
	links[MAIN].data_to_drop = 7;
	run_for(SECONDS(3));
	links[STANDBY].data_to_drop = 5;
	run_for(SECONDS(4));
	expect(shown_row(MAIN, NULL).measure.traffic.lost == 7 &&
		       shown_row(STANDBY, NULL).measure.traffic.lost == 5,
	       "the loss is not that of the paths");
	expect_each_packet_once();
}

static void identical_packets_outlast_a_break_of_each_path_in_turn(void)
{
	uint64_t sent;

	links[MAIN].delay_usec = links[STANDBY].delay_usec = 100;
	draft(2);
	start();
	traffic_flow_every(0);
	run_for(SECONDS(1));
	traffic[0] = (struct traffic){ .is_identical = true };
	traffic_flow_every(MSEC(2));
	for (int link = MAIN; link <= STANDBY; link++) {
		set_broken(link, true);
		run_for(SECONDS(1));
		set_broken(link, false);
		run_for(SECONDS(4));
	}
	traffic_flow_every(0);
	run_for(SECONDS(1));
	sent = SECONDS(10) / MSEC(2);
	expect(traffic[0].delivered + 2 >= sent && traffic[0].delivered <= sent + 2,
	       "%" PRIu64 " of %" PRIu64 " have arrived", traffic[0].delivered, sent);
}

const struct scripted_scenario duplication_scenarios[] = {
	SCENARIO(no_copy_is_sent_before_the_egress_merges_or_after),
	SCENARIO(paths_that_share_a_psid_get_no_copies),
	SCENARIO(a_third_path_takes_the_place_of_one_that_fails_while_pathd_is_busy),
	SCENARIO(a_break_costs_nothing_while_the_egress_restarts),
	SCENARIO(copies_end_before_a_silent_egress_stops_merging),
	SCENARIO(a_new_egress_stops_merging_what_nobody_asks_for),
	SCENARIO(handed_out_labels_are_merged),
	SCENARIO(each_paths_own_loss_is_measured),
	SCENARIO(identical_packets_outlast_a_break_of_each_path_in_turn),
	{},
};

static void disturb_a_router(struct policy_setup *setup)
{
	switch (pick(0, 4)) {
	case 0:
		keep_busy(&ingress, pick(0, SECONDS(5)));
		break;
	case 1:
		ingress.zebra.busy_until_usec = now + pick(0, SECONDS(1));
		break;
	case 2:
		restart_pathd(&far_end, pick(0, MSEC(300)));
		run_for(SECONDS(2));
		break;
	case 3:
		if (!setup->paths[THIRD].exists)
			break;
		setup->paths[MAIN].drained = !setup->paths[MAIN].drained;
		commit(0);
		break;
	default:
		break;
	}
}

static void disturb_a_path(int link)
{
	if (one_in(3))
		links[link].loss_percent = pick(1, 90);
	else if (one_in(3))
		links[link].has_dead_branch = true;
	else
		set_broken(link, true);
	run_for(pick(MSEC(10), SECONDS(4)));
	links[link].loss_percent = links[link].has_dead_branch = 0;
	set_broken(link, false);
}

void run_random_duplication_scenario(void)
{
	size_t paths = pick(2, PATHS_MAX);
	struct policy_setup *setup = draft(paths);

	for (size_t i = 0; i < paths; i++)
		links[i].delay_usec += one_in(2) ? pick(0, MSEC(50)) : 0;
	setup->interval_msec = one_in(2) ? 30 : 300;
	setup->method = pick(METHOD_PSID_PING, METHOD_SBFD);
	setup->wait_seconds = pick(0, 4);
	setup->measure = one_in(2);
	setup->period_seconds = pick(0, 2);
	commit(0);
	run_for(SECONDS(5));
	start();
	if (one_in(3))
		traffic_go_stale(0);
	for (int i = 0; i < 4; i++) {
		disturb_a_router(setup);
		disturb_a_path(pick(0, paths - 1));
		expect_each_packet_once();
	}
}
