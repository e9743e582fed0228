// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the two threads share of a measurement. The loss is kept for a PSID, because the egress
 * counts together all the paths that have it.
 */

#ifndef PSID_ENGINE_MEASUREMENT_H
#define PSID_ENGINE_MEASUREMENT_H

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/health/quality.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/stamp/period_log.h"
#include "pathd_psid/stamp/sender.h"

struct measurement_options {
	/* Zero stands for no measurement. */
	uint32_t interval_msec;
	uint16_t port;
	/* See struct stamp_plan. */
	bool trusts_counter;
	uint8_t traffic_class;
	/* Zero stands for no marking. */
	uint16_t period_seconds;
	struct quality_limits limits;
	/* This is no option of the line, but follows from the path and the monitor's method. */
	bool is_looped;
};

/* The packets that one policy has sent under one PSID. */
struct tx_count {
	mpls_label_t psid;
	/* This counter has the last packets of paths that have been removed. */
	uint16_t slot;
	/* This is NULL, or a static text of why the traffic cannot be counted, and the fix. */
	const char *reason;

	/* This changes only in calls. While it is false, there are no totals. */
	bool is_open;
	/* This is the packet thread's. */
	struct count_session *session;
};

/* The main thread calls these. No path's session may have a count that is freed. */
struct tx_count *tx_count_new(struct engine *engine, mpls_label_t psid, uint16_t slot);
void tx_count_free(struct tx_count **count);

/* The kernel must count in a path's slot only while the path's session has this. */
struct path_counter {
	/* This is NULL if the path has no PSID, or is not measured. */
	struct tx_count *count;
	/* This is the path's STAMP session ID too. It is zero if the path is not measured. */
	uint16_t slot;
};

struct measurement_figures {
	struct stamp_figures tests;
	/* The kernel has counted so much of this path's own traffic. */
	uint64_t packets, bytes;
	bool has_totals;
	struct traffic_totals totals;
	uint32_t epochs;
	/* So many times has the headend dropped the PSID's traffic before it could count it. */
	uint32_t outages;
	bool has_surplus;
	bool has_several_egresses;
	struct ways_tag silent_ways;
	enum marking_fault marking_fault;
	bool has_period;
	struct period last_period;
	struct quality quality;
};

/* Opens the counts that have no "reason", and closes the others. Either drops their totals. */
void engine_restart_counts(struct engine *engine, struct tx_count *const *counts, size_t count);

#endif
