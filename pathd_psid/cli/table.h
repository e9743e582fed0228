// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A table with numbered notes under it, which fits a terminal of 80 columns. libfrr's tables cannot
 * narrow a column, and take a "|" in a name for the end of its cell.
 */

#ifndef PSID_CLI_TABLE_H
#define PSID_CLI_TABLE_H

#include "lib/printfrr.h"
#include "lib/vty.h"

#define TABLE_COLUMNS_MAX 12

struct table_column {
	const char *title;
	/* If the table is too wide, the columns give way in this order, from 1 on. Zero stands for never. */
	uint8_t gives_way;
	/* It is then cut to no less than this width. With zero, it is left out. */
	uint8_t least_width;
	/* The table may grow by as much as the column is wider than this. Zero stands for not at all. */
	uint8_t usual_width;
};

/* A column of IPv4 addresses must fit, and one of IPv6 addresses widens the table. */
#define ENDPOINT_COLUMN { "Endpoint", .usual_width = sizeof("255.255.255.255") - 1 }

/* The owner sets the first two members, and leaves the rest as zeros. The last column is for the notes. */
struct table {
	const struct table_column *columns;
	size_t column_count;

	/* These are darrs. */
	struct table_row *rows;
	const char **notes;
	bool has_more_notes;
};

void table_add_row(struct table *table);
/* Fills the next cell of the last row. A column whose cells are all empty is left out. */
void table_add_cell(struct table *table, const char *format, ...) PRINTFRR(2, 3);
/* Gives the last row a note. Rows that have the same text share its number. */
void table_add_note(struct table *table, const char *format, ...) PRINTFRR(2, 3);

/* Frees what the table holds. */
void table_show(struct vty *vty, struct table *table);

/* Breaks the text into lines that fit, and indents them as far as "start" reaches. */
void show_wrapped(struct vty *vty, const char *start, const char *text);

#endif
