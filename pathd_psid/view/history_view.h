// SPDX-License-Identifier: GPL-2.0-or-later
/* The headend's incidents and recent periods. */

#ifndef PSID_VIEW_HISTORY_VIEW_H
#define PSID_VIEW_HISTORY_VIEW_H

#include "pathd_psid/view/path_view.h"

/* If the paths have more periods than this, each shows only its latest, but at least one. */
#define PERIODS_SHOWN 4096

struct incident_view {
	struct path_key key;
	const char *kind;
	time_t start;
	uint64_t start_usec;
	bool has_ended;
	time_t end;
	/* While the incident lasts, this is its length so far. */
	uint64_t length_msec;
	char cause[CAUSE_TEXT_SIZE];
	bool has_loss;
	uint64_t lost;
};
extern const struct view_field incident_fields[];

struct path_period_view {
	struct path_key key;
	struct period_view period;
};
extern const struct view_field path_period_fields[];

struct history_view {
	/* These are darrs. The incidents are in the order of their starts, and so are each path's periods. */
	struct incident_view *incidents;
	struct path_period_view *periods;
};
extern const struct view_field history_fields[];

struct history_view view_history(const struct view_sources *sources,
				 const struct path_filter *filter);
void history_view_free(struct history_view *view);

/* The content of the notification "quality-changed". */
struct quality_change_view {
	struct incident_view incident;
	const char *quality;
	const char *reason;
};
extern const struct view_field quality_change_fields[];

struct quality_change_view view_quality_change(const struct incident *incident);

#endif
