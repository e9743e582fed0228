// SPDX-License-Identifier: GPL-2.0-or-later
/* PSIDs that the egress hands out. */

#include <zebra.h>

#include "lib/darr.h"

#include "tests/sim/lease_script.h"

#define GREEDY 10

static struct auto_block_usage usage(void)
{
	struct labels_view view = show_local_labels();
	struct auto_block_usage found = view.auto_block.usage;

	labels_view_free(&view);
	return found;
}

static void give_to_adjacency(mpls_label_t label)
{
	trace("an adjacency SID takes %u", label);
	far_end.zebra.has_pop[label - FIRST_PSID] = false;
	kernel_set_label(&far_end, label, OWNER_ISIS, &(struct label_nexthop){ IFINDEX_OF(2) }, 1);
}

/* The links are down meanwhile, and what they lose is not the module's doing. */
static void reboot_far_end(uint64_t usec)
{
	trace("the far end reboots");
	set_broken_both_ways(MAIN, true);
	set_broken_both_ways(STANDBY, true);
	pathd_stop(&far_end);
	run_for(usec);
	memset(far_end.kernel.labels, 0, sizeof(far_end.kernel.labels));
}

static void mend_links(void)
{
	set_broken_both_ways(MAIN, false);
	set_broken_both_ways(STANDBY, false);
	for (size_t i = 0; i < POLICIES_MAX; i++)
		traffic[i].lost = 0;
}

static void labels_come_and_go_in_either_order_without_a_change(void)
{
	start_without_labels(3);
	set_default_auto_label(true);
	run_for(SECONDS(3));
	expect_withheld_for(MAIN, "auto-block LOW HIGH");
	set_auto_block(LOW, 20);
	settle_leases(true);
	set_auto_block(LOW, 0);
	settle_leases(false);
	set_default_auto_label(false);
	run_for(SECONDS(70));
	expect(!far_end.kernel.labels[LOW - FIRST_PSID].is_psid, "the old block is still popped");

	set_auto_block(LOW, 20);
	set_default_auto_label(true);
	settle_leases(true);
	set_default_auto_label(false);
	set_auto_block(LOW, 0);
	run_for(SECONDS(70));
	expect_no_change();
}

/* The break outlasts the lease, so the label is claimed anew. */
static void a_handed_out_label_is_protected_and_measured(void)
{
	struct history_view history;

	start_with_labels(1, 20);
	run_for(SECONDS(4));
	for (uint64_t seconds = 100; seconds < 500; seconds += HOLD_SECONDS_DEFAULT) {
		uint64_t lost = traffic[0].lost;
		struct incident_view incident;

		set_broken(MAIN, true);
		run_for(SECONDS(seconds));
		expect(ingress.zebra.policies[0].labels.labels[2] == shown_label(0, STANDBY),
		       "the traffic lacks the standby's label");
		set_broken(MAIN, false);
		settle_leases(true);
		run_for(SECONDS(20));
		history = show_history();
		incident = history.incidents[darr_len(history.incidents) - 1];
		history_view_free(&history);
		expect(incident.has_loss ? incident.lost == traffic[0].lost - lost
					 : seconds > HOLD_SECONDS_DEFAULT,
		       "the incident has another loss than %" PRIu64, traffic[0].lost - lost);
	}
}

static void either_pathd_restarts_and_the_labels_stay(void)
{
	mpls_label_t main_label, standby_label;

	start_with_labels(4, 20);
	main_label = shown_label(3, MAIN);
	standby_label = shown_label(3, STANDBY);
	restart_pathd(&far_end, MSEC(300));
	settle_leases(true);
	restart_pathd(&ingress, 0);
	settle_leases(true);
	for (size_t i = 0; setups[i].exists; i++)
		expect(!notified[i].moves, "the traffic of color %zu has moved", COLOR_OF(i));
	expect(shown_label(3, MAIN) == main_label && shown_label(3, STANDBY) == standby_label,
	       "the labels have changed");
	expect_no_policy_lost();
}

static void after_a_reboot_the_holders_come_before_new_paths(void)
{
	mpls_label_t label;

	default_setup.interval_msec = 1000;
	start_with_labels(2, 20);
	label = shown_label(0, MAIN);
	reboot_far_end(SECONDS(5));
	pathd_start(&far_end);
	pathd_load(&far_end, 0);
	run_for(SECONDS(3));
	rivals_add(GREEDY, 8);
	run_for(MSEC(1050));
	mend_links();
	settle_leases(true);
	run_for(SECONDS(3));
	expect(shown_label(0, MAIN) == label && rivals_with_label(GREEDY) == 8,
	       "a new path has taken a holder's label");
	expect_no_policy_lost();
}

static void an_egress_that_comes_back_without_the_module_loses_nothing(void)
{
	start_with_labels(1, 20);
	reboot_far_end(SECONDS(40));
	mend_links();
	run_for(SECONDS(10));
	expect_withheld_for(MAIN, "does not answer");
	expect_no_loss();
}

static void a_label_that_still_carries_traffic_is_not_handed_out(void)
{
	struct rival *holder = rivals_add(GREEDY, 1);

	start_without_labels(1);
	set_auto_block(LOW, 20);
	run_for(SECONDS(5));
	expect(holder->terms.label == LOW, "the first label was not handed out first");
	holder->is_mute = true;
	restart_pathd(&far_end, 0);
	set_default_auto_label(true);
	settle_leases(true);
	holder->is_mute = false;
	run_for(SECONDS(3));
	expect(holder->terms.label == LOW, "the holder has lost its label");
}

/* The stale holder's traffic is counted for the path, which would hide as much of its loss. */
static void a_second_sender_under_a_label_starts_a_new_epoch(void)
{
	struct rival *stale;

	start_with_labels(1, 20);
	run_for(SECONDS(4));
	stale = rivals_add(GREEDY, 1);
	stale->terms.label = shown_label(0, MAIN);
	run_for(SECONDS(30));
	expect(stale->terms.label && stale->terms.label != shown_label(0, MAIN),
	       "two paths have one label");
	expect(shown_row(MAIN, NULL).measure.has_period, "the measurement has not resumed");
	expect_no_change();
}

static void a_new_block_takes_over_without_loss(void)
{
	mpls_label_t label;

	start_with_labels(2, 20);
	label = shown_label(0, MAIN);
	set_auto_block(LOW, 0);
	run_for(SECONDS(2));
	set_auto_block(LOW, 30);
	settle_leases(true);
	expect(shown_label(0, MAIN) == label, "a reload has changed the label");

	keep_busy(&ingress, SECONDS(20));
	set_auto_block(LOW + 50, 20);
	run_for(SECONDS(20));
	settle_leases(true);
	expect(shown_label(0, MAIN) >= LOW + 50, "the label is of the old block");
	expect_no_change();
}

static void a_removed_block_is_popped_until_a_deaf_headend_has_given_up(void)
{
	start_with_labels(1, 20);
	ip_way.is_broken = true;
	set_auto_block(LOW, 0);
	run_for(SECONDS(90));
	expect_no_loss();
}

static void a_full_block_leaves_the_path_working(void)
{
	start_without_labels(1);
	set_auto_block(LOW, 2);
	rivals_add(GREEDY, 1);
	rivals_add(GREEDY + 1, 1);
	run_for(SECONDS(5));
	set_default_auto_label(true);
	run_for(SECONDS(3));
	expect_withheld_for(MAIN, "is full");
	expect(strmatch(shown_row(MAIN, NULL).monitor_state, "up"), "the path is not up");

	rivals_remove_all();
	run_for(SECONDS(HOLD_SECONDS_DEFAULT + 5));
	expect(paths_with_label() == 1 && usage().free == 1,
	       "the leases have not expired, or one headend has the whole block");
	expect_no_change();
}

static void no_sender_uses_up_the_block(void)
{
	struct rival *forged = rivals_add(GREEDY + 1, 10);

	for (size_t i = 0; i < 10; i++)
		forged[i].is_deaf = true;
	start_without_labels(1);
	set_auto_block(LOW, 40);
	rivals_add(GREEDY, 50);
	run_for(SECONDS(10));
	expect(rivals_with_label(GREEDY) == 36 && usage().leased == 36,
	       "%u of 40 labels are handed out", usage().leased);
	set_default_auto_label(true);
	settle_leases(true);
}

static void a_typed_label_and_an_adjacency_sid_are_passed_over(void)
{
	mpls_label_t label;

	give_to_adjacency(LOW);
	set_binding(LOW + 1, 9, -1, true);
	start_with_labels(1, 20);
	label = shown_label(0, MAIN);
	expect(MIN(label, shown_label(0, STANDBY)) == LOW + 2 && usage().free == 16,
	       "a label with another use was handed out");
	expect(!kernel_state_route(far_end.kernel.tables, LOW)->pops_here,
	       "the adjacency SID is popped");

	set_binding(label, 10, -1, true);
	settle_leases(true);
	expect(shown_label(0, MAIN) != label, "the path has kept a label that is typed now");
	expect_no_change();
}

/* No reply comes under such a label, so only a request without it can tell the headend. */
static void a_path_whose_label_an_adjacency_takes_gets_another(void)
{
	start_with_labels(1, 20);
	default_setup.protect = false;
	commit_nothing(&ingress);
	run_for(SECONDS(15));
	give_to_adjacency(shown_label(0, MAIN));
	run_for(SECONDS(1));
	traffic[0].lost = 0;
	settle_leases(true);
	expect_no_loss();
}

static void a_path_that_ends_at_another_router_is_never_up(void)
{
	static const enum probe_method_id methods[] = { METHOD_PSID_PING, METHOD_LOOPBACK };

	far_end.kernel.is_another_router = true;
	restart_pathd(&far_end, 0);
	set_auto_block(LOW, 20);
	start_without_labels(1);
	for (size_t i = 0; i < array_size(methods); i++) {
		default_setup.method = methods[i];
		set_default_auto_label(true);
		for (int look = 0; look < 3000; look++) {
			run_for(MSEC(1));
			expect(!strmatch(shown_row(MAIN, NULL).monitor_state, "up"), "it is up");
		}
		expect(strmatch(shown_row(MAIN, NULL).monitor_state, "down") && !usage().leased,
		       "it is not down, or has a label");
	}
}

static void every_method_and_interval_keeps_its_labels(void)
{
	start_with_labels(1, 20);
	default_setup.interval_msec = 3600000;
	for (enum probe_method_id method = 0; method <= METHOD_LOOPBACK; method++) {
		default_setup.method = method;
		commit_nothing(&ingress);
		restart_pathd(&far_end, 0);
		run_for(SECONDS(HOLD_SECONDS_DEFAULT + 10));
		expect(usage().leased == 2 && paths_with_label() == 2, "a lease has ended");
	}
	expect_no_loss();
}

static void a_policys_own_lines_outrank_the_defaults(void)
{
	mpls_label_t typed = new_psid(0, MAIN, true);

	start_with_labels(2, 20);
	setups[0].paths[MAIN].psid = typed;
	setups[0].interval_msec = 200;
	setups[0].multiplier = 5;
	setups[1].ignores_defaults = true;
	commit(0);
	commit(1);
	run_for(SECONDS(3));
	expect(shown_label(0, MAIN) == typed && shown_label(0, STANDBY) >= LOW &&
		       shown_row(STANDBY, NULL).is_auto,
	       "a typed label does not outrank \"label auto\" for its own path alone");
	expect(shown_row(MAIN, NULL).monitor.interval_msec == 200 &&
		       shown_row(MAIN, NULL).is_protected,
	       "the policy's monitor or the default protection is not in force");
	expect(paths_with_label() == 2 && ingress.zebra.policies[1].labels.count == 2,
	       "a policy that ignores the defaults has a label");
	expect_no_policy_lost();
}

static void after_a_restart_every_label_is_claimed_at_once(void)
{
	default_setup.interval_msec = 10;
	start_with_labels(16, 200);
	restart_pathd(&far_end, 0);
	run_for(MSEC(100));
	expect(usage().leased == 32, "only %u labels are claimed", usage().leased);
}

static void disturb_leases(void)
{
	mpls_label_t label = shown_label(0, pick(MAIN, STANDBY));

	switch (pick(0, 8)) {
	case 0:
		set_default_auto_label(!default_setup.has_auto_label);
		break;
	case 1:
		set_auto_block(LOW + pick(0, 100), one_in(3) ? 0 : pick(1, 50));
		break;
	case 2:
		restart_pathd(&far_end, pick(0, MSEC(500)));
		break;
	case 3:
		restart_pathd(&ingress, pick(0, MSEC(50)));
		break;
	case 4:
		keep_busy(one_in(2) ? &ingress : &far_end, pick(0, SECONDS(5)));
		break;
	case 5:
		trace("requests and replies are lost and repeated");
		echo_loss_percent = pick(0, 20);
		echo_repeat_percent = pick(0, 50);
		break;
	case 6:
		trace("another headend asks");
		rivals_add(GREEDY + pick(0, 2), pick(1, 5))->terms.label =
			label != MPLS_LABEL_NONE && one_in(2) ? label : 0;
		break;
	case 7:
		if (label != MPLS_LABEL_NONE)
			set_binding(label, POLICIES_MAX, -1, true);
		break;
	default:
		trace("the monitor changes");
		default_setup.method = pick(METHOD_PSID_PING, METHOD_LOOPBACK);
		default_setup.interval_msec = one_in(2) ? 100 : pick(500, 3000);
		commit_nothing(&ingress);
	}
}

void run_random_lease_scenario(void)
{
	start_without_labels(pick(1, 3));
	if (one_in(2))
		set_auto_block(LOW, 50);
	set_default_auto_label(one_in(2));
	for (uint64_t events = pick(2, 10); events--;) {
		disturb_leases();
		run_for(one_in(10) ? SECONDS(40) : pick(0, SECONDS(4)));
	}
	echo_loss_percent = 0;
	set_auto_block(LOW + pick(0, 100), 100);
	set_default_auto_label(true);
	settle_leases(true);
	run_for(SECONDS(12));
	expect_no_policy_lost();
}

const struct scripted_scenario lease_scenarios[] = {
	SCENARIO(labels_come_and_go_in_either_order_without_a_change),
	SCENARIO(a_handed_out_label_is_protected_and_measured),
	SCENARIO(either_pathd_restarts_and_the_labels_stay),
	SCENARIO(after_a_reboot_the_holders_come_before_new_paths),
	SCENARIO(an_egress_that_comes_back_without_the_module_loses_nothing),
	SCENARIO(a_label_that_still_carries_traffic_is_not_handed_out),
	SCENARIO(a_second_sender_under_a_label_starts_a_new_epoch),
	SCENARIO(a_new_block_takes_over_without_loss),
	SCENARIO(a_removed_block_is_popped_until_a_deaf_headend_has_given_up),
	SCENARIO(a_full_block_leaves_the_path_working),
	SCENARIO(no_sender_uses_up_the_block),
	SCENARIO(a_typed_label_and_an_adjacency_sid_are_passed_over),
	SCENARIO(a_path_whose_label_an_adjacency_takes_gets_another),
	SCENARIO(a_path_that_ends_at_another_router_is_never_up),
	SCENARIO(every_method_and_interval_keeps_its_labels),
	SCENARIO(a_policys_own_lines_outrank_the_defaults),
	SCENARIO(after_a_restart_every_label_is_claimed_at_once),
	{},
};
