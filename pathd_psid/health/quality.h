// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Whether a path that may well be up loses or delays more than it is allowed to. It is quick to become
 * degraded and slow to recover, so that a path near its limit does not change with every period.
 */

#ifndef PSID_HEALTH_QUALITY_H
#define PSID_HEALTH_QUALITY_H

#include "pathd_psid/base/clock.h"

#define PPM_OF_ALL 1000000

struct quality_limits {
	bool has_max_loss;
	/* This is in packets of a million. */
	uint32_t max_loss_ppm;
	/* Zero stands for no limit. */
	uint32_t max_delay_msec;
};

static inline bool quality_has_limits(const struct quality_limits *limits)
{
	return limits->has_max_loss || limits->max_delay_msec;
}

enum quality_state {
	QUALITY_UNKNOWN,
	QUALITY_GOOD,
	QUALITY_DEGRADED,
};

struct degradation {
	enum {
		DEGRADED_BY_TRAFFIC,
		DEGRADED_BY_TESTS,
		DEGRADED_BY_DELAY,
	} cause;
	/* So many of so many packets were lost, or too slow. */
	uint64_t bad, all;
	/* The latest that was too slow took this long. */
	uint32_t delay_usec;
};

/* The latest test packets, as one of the limits sees them. */
struct recent_tests {
	/* The lowest bit is the latest packet's. */
	uint32_t bad;
	uint32_t count;
	uint32_t good_in_a_row;
	bool is_over_limit;
};

/* This starts as all zeros, apart from the limits. */
struct quality {
	struct quality_limits limits;
	enum quality_state state;
	/* While the path is degraded, this is what made it so. */
	struct degradation degradation;
	/* The path ceased to be degraded at this time. It is zero if it never was. */
	uint64_t recovered_usec;
	/* So many times in a row has protection taken the traffic off it for that. Protection sets this. */
	uint8_t departures;

	/* The rest is quality.c's. */
	uint8_t relapses;
	struct degradation by_traffic;
	bool has_periods, has_traffic, loses_traffic;
	uint32_t good_periods;
	uint64_t good_packets;
	struct recent_tests lost, slow;
	uint32_t slow_usec;
	uint32_t unjudged_losses;
	uint8_t doubts;
};

void quality_take_period(struct quality *quality, uint64_t sent, uint64_t lost);

/* Call this when no more periods come. With "are_doubtful", the earlier ones are not believed either. */
void quality_end_periods(struct quality *quality, bool are_doubtful);

/*
 * "had_every_way" says that no single way back can be to blame. A loss is judged only once another test
 * packet has been reflected, because it may be the start of a break.
 */
void quality_take_loss(struct quality *quality, bool had_every_way);
void quality_take_reflection(struct quality *quality, bool has_delay, uint32_t delay_usec);

/* Returns whether the next test packet must ask for its reflection by every way back. */
static inline bool quality_needs_every_way(const struct quality *quality)
{
	return quality->doubts;
}

/* What the path is doing when it is judged. */
struct path_activity {
	/* It is down, or its test packets get no answer. That is the monitor's matter. */
	bool is_silent;
	bool is_active;
	uint64_t now_usec;
};

/* Sets the state. */
void quality_judge(struct quality *quality, const struct path_activity *activity);

/* Returns whether the latest measurement is over a limit, whatever the state is. */
bool quality_is_failing(const struct quality *quality);

/* Returns "unknown", "good" or "degraded". */
const char *quality_state_name(enum quality_state state);

#endif
