// SPDX-License-Identifier: GPL-2.0-or-later
/* What the history says of a night. */

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/headend/incident_history.h"
#include "tests/sim/script.h"

#define UNKNOWN (-1)

static size_t count_incidents(void)
{
	struct history_view history = show_history();
	size_t count = darr_len(history.incidents);

	history_view_free(&history);
	return count;
}

static struct incident_view expect_latest(const char *kind, bool has_ended, int64_t lost)
{
	struct history_view history = show_history();
	struct incident_view incident;

	expect(history.incidents, "there is no incident");
	incident = history.incidents[darr_len(history.incidents) - 1];
	history_view_free(&history);
	expect(strmatch(incident.kind, kind) && incident.has_ended == has_ended &&
		       (incident.has_loss ? (int64_t)incident.lost : UNKNOWN) == lost,
	       "the incident is %s, %s, and has lost %" PRIu64 "%s and not %" PRId64, incident.kind,
	       incident.has_ended ? "over" : "not over", incident.lost,
	       incident.has_loss ? "" : "?", lost);
	return incident;
}

static void break_for(size_t path, uint64_t usec)
{
	set_broken(path, true);
	run_for(usec);
	expect_latest("down", false, UNKNOWN);
	set_broken(path, false);
	run_for(SECONDS(10));
}

static void a_break_has_its_length_and_its_cost(void)
{
	struct policy_setup *setup = start_with_periods((struct quality_limits){});

	for (int i = 0; i < 6; i++) {
		uint64_t before = traffic[0].lost, length = pick(SECONDS(3), SECONDS(20));
		struct incident_view incident;

		/* The traffic of a protected path pauses when it moves, so that needs no period. */
		setup->period_seconds = i % 3 != 1;
		setup->protect = i % 3 != 2;
		commit_and_settle();
		run_for(SECONDS(5));
		break_for(MAIN, length);
		incident = expect_latest("down", true, traffic[0].lost - before);
		expect(llabs((int64_t)(MSEC(incident.length_msec) - length)) < (int64_t)MSEC(120),
		       "it has lasted %" PRIu64 " ms", incident.length_msec);
	}
	expect(count_incidents() == 6, "there are %zu incidents", count_incidents());
}

static void a_standby_that_breaks_costs_nothing(void)
{
	start_with_periods((struct quality_limits){});
	break_for(STANDBY, SECONDS(5));
	expect_latest("down", true, 0);
}

static void a_cost_that_cannot_be_counted_is_unknown(void)
{
	struct policy_setup *setup = start_with_periods((struct quality_limits){});

	/* The egress's count starts a new epoch during the break. */
	setup->paths[STANDBY].exists = false;
	commit_and_settle();
	set_broken(MAIN, true);
	restart_pathd(&far_end, 0);
	break_for(MAIN, SECONDS(3));
	expect_latest("down", true, UNKNOWN);

	/* Without a period, a loss that is still hidden must not be taken for the break's. */
	setup->period_seconds = 0;
	setup->paths[STANDBY].exists = true;
	commit_and_settle();
	run_for(SECONDS(3));
	links[MAIN].data_to_drop = 20;
	run_for(SECONDS(5));
	break_for(MAIN, SECONDS(5));
	expect_latest("down", true, UNKNOWN);

	setup->measure = false;
	commit_and_settle();
	break_for(MAIN, SECONDS(5));
	expect_latest("down", true, UNKNOWN);
}

static void expect_unknown_outage(size_t incidents)
{
	struct history_view history;
	const struct path_period_view *row;
	size_t unknown = 0;

	run_for(SECONDS(10));
	expect_latest("down", true, UNKNOWN);
	expect(count_incidents() == incidents && shown_row(MAIN, NULL).measure.outages == incidents,
	       "the outage is not counted once");
	history = show_history();
	darr_foreach_p (history.periods, row)
		unknown += !row->period.has_loss;
	expect(unknown >= incidents, "a period says that it has lost nothing");
	history_view_free(&history);
}

static void what_the_headend_drops_itself_is_an_incident_of_unknown_loss(void)
{
	struct policy_setup *setup = start_with_periods((struct quality_limits){});

	setup->protect = false;
	setup->interval_msec = 0;
	commit_and_settle();
	kernel_set_carrier(&ingress, MAIN, false);
	run_for(MSEC(30));
	kernel_set_carrier(&ingress, MAIN, true);
	expect_unknown_outage(1);

	ingress.kernel.has_lost_neighbour[MAIN] = true;
	run_for(SECONDS(5));
	ingress.kernel.has_lost_neighbour[MAIN] = false;
	expect_unknown_outage(2);
}

static void a_degraded_path_costs_the_loss_of_its_periods(void)
{
	start_with_periods((struct quality_limits){ true, 5000 })->paths[STANDBY].exists = false;
	commit(0);
	for (int i = 0; i < 20; i++) {
		links[MAIN].data_to_drop = 2;
		run_for(SECONDS(1));
	}
	run_for(SECONDS(1));
	expect_latest("degraded", false, 40);
	run_for(SECONDS(15));
	expect_latest("degraded", true, 40);
	expect(count_incidents() == 1, "there are %zu incidents", count_incidents());
}

static void a_path_that_flaps_all_night_leaves_the_others_their_history(void)
{
	struct history_view history;

	start_with_periods((struct quality_limits){});
	break_for(MAIN, SECONDS(3));
	for (int i = 0; i < 2 * (INCIDENTS_KEPT_OF_A_PATH + 20); i++) {
		links[STANDBY].is_broken = !links[STANDBY].is_broken;
		run_for(SECONDS(1));
	}
	history = show_history();
	expect(darr_len(history.incidents) == 1 + INCIDENTS_KEPT_OF_A_PATH &&
		       history.incidents[0].key.preference == PREFERENCE_OF(MAIN) &&
		       darr_len(history.periods) == 2 * PERIODS_KEPT,
	       "it has %u incidents and %u periods", darr_len(history.incidents),
	       darr_len(history.periods));
	history_view_free(&history);
}

static void a_busy_pathd_misses_no_incident(void)
{
	start_with_periods((struct quality_limits){});
	keep_busy(&ingress, SECONDS(30));
	for (int i = 0; i < 20; i++) {
		links[STANDBY].is_broken = !links[STANDBY].is_broken;
		run_for(SECONDS(1));
	}
	expect(count_incidents() == 10, "there are %zu incidents", count_incidents());
	setups[0].exists = false;
	commit(0);
	run_for(SECONDS(1));
	expect(count_incidents() == 10, "the incidents have gone with their policy");
}

const struct scripted_scenario incident_scenarios[] = {
	SCENARIO(a_break_has_its_length_and_its_cost),
	SCENARIO(a_standby_that_breaks_costs_nothing),
	SCENARIO(a_cost_that_cannot_be_counted_is_unknown),
	SCENARIO(what_the_headend_drops_itself_is_an_incident_of_unknown_loss),
	SCENARIO(a_degraded_path_costs_the_loss_of_its_periods),
	SCENARIO(a_path_that_flaps_all_night_leaves_the_others_their_history),
	SCENARIO(a_busy_pathd_misses_no_incident),
	{},
};
