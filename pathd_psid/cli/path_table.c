// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/cli/codes.h"
#include "pathd_psid/cli/path_table.h"
#include "pathd_psid/cli/table.h"
#include "pathd_psid/cli/words.h"

/* A table with more rows than fit on a screen ends with their sum. */
#define ROWS_WITHOUT_SUM 20

static const struct table_column columns[] = {
	ENDPOINT_COLUMN, { "Color" },	    { "Pref" },	      { "Name", 1, 6 },
	{ "PSID", 2 },	 { "State", 4, 6 }, { "Health" },     { "Lost", 6 },
	{ "Loss" },	 { "Delay" },	    { "Note", 3, 4 },
};

static bool is_down(const struct path_view *path)
{
	return path->monitor.failure.reason;
}

static const char *health_text(const struct path_view *path)
{
	if (path->measure.quality.is_degraded && !is_down(path))
		return path->measure.quality.state;
	return path->is_monitored ? path->monitor_state : "-";
}

/* A count that lacks some of the loss must not read as if there were none. */
static void add_loss(struct table *table, const struct measure_view *measure)
{
	const struct traffic_totals *traffic = &measure->traffic;
	const struct period_view *period = &measure->last_period;
	bool is_stale = stamp_is_silent(&measure->tests);
	bool is_in_doubt = is_stale || measure->is_incomplete || traffic->unaccounted;
	/* Each restart of the egress leaves a few packets unaccounted, which says nothing about the rate. */
	bool rate_is_unknown = measure->has_period
				       ? !period->has_loss
				       : measure->is_incomplete ||
						 traffic->unaccounted > traffic->sent / 1000;
	char lost[NUMBER_TEXT_SIZE], unaccounted[NUMBER_TEXT_SIZE], percent[FIGURE_TEXT_SIZE];

	if (!measure->has_traffic)
		table_add_cell(table, "-");
	else
		table_add_cell(
			table, "%s%s%s%s", count_text(traffic->lost, lost), is_in_doubt ? "+" : "",
			traffic->unaccounted ? count_text(traffic->unaccounted, unaccounted) : "",
			is_in_doubt ? "?" : "");

	if (measure->has_traffic && (is_stale || rate_is_unknown))
		table_add_cell(table, "?");
	else if (measure->has_period && period->sent)
		table_add_cell(table, "%s", percent_text(period->lost, period->sent, percent));
	else if (measure->has_traffic && !measure->has_period && traffic->sent)
		table_add_cell(table, "%s", percent_text(traffic->lost, traffic->sent, percent));
	else
		table_add_cell(table, "-");
}

static void add_notes(struct table *table, const struct path_view *path)
{
	const struct condition_view *condition = &path->condition;
	const struct failure_view *failure = &path->monitor.failure;
	const struct measure_view *measure = &path->measure;

	if (condition->cause)
		table_add_note(table, "%s: %s", condition->state, condition->cause);
	if (failure->has_return_code)
		table_add_note(table, "down: %s (code %u)",
			       code_meaning(failure->return_code, path->target.fec_type),
			       failure->return_code);
	else if (is_down(path) && (!failure->cause || failure->cause != condition->cause))
		table_add_note(table, "down: %s", failure->cause ?: failure->reason);
	if (measure->quality.is_degraded)
		table_add_note(table, "degraded: %s over the limit; \"detail\" has the figures",
			       measure->quality.reason);
	if (measure->has_traffic && measure->traffic.unaccounted)
		table_add_note(
			table,
			"the packets after the \"+\" are unaccounted, and may be lost too, because the egress's count was interrupted");
	if (measure->has_traffic && measure->is_incomplete)
		table_add_note(
			table,
			"this router has dropped traffic before it could count it, so the whole loss is not known; \"history\" says when");
	for (size_t i = 0; i < darr_len(condition->warnings); i++)
		table_add_note(table, "warning: %s", condition->warnings[i]);
	if (path->redirect.is_duplicating)
		table_add_note(table, PATH_IS_DUPLICATING);
	if (path->drained)
		table_add_note(table, "drained");
	if (path->monitor.note && path->active)
		table_add_note(table, "%s", path->monitor.note);
}

static void add_path(struct table *table, const struct path_view *path)
{
	const struct target_view *target = &path->target;
	char text[NUMBER_TEXT_SIZE];

	table_add_row(table);
	table_add_cell(table, "%pIA", &target->identity.endpoint);
	table_add_cell(table, "%u", target->identity.color);
	table_add_cell(table, "%s",
		       number_or_dash(target->has_preference, target->preference, text));
	table_add_cell(table, "%s", target->name);
	table_add_cell(table, "%s", number_or_dash(target->has_psid, target->psid, text));
	table_add_cell(table, "%s", path->condition.state);
	table_add_cell(table, "%s", health_text(path));
	add_loss(table, &path->measure);
	table_add_cell(table, "%s",
		       path->measure.has_delay ? delay_text(path->measure.delay.p50, text) : "-");
	add_notes(table, path);
}

void show_path_table(struct vty *vty, const struct paths_view *view)
{
	struct table table = { columns, array_size(columns) };
	size_t down = 0, degraded = 0, with_warnings = 0;
	const struct path_view *path;

	darr_foreach_p (view->paths, path) {
		add_path(&table, path);
		down += is_down(path);
		degraded += path->measure.quality.is_degraded;
		with_warnings += darr_len(path->condition.warnings) > 0;
	}
	table_show(vty, &table);
	if (darr_len(view->paths) > ROWS_WITHOUT_SUM)
		vty_out(vty, "\n%u paths: %zu down, %zu degraded, %zu with warnings\n",
			darr_len(view->paths), down, degraded, with_warnings);
}
