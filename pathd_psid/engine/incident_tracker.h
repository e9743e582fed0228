// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the start and the end of one path's incidents, and how many packets each has cost. */

#ifndef PSID_ENGINE_INCIDENT_TRACKER_H
#define PSID_ENGINE_INCIDENT_TRACKER_H

#include "pathd_psid/engine/measurement_session.h"
#include "pathd_psid/health/incident.h"

/* A tracker keeps this many starts and ends for a busy main thread. Of more, it keeps the latest. */
#define INCIDENT_EVENTS_MAX 64

/* The counts from which an incident's loss is reckoned. */
struct loss_baseline {
	/* The baseline holds only while the estimator has this "since_usec". Zero stands for none. */
	uint64_t since_usec;
	uint64_t lost;
	uint32_t gaps;
	uint64_t given;
};

struct open_incident {
	bool exists;
	struct incident incident;
	struct loss_baseline baseline;
	bool had_traffic;
	/* Traffic was lost in this router, where nothing counts it. */
	bool is_uncounted;
};

/* This starts as all zeros. */
struct incident_tracker {
	/* These are the incidents that are not final. */
	struct open_incident open[INCIDENT_KINDS];
	/* This darr has a copy of each incident as it began, and as it became final. */
	struct incident *events;
	struct incident_totals totals;
	/* This is from the last reflection before which the path was beyond suspicion. */
	struct loss_baseline sound;
	uint64_t last_reflected_usec;
};

/*
 * Call this after each change of the monitor or of the measurement. "path" is NULL if it is gone.
 * Returns whether there is a new event.
 */
bool incident_tracker_review(struct incident_tracker *tracker, const struct psid_path *path,
			     const struct monitor *monitor,
			     struct measurement_session *measurement);

#endif
