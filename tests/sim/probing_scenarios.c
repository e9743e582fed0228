// SPDX-License-Identifier: GPL-2.0-or-later
/* The way back, long paths, the methods and the egress's rate limit. */

#include <zebra.h>

#include "tests/sim/script.h"

/* zebra takes a little over 10 ms to install a path. */
#define INSTALLATION_USEC MSEC(12)

static const enum probe_method_id methods[] = { METHOD_PSID_PING, METHOD_LSP_PING, METHOD_SBFD,
						METHOD_LOOPBACK };

static struct policy_setup *draft_with_method(enum probe_method_id method)
{
	struct policy_setup *setup = draft_policy(0, 2);

	setup->method = method;
	if (!probe_method_needs_psid(method))
		remove_psids(setup);
	return setup;
}

/* Breaks the main path's link both ways, and mends it. The policy has 10 ms x 3. */
static void expect_repair_within(uint64_t round_trip_usec)
{
	uint64_t bound = now + round_trip_usec + MSEC(40) + INSTALLATION_USEC, lost;

	set_broken_both_ways(MAIN, true);
	settle();
	expect_traffic_on(STANDBY);
	expect(traffic[0].last_loss_usec <= bound, "the repair was %" PRIu64 " us late",
	       traffic[0].last_loss_usec - bound);
	lost = traffic[0].lost;
	set_broken_both_ways(MAIN, false);
	settle();
	expect_traffic_on(MAIN);
	expect(traffic[0].lost == lost, "the return lost traffic");
}

static void a_two_way_break_is_repaired_by_the_reverse_policy(void)
{
	link_of_ip_way = MAIN;
	add_reverse_policy(2);
	for (size_t i = 0; methods[i] != METHOD_LOOPBACK; i++) {
		draft_with_method(methods[i]);
		commit_and_settle();
		run_for(SECONDS(12));
		expect_repair_within(MSEC(8));
	}
}

static void a_two_way_break_is_repaired_by_the_link_of_the_probe(void)
{
	link_of_ip_way = MAIN;
	neighbours_route_back = true;
	draft_policy(0, 2);
	commit_and_settle();
	expect_repair_within(MSEC(8));
}

static void a_two_way_break_is_repaired_by_return_labels(void)
{
	link_of_ip_way = MAIN;
	for (size_t i = 0; i < array_size(methods); i++) {
		struct policy_setup *setup = draft_with_method(methods[i]);

		if (methods[i] == METHOD_SBFD)
			continue;
		setup->paths[MAIN].has_return_labels = setup->paths[STANDBY].has_return_labels =
			true;
		commit_and_settle();
		run_for(SECONDS(12));
		expect_repair_within(MSEC(8));
	}
}

static void return_labels_tie_a_path_to_its_way_back(void)
{
	struct policy_setup *setup = draft_policy(0, 2);

	add_reverse_policy(2);
	setup->paths[MAIN].has_return_labels = setup->paths[STANDBY].has_return_labels = true;
	commit_and_settle();
	links_back[MAIN].is_broken = true;
	settle();
	expect_traffic_on(STANDBY);
	expect_no_loss();
}

static void a_fault_of_one_way_back_gives_only_a_warning(void)
{
	static const uint8_t losses[] = { 30, 100 };
	struct policy_setup *setup = draft_policy(0, 2);
	size_t warnings;

	add_reverse_policy(2);
	setup->fallback = setup->measure = true;
	commit_and_settle();
	for (size_t i = 0; i < array_size(losses); i++) {
		ip_way.loss_percent = losses[i];
		run_for(SECONDS(90));
		expect(shown_row(MAIN, &warnings).measure.has_delay, "STAMP has fallen silent");
	}
	expect(warnings, "nothing names the silent way");
	ip_way.loss_percent = 0;
	run_for(SECONDS(20));
	shown_row(MAIN, &warnings);
	expect(!warnings, "the warning has outlasted the fault");
	expect_no_change();
}

static void a_sound_network_gets_one_reply_for_each_probe(void)
{
	uint64_t before;

	add_reverse_policy(2);
	draft_policy(0, 2);
	commit_and_settle();
	before = packets_sent_back;
	run_for(SECONDS(10));
	expect(packets_sent_back - before <= 2002, "2,000 probes got %" PRIu64 " replies",
	       packets_sent_back - before);
}

static void a_path_of_150_ms_is_probed_every_10_ms(void)
{
	add_delay(MSEC(72));
	for (size_t i = 0; i < array_size(methods); i++) {
		uint32_t paths_down;

		draft_with_method(methods[i])->fallback = true;
		commit_and_settle();
		paths_down = notified[0].paths_down;
		run_for(SECONDS(30));
		expect(notified[0].paths_down == paths_down, "a sound path went down");
		expect_repair_within(MSEC(152));
	}
}

static void a_delay_that_varies_by_two_intervals_moves_nothing(void)
{
	add_delay(MSEC(40));
	draft_policy(0, 2)->fallback = true;
	commit_and_settle();
	links[MAIN].jitter_usec = MSEC(20);
	run_for(SECONDS(300));
	expect_no_change();
}

static void replies_that_take_longer_than_the_interval_take_no_traffic_away(void)
{
	struct policy_setup *setup = draft_policy(0, 2);

	setup->interval_msec = 500;
	setup->fallback = true;
	commit_and_settle();
	ip_way.delay_usec = MSEC(600);
	run_for(SECONDS(60));
	expect_no_change();
}

/* Nothing tells such a jump from a break until its first reply comes. */
static void traffic_is_back_at_once_after_a_jump_that_looked_like_a_break(void)
{
	draft_policy(0, 2)->wait_seconds = 60;
	commit_and_settle();
	links[MAIN].delay_usec += MSEC(150);
	run_for(MSEC(400));
	expect_traffic_on(MAIN);
	expect_no_loss();
}

static void every_method_finds_a_dead_branch(void)
{
	for (size_t i = 0; i < array_size(methods); i++) {
		draft_with_method(methods[i]);
		commit_and_settle();
		run_for(SECONDS(12));
		links[MAIN].has_dead_branch = true;
		run_for(SECONDS(1));
		expect_traffic_on(STANDBY);
		links[MAIN].has_dead_branch = false;
		settle();
	}
}

static void a_path_without_a_psid_gets_its_delay_measured(void)
{
	for (size_t i = 1; i < array_size(methods); i++) {
		struct measure_view measure;

		draft_with_method(methods[i])->measure = true;
		commit_and_settle();
		run_for(SECONDS(5));
		measure = shown_row(STANDBY, NULL).measure;
		expect(measure.has_delay && !measure.has_traffic,
		       "method %zu shows the wrong figures", i);
	}
}

static void add_policies_with_fallback(void)
{
	for (size_t i = 0; i < POLICIES_MAX; i++) {
		draft_policy(i, 3)->fallback = true;
		commit(i);
	}
	settle();
}

static void expect_all_policies_at_rest(void)
{
	for (size_t i = 0; i < POLICIES_MAX; i++)
		expect(!notified[i].paths_down && !traffic[i].lost, "a path of color %zu went down",
		       COLOR_OF(i));
}

static void the_default_rate_limit_serves_6000_probes_a_second_of_bound_paths(void)
{
	add_policies_with_fallback();
	run_for(SECONDS(5));
	expect_all_policies_at_rest();
}

static void strangers_cost_a_bound_path_no_reply(void)
{
	add_policies_with_fallback();
	strangers = 8;
	run_for(SECONDS(2));
	expect_all_policies_at_rest();
}

const struct scripted_scenario probing_scenarios[] = {
	SCENARIO(a_two_way_break_is_repaired_by_the_reverse_policy),
	SCENARIO(a_two_way_break_is_repaired_by_the_link_of_the_probe),
	SCENARIO(a_two_way_break_is_repaired_by_return_labels),
	SCENARIO(return_labels_tie_a_path_to_its_way_back),
	SCENARIO(a_fault_of_one_way_back_gives_only_a_warning),
	SCENARIO(a_sound_network_gets_one_reply_for_each_probe),
	SCENARIO(a_path_of_150_ms_is_probed_every_10_ms),
	SCENARIO(a_delay_that_varies_by_two_intervals_moves_nothing),
	SCENARIO(replies_that_take_longer_than_the_interval_take_no_traffic_away),
	SCENARIO(traffic_is_back_at_once_after_a_jump_that_looked_like_a_break),
	SCENARIO(every_method_finds_a_dead_branch),
	SCENARIO(a_path_without_a_psid_gets_its_delay_measured),
	SCENARIO(the_default_rate_limit_serves_6000_probes_a_second_of_bound_paths),
	SCENARIO(strangers_cost_a_bound_path_no_reply),
	{},
};
