// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/cli/table.h"
#include "pathd_psid/view/warnings.h"

#define TERMINAL_WIDTH 80
#define CELL_SIZE      64
#define NOTE_SIZE      1024

/* More notes than these would hide the table. */
#define NOTES_MAX  30
#define MORE_NOTES "+"

struct table_row {
	size_t filled;
	char cells[TABLE_COLUMNS_MAX][CELL_SIZE];
};

void table_add_row(struct table *table)
{
	darr_appendz(table->rows);
}

void table_add_cell(struct table *table, const char *format, ...)
{
	struct table_row *row = darr_last(table->rows);
	va_list arguments;

	va_start(arguments, format);
	vsnprintfrr(row->cells[row->filled++], CELL_SIZE, format, arguments);
	va_end(arguments);
}

void table_add_note(struct table *table, const char *format, ...)
{
	char *cell = darr_last(table->rows)->cells[table->column_count - 1], text[NOTE_SIZE];
	size_t number = 0;
	va_list arguments;

	va_start(arguments, format);
	vsnprintfrr(text, sizeof(text), format, arguments);
	va_end(arguments);

	while (number < darr_len(table->notes) && !strmatch(table->notes[number], text))
		number++;
	if (number == NOTES_MAX) {
		table->has_more_notes = true;
		strlcat(cell, strstr(cell, MORE_NOTES) ? "" : MORE_NOTES, CELL_SIZE);
		return;
	}
	if (number == darr_len(table->notes))
		warning_add(&table->notes, "%s", text);
	csnprintfrr(cell, CELL_SIZE, "%s%zu", cell[0] ? "," : "", number + 1);
}

static int excess_width(const struct table *table, const int *widths)
{
	int excess = -1 - TERMINAL_WIDTH;

	for (size_t i = 0; i < table->column_count; i++)
		if (widths[i])
			excess += 1 + MIN(widths[i], table->columns[i].usual_width ?: CELL_SIZE);
	return excess;
}

/* No character takes more columns than it has bytes. */
static void find_widths(const struct table *table, int *widths)
{
	const struct table_row *row;

	for (size_t i = 0; i < table->column_count; i++) {
		darr_foreach_p (table->rows, row)
			widths[i] = MAX(widths[i], (int)strlen(row->cells[i]));
		if (widths[i])
			widths[i] = MAX(widths[i], (int)strlen(table->columns[i].title));
	}
	for (size_t turn = 1; turn < table->column_count; turn++) {
		for (size_t i = 0; i < table->column_count; i++) {
			int excess = excess_width(table, widths),
			    least = table->columns[i].least_width;

			if (table->columns[i].gives_way == turn && excess > 0)
				widths[i] = least ? MIN(widths[i], MAX(widths[i] - excess, least))
						  : 0;
		}
	}
}

static bool continues_character(char octet)
{
	return (octet & 0xc0) == 0x80;
}

/* A text that is cut ends with "~". Returns how many blanks it leaves of the width. */
static int show_cell(struct vty *vty, const char *text, int width)
{
	int length = strlen(text), is_cut = length > width, blanks = width - is_cut;

	if (is_cut)
		for (length = width - 1; continues_character(text[length]);)
			length--;
	vty_out(vty, "%.*s%s", length, text, is_cut ? "~" : "");
	while (length--)
		blanks -= !continues_character(text[length]);
	return blanks;
}

/* "row" is NULL for the titles. */
static void show_row(struct vty *vty, const struct table *table, const struct table_row *row,
		     const int *widths)
{
	int blanks = 0;

	for (size_t i = 0; i < table->column_count; i++) {
		const char *text = row ? row->cells[i] : table->columns[i].title;

		if (!text[0] && i + 1 < table->column_count)
			text = "-";
		if (!widths[i] || !text[0])
			continue;
		vty_out(vty, "%*s", blanks, "");
		blanks = show_cell(vty, text, widths[i]) + 1;
	}
	vty_out(vty, "\n");
}

void show_wrapped(struct vty *vty, const char *start, const char *text)
{
	const int indent = strlen(start), room = TERMINAL_WIDTH - indent;

	for (vty_out(vty, "%s", start); (int)strlen(text) > room; vty_out(vty, "%*s", indent, "")) {
		const char *blank = memrchr(text, ' ', room + 1);
		int length = blank ? blank - text : room;

		vty_out(vty, "%.*s\n", length, text);
		text += length + !!blank;
	}
	vty_out(vty, "%s\n", text);
}

void table_show(struct vty *vty, struct table *table)
{
	int widths[TABLE_COLUMNS_MAX] = {};
	const struct table_row *row;
	char number[CELL_SIZE];

	find_widths(table, widths);
	show_row(vty, table, NULL, widths);
	darr_foreach_p (table->rows, row)
		show_row(vty, table, row, widths);

	if (table->notes)
		vty_out(vty, "\n");
	for (size_t i = 0; i < darr_len(table->notes); i++) {
		snprintf(number, sizeof(number), "%2zu: ", i + 1);
		show_wrapped(vty, number, table->notes[i]);
	}
	if (table->has_more_notes)
		show_wrapped(
			vty, " " MORE_NOTES ": ",
			"there are more notes than fit here; add a filter, such as \"color N endpoint ADDR\"");
	warnings_free(&table->notes);
	darr_free(table->rows);
}
