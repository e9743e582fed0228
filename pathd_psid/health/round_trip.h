// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The round trip of a path's slowest branch, from which a monitor's timeout is made. An average
 * would take a slow branch for a dead one. A maximum over a long time would delay the finding of a
 * break long after one slow reply. So the slowest flow is probed again now and then, and its new
 * time replaces the old.
 */

#ifndef PSID_HEALTH_ROUND_TRIP_H
#define PSID_HEALTH_ROUND_TRIP_H

#include "pathd_psid/probe/probe.h"

struct flow_time {
	uint16_t flow;
	uint32_t usec;
};

/* This starts as all zeros. */
struct round_trip {
	bool is_known;
	struct flow_time slowest;
	/* This is the slowest of the other flows since "slowest" was last measured. */
	struct flow_time runner_up;
	uint8_t probes_since_check;
};

void round_trip_note(struct round_trip *trip, const struct probe_result *reply);

/* Returns the flow that the next probe is to measure again, or zero. */
uint16_t round_trip_flow_to_check(struct round_trip *trip, uint32_t interval_msec);

/*
 * On a short path the timeout is a little less than the interval. On any path, a break is found
 * within the round trip and multiplier + 1 intervals.
 */
uint32_t round_trip_timeout_msec(const struct round_trip *trip, uint32_t interval_msec,
				 uint8_t multiplier);

#endif
