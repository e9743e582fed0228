// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "tests/sim/script.h"

/* At 10 ms x 3, with a packet in each millisecond and the slowest link that a scenario may have. */
#define PACKETS_OF_AN_OUTAGE 48

static void expect_detour(size_t path, const char *state)
{
	const char *shown = shown_row(path, NULL).redirect.detour ?: "absent";

	expect(strmatch(shown, state), "the detour is %s, and not %s", shown, state);
}

/* Returns how many packets the break has cost. Nothing may be lost after the monitor has found it. */
static uint64_t break_link(int link)
{
	uint64_t before = traffic[0].lost, start = now;

	set_broken(link, true);
	run_for(SECONDS(1));
	expect(traffic[0].lost - before <= PACKETS_OF_AN_OUTAGE &&
		       traffic[0].last_loss_usec < start + MSEC(PACKETS_OF_AN_OUTAGE),
	       "the break has cost %" PRIu64 " packets", traffic[0].lost - before);
	return traffic[0].lost - before;
}

static struct policy_setup *start(size_t paths, bool has_psids)
{
	struct policy_setup *setup = draft_policy(0, paths);

	traffic_flow_every(MSEC(1));
	if (!has_psids) {
		remove_psids(setup);
		setup->method = METHOD_LSP_PING;
	}
	commit_and_settle();
	return setup;
}

static void follow_breaks_while_pathd_is_busy(bool has_psids)
{
	uint64_t lost;

	start(3, has_psids);
	expect_detour(MAIN, has_psids ? "ready" : "partial");
	keep_busy(&ingress, SECONDS(20));
	lost = break_link(MAIN) + break_link(STANDBY);
	expect(lost, "no break has cost anything");
	expect_traffic_on(MAIN);

	set_broken(MAIN, false);
	run_for(SECONDS(3));
	expect(break_link(2) == 0, "the traffic has not returned");
	settle();
	expect(traffic[0].lost == lost, "the control plane's move has cost packets");
}

static void the_detour_follows_two_breaks_and_a_repair_while_pathd_is_busy(void)
{
	follow_breaks_while_pathd_is_busy(true);
}

static void so_does_that_of_paths_without_a_psid(void)
{
	follow_breaks_while_pathd_is_busy(false);
}

static void a_stale_route_keeps_its_detour_when_its_path_is_edited(void)
{
	struct policy_setup *setup = start(2, true);
	uint64_t lost;

	traffic_go_stale(0);
	lost = break_link(MAIN);
	expect_detour(MAIN, "in-use");
	run_for(SECONDS(30));
	setup->paths[MAIN].node_sid = OTHER_NODE_SID;
	commit(0);
	run_for(SECONDS(30));
	expect(traffic[0].lost == lost, "the route has lost its detour");
}

static void a_detour_never_has_a_psid_that_the_egress_has_refused(void)
{
	struct policy_setup *setup = start(2, true);
	uint64_t lost;

	keep_busy(&ingress, SECONDS(30));
	lost = break_link(MAIN);
	set_binding(setup->paths[STANDBY].psid, 0, STANDBY, false);
	run_for(SECONDS(25));
	expect(traffic[0].lost == lost, "the detour has kept the PSID");
}

static void a_policy_with_the_same_labels_and_no_protection_is_not_detoured(void)
{
	struct policy_setup *other = draft_policy(1, 1);

	remove_psids(other);
	other->protect = false;
	commit(1);
	start(2, false);
	traffic_go_stale(1);
	break_link(MAIN);
	expect(traffic[1].last_loss_usec + MSEC(2) > now, "the other policy's route is detoured");
	traffic[1].stale_route.out.count = 0;
	run_for(SECONDS(1));
	expect(traffic[1].last_loss_usec + MSEC(2) > now, "the other Binding SID is detoured");
	expect(warns_of(MAIN, "steered routes had no detour"), "nothing says so");
}

static void routes_without_a_psid_are_detoured_unless_another_policy_begins_alike(void)
{
	struct policy_setup *setup = start(2, false), *other;

	setup->paths[MAIN].repeats = 1;
	commit_and_settle();
	expect_detour(MAIN, "ready");
	traffic_go_stale(0);
	break_link(MAIN);

	other = draft_policy(1, 1);
	other->paths[MAIN].repeats = 2;
	other->protect = false;
	commit(1);
	run_for(MSEC(100));
	expect_detour(MAIN, "partial");
	expect(traffic[0].last_loss_usec + MSEC(2) > now, "the detour has stayed");
}

static void a_detour_leaves_the_loss_figures_exact(void)
{
	struct traffic_totals of_main, of_standby;
	uint64_t lost;

	traffic_flow_every(0);
	draft_policy(0, 2)->measure = true;
	commit_and_settle();
	traffic_flow_every(MSEC(1));
	keep_busy(&ingress, SECONDS(3));
	lost = break_link(MAIN);
	set_broken(MAIN, false);
	run_for(SECONDS(5));
	traffic_flow_every(0);
	run_for(SECONDS(3));

	of_main = shown_row(MAIN, NULL).measure.traffic;
	of_standby = shown_row(STANDBY, NULL).measure.traffic;
	expect(of_main.lost == lost && !of_standby.lost && of_standby.delivered &&
		       of_main.delivered + of_standby.delivered == traffic[0].delivered,
	       "%" PRIu64 " of %" PRIu64 " are shown as lost", of_main.lost, lost);
}

static void the_loss_of_a_carrier_moves_the_traffic_at_once(void)
{
	struct policy_setup *setup = draft_policy(0, 3);
	uint64_t start;

	setup->interval_msec = 1000;
	setup->paths[STANDBY].link = MAIN;
	traffic_flow_every(MSEC(1));
	commit_and_settle();
	start = now;
	kernel_set_carrier(&ingress, MAIN, false);
	settle();
	expect_traffic_on(2);
	expect(notified[0].moves == 1 && traffic[0].last_loss_usec < start + MSEC(13),
	       "%u moves took %" PRIu64 " us", notified[0].moves,
	       traffic[0].last_loss_usec - start);
}

static void a_reply_that_was_on_its_way_does_not_mend_a_lost_carrier(void)
{
	add_delay(MSEC(40));
	draft_policy(0, 2)->wait_seconds = 0;
	commit_and_settle();
	kernel_set_carrier(&ingress, MAIN, false);
	settle();
	expect(notified[0].paths_down == 1 && notified[0].moves == 1, "the path came up again");
}

const struct scripted_scenario detour_scenarios[] = {
	SCENARIO(the_detour_follows_two_breaks_and_a_repair_while_pathd_is_busy),
	SCENARIO(so_does_that_of_paths_without_a_psid),
	SCENARIO(a_stale_route_keeps_its_detour_when_its_path_is_edited),
	SCENARIO(a_detour_never_has_a_psid_that_the_egress_has_refused),
	SCENARIO(a_policy_with_the_same_labels_and_no_protection_is_not_detoured),
	SCENARIO(routes_without_a_psid_are_detoured_unless_another_policy_begins_alike),
	SCENARIO(a_detour_leaves_the_loss_figures_exact),
	SCENARIO(the_loss_of_a_carrier_moves_the_traffic_at_once),
	SCENARIO(a_reply_that_was_on_its_way_does_not_mend_a_lost_carrier),
	{},
};
