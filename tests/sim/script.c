// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "tests/sim/script.h"

void commit_and_settle(void)
{
	commit(0);
	settle();
}

struct path_view shown_row(size_t path, size_t *warnings)
{
	struct paths_view shown = show_paths();
	const struct path_view *found = row_of(&shown, 0, path);
	struct path_view row;

	expect(found, "path %u has no row", PREFERENCE_OF(path));
	row = *found;
	if (warnings)
		*warnings = darr_len(row.condition.warnings);
	paths_view_free(&shown);
	return row;
}

void expect_traffic_on(int path)
{
	expect(path_in_kernel(0) == path, "the traffic is on path %d and not on %d",
	       path_in_kernel(0), path);
}

void expect_no_loss(void)
{
	expect(!traffic[0].lost, "%" PRIu64 " packets were lost", traffic[0].lost);
}

void expect_no_change(void)
{
	expect(!notified[0].moves && !notified[0].paths_down, "%u moves, and %u paths went down",
	       notified[0].moves, notified[0].paths_down);
	expect_no_loss();
}

struct policy_setup *start_with_periods(struct quality_limits limits)
{
	struct policy_setup *setup = draft_policy(0, 2);

	setup->interval_msec = 100;
	setup->measure = true;
	setup->period_seconds = 1;
	setup->limits = limits;
	commit_and_settle();
	run_for(SECONDS(4));
	expect(shown_row(MAIN, NULL).measure.has_period, "no period is complete");
	return setup;
}

bool warns_of(size_t path, const char *words)
{
	struct paths_view shown = show_paths();
	const char **warnings = row_of(&shown, 0, path)->condition.warnings;
	bool found = false;

	for (size_t i = 0; i < darr_len(warnings); i++)
		found |= strstr(warnings[i], words) != NULL;
	paths_view_free(&shown);
	return found;
}
