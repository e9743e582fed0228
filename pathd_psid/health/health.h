// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A monitored path's state, as its probes decide it. Each probe is of a new flow, so that in time
 * they take every equal-cost branch, however the routers hash. A flow that fails is repeated until
 * it passes. So a dead branch fails again and again, whereas a random loss does not.
 */

#ifndef PSID_HEALTH_HEALTH_H
#define PSID_HEALTH_HEALTH_H

#include <time.h>

#include "pathd_psid/health/round_trip.h"
#include "pathd_psid/probe/tally.h"

enum health_state {
	HEALTH_UNKNOWN,
	HEALTH_UP,
	HEALTH_DOWN,
};

/* The times at which some of a path's probes were sent. */
struct probe_times {
	/* These are the probe that brought the path up, and the latest that succeeded. */
	uint64_t first_success_usec;
	uint64_t last_success_usec;
	/* These are the first and the latest of the probes that have failed in a row. */
	uint64_t first_failure_usec;
	uint64_t last_failure_usec;
	/*
	 * This one is an arrival: that of the reply to the first of the probes that have succeeded in a row.
	 * Another path's probe that left before it may have been quicker, and so still have met an outage.
	 */
	uint64_t recovery_usec;
};

/* A path's health starts as all zeros. */
struct health {
	enum health_state state;
	/* While the path is down, this is the latest probe that failed. */
	struct probe_result cause;
	time_t last_change;
	uint32_t changes;

	struct probe_times times;

	/* This counts the failures of "failing_flow", which was the first to fail. */
	uint32_t failures_in_a_row;
	/*
	 * On a long path, probes of several flows leave before the first is missed. This counts
	 * any.
	 */
	uint32_t losses_in_a_row;
	uint16_t failing_flow;
	uint16_t last_new_flow;
	/*
	 * Results do not come in the order of their probes. These are the latest probe that
	 * succeeded, and the latest that had an error or was not sent. Clear them when the probes
	 * are numbered anew.
	 */
	struct {
		uint32_t success, fault;
		uint16_t successful_flow;
	} newest;
	struct round_trip round_trip;
	struct window recent;
};

/* Returns the flow that the next probe is to have. */
uint16_t health_next_flow(struct health *health, uint32_t interval_msec);

/*
 * One error reply makes the path down, and so do "multiplier" probes in a row that were lost or not
 * sent. One success makes it up, even a late one, but after a failure only one of the same flow.
 * Returns whether the state changed.
 */
bool health_update(struct health *health, const struct probe_result *result, uint8_t multiplier,
		   time_t now);

/*
 * Forgets the probes and makes the state unknown, for when the path's labels or identity have
 * changed. A flow that was failing is tried first, because it may still take its dead branch.
 * Returns whether the state changed.
 */
bool health_reset(struct health *health, time_t now);

/* Returns "unknown", "up" or "down". */
const char *health_state_name(enum health_state state);

/*
 * Returns where in its interval the nth monitored path sends its probe. The phases are spread
 * evenly for any number of paths, so that the probes do not reach an egress in bursts.
 */
uint64_t health_phase_usec(uint32_t nth, uint32_t interval_msec);

#endif
