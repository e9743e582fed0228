// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/cli/history_text.h"
#include "pathd_psid/cli/table.h"
#include "pathd_psid/cli/words.h"

/* The year is left out, for the room. */
static void begin_row(struct table *table, time_t start, const struct path_key *key)
{
	char text[VIEW_TEXT_SIZE];
	struct tm utc = {};

	gmtime_r(&start, &utc);
	strftime(text, sizeof(text), "%m-%d %H:%M:%S", &utc);
	table_add_row(table);
	table_add_cell(table, "%s", text);
	table_add_cell(table, "%pIA", &key->policy.endpoint);
	table_add_cell(table, "%u", key->policy.color);
	table_add_cell(table, "%u", key->preference);
}

/* Each cause has figures of its own, so they would not fit a table's notes. */
static void show_incidents(struct vty *vty, const struct incident_view *incidents)
{
	char start[VIEW_TEXT_SIZE], end[VIEW_TEXT_SIZE], length[FIGURE_TEXT_SIZE];
	const struct incident_view *incident;

	if (!incidents)
		vty_out(vty, "No path has been down or degraded.\n");
	darr_foreach_p (incidents, incident) {
		vty_out(vty, "%s color %u endpoint %pIA preference %u\n",
			view_time_text(incident->start, start), incident->key.policy.color,
			&incident->key.policy.endpoint, incident->key.preference);
		vty_out(vty, "  %s for %s %s%s, ", incident->kind,
			length_text(MSEC(incident->length_msec), length),
			incident->has_ended ? "until " : "so far",
			incident->has_ended ? view_time_text(incident->end, end) : "");
		if (incident->has_loss)
			vty_out(vty, "%" PRIu64 " lost\n", incident->lost);
		else
			vty_out(vty, "loss not known\n");
		show_wrapped(vty, "  cause: ", incident->cause);
	}
}

static void add_period(struct table *table, const struct path_period_view *row)
{
	const struct period_view *period = &row->period;
	char text[FIGURE_TEXT_SIZE];

	begin_row(table, period->start, &row->key);
	table_add_cell(table, "%s", count_text(period->sent, text));
	table_add_cell(table, "%s", period->has_loss ? count_text(period->lost, text) : "?");
	table_add_cell(table, "%s",
		       period->has_loss && period->sent
			       ? percent_text(period->lost, period->sent, text)
			       : "-");
	table_add_cell(table, "%s", period->has_delay ? delay_text(period->delay.p50, text) : "-");
	table_add_cell(table, "%s", period->has_delay ? delay_text(period->delay.p99, text) : "-");
	if (period->is_shared)
		table_add_note(
			table,
			"the traffic moved between paths that share a PSID, and is all listed under the one that had it first");
}

void show_history_text(struct vty *vty, const struct history_view *view, bool is_of_one_policy)
{
	static const struct table_column columns[] = {
		{ "Start (UTC)" }, ENDPOINT_COLUMN, { "Color" },  { "Pref" },	{ "Sent" },
		{ "Lost" },	   { "Loss", 2 },   { "p50", 3 }, { "p99", 1 }, { "Note" },
	};
	struct table table = { columns, array_size(columns) };
	const struct path_period_view *row;
	size_t left_out;

	show_incidents(vty, view->incidents);
	darr_foreach_p (view->periods, row)
		if (is_of_one_policy || row->period.lost || !row->period.has_loss)
			add_period(&table, row);
	left_out = darr_len(view->periods) - darr_len(table.rows);
	if (table.rows) {
		vty_out(vty, "\nRecent periods:\n");
		table_show(vty, &table);
	}
	if (left_out)
		vty_out(vty,
			"\n%zu periods lost nothing; \"color N endpoint ADDR\" shows a policy's.\n",
			left_out);
}
