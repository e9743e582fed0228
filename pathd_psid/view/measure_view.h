// SPDX-License-Identifier: GPL-2.0-or-later
/* A measured path's loss and delay. */

#ifndef PSID_VIEW_MEASURE_VIEW_H
#define PSID_VIEW_MEASURE_VIEW_H

#include "pathd_psid/view/parts.h"
#include "pathd_psid/view/sources.h"

struct measure_view {
	bool is_measured;
	struct measurement_options options;
	bool has_traffic_class;
	/* The kernel has counted so much of this path's own traffic. */
	bool is_counted;
	uint64_t packets;
	uint64_t bytes;
	struct stamp_figures tests;

	/* These are of all the policy's paths that have this PSID. */
	bool has_traffic;
	struct traffic_totals traffic;
	uint32_t epochs;

	bool has_delay;
	struct delay_summary delay;
};
extern const struct view_field measure_fields[];

/* Adds to "condition" whatever keeps a figure from being shown, or from being fresh. */
struct measure_view view_measure(const struct path_query *path, struct condition_view *condition);

#endif
