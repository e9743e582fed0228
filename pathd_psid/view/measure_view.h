// SPDX-License-Identifier: GPL-2.0-or-later
/* A measured path's loss and delay. */

#ifndef PSID_VIEW_MEASURE_VIEW_H
#define PSID_VIEW_MEASURE_VIEW_H

#include "pathd_psid/headend/incident_text.h"
#include "pathd_psid/view/parts.h"
#include "pathd_psid/view/sources.h"

struct period_view {
	time_t start;
	uint64_t length_msec;
	uint64_t sent;
	bool has_loss;
	uint64_t lost;
	bool is_shared;
	bool has_delay;
	struct delay_summary delay;
};
extern const struct view_field period_fields[];
struct period_view view_period(const struct period *period);

struct quality_view {
	/* This is NULL unless the path has a limit. */
	const char *state;
	bool has_limits, has_max_delay, is_degraded;
	struct quality_limits limits;
	/* The first is a word such as "delay", and the second has the figures. */
	const char *reason;
	char cause[CAUSE_TEXT_SIZE];
	/* Protection has taken the traffic off the path for its quality, and so waits this long. */
	bool has_wait;
	uint32_t wait_seconds;
};

struct measure_view {
	bool is_measured;
	struct measurement_options options;
	bool has_traffic_class, has_period_length;
	/* The kernel has counted so much of this path's own traffic. */
	bool is_counted;
	uint64_t packets;
	uint64_t bytes;
	struct stamp_figures tests;

	/* These are of all the policy's paths that have this PSID. */
	bool has_traffic;
	struct traffic_totals traffic;
	uint32_t epochs;
	/* After an outage, packets have been lost that are in no count. */
	uint32_t outages;
	bool is_incomplete;
	bool has_period;
	struct period_view last_period;

	bool has_delay;
	struct delay_summary delay;
	uint32_t bucket_bounds[DELAY_BUCKETS];
	struct quality_view quality;
};
extern const struct view_field measure_fields[];

/* Adds to "condition" whatever keeps a figure from being shown, or from being fresh. */
struct measure_view view_measure(const struct path_query *path,
				 const struct failover_options *protection,
				 struct condition_view *condition);

/* Returns "traffic-loss", "test-packet-loss" or "delay". */
const char *degradation_reason(const struct degradation *degradation);

#endif
