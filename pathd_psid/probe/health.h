// SPDX-License-Identifier: GPL-2.0-or-later
/* A monitored path's state, as its probes decide it. */

#ifndef PSID_PROBE_HEALTH_H
#define PSID_PROBE_HEALTH_H

#include "pathd_psid/probe/tally.h"

/* How many probes the recent figures cover. */
#define HEALTH_WINDOW 32

enum health_state {
	HEALTH_UNKNOWN,
	HEALTH_UP,
	HEALTH_DOWN,
};

/* All zero is the start. */
struct health {
	enum health_state state;
	/* While down: the latest failure. */
	struct probe_result cause;
	time_t last_change;
	uint32_t changes;

	uint32_t losses_in_a_row;
	uint32_t newest_sequence;
	uint32_t samples_taken;
	struct {
		uint32_t rtt_usec;
		uint8_t outcome;
	} samples[HEALTH_WINDOW];
};

/*
 * A success is "up" and an error reply is "down" at once; so are "multiplier" probes in a row
 * that were lost or not sent. Returns whether the state changed.
 */
bool health_update(struct health *health, const struct probe_result *result, uint8_t multiplier,
		   time_t now);

/* What was known was of another path. Returns whether the state changed. */
bool health_reset(struct health *health, time_t now);

void health_recent(const struct health *health, struct tally *tally);

/* "unknown", "up" or "down" */
const char *health_state_name(enum health_state state);

/*
 * The options of a monitor's session. Its timeout ends short of the interval, so that a break is
 * found within multiplier + 1 intervals.
 */
struct probe_options health_probe_options(uint32_t interval_msec);

/* Where in its interval the nth monitored path probes: evenly spread, for any number of paths. */
uint64_t health_phase_usec(uint32_t nth, uint32_t interval_msec);

#endif
