// SPDX-License-Identifier: GPL-2.0-or-later
/* A monitored path's state, as its probes decide it. */

#include <zebra.h>

#include <math.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/health/health.h"

/*
 * This is 2^32 divided by the golden ratio. Each multiple falls into the largest gap left so far.
 */
#define GOLDEN_TURN 2654435769U

static bool change_state(struct health *health, enum health_state state, time_t now)
{
	if (health->state == state)
		return false;

	health->state = state;
	health->last_change = now;
	health->changes++;
	return true;
}

uint16_t health_next_flow(struct health *health, uint32_t interval_msec)
{
	uint16_t slowest;

	if (health->failures_in_a_row && health->failing_flow)
		return health->failing_flow;
	slowest = round_trip_flow_to_check(&health->round_trip, interval_msec);
	if (slowest)
		return slowest;
	health->last_new_flow = health->last_new_flow % UINT16_MAX + 1;
	return health->last_new_flow;
}

static bool precedes(uint32_t sequence, uint32_t other)
{
	return other && (int32_t)(sequence - other) < 0;
}

static bool is_of_failing_flow(const struct health *health, const struct probe_result *result)
{
	return !health->failing_flow || result->flow == health->failing_flow;
}

static bool take_success(struct health *health, const struct probe_result *result, time_t now)
{
	struct probe_times *times = &health->times;

	if (precedes(result->sequence, health->newest.fault))
		return false;
	if (!precedes(result->sequence, health->newest.success)) {
		health->newest.success = result->sequence;
		health->newest.successful_flow = result->flow;
	}
	health->losses_in_a_row = 0;

	/* This probe left before the failure was known, and says nothing about the failing branch. */
	if (health->failures_in_a_row && !is_of_failing_flow(health, result))
		return false;

	if (health->failures_in_a_row || health->state != HEALTH_UP)
		times->recovery_usec = result->sent_usec + result->rtt_usec;
	health->failures_in_a_row = 0;
	times->last_success_usec = MAX(times->last_success_usec, result->sent_usec);
	if (health->state != HEALTH_UP)
		times->first_success_usec = result->sent_usec;
	return change_state(health, HEALTH_UP, now);
}

static bool take_failure(struct health *health, const struct probe_result *result,
			 uint8_t multiplier, time_t now)
{
	bool lost = result->outcome == OUTCOME_TIMEOUT || result->outcome == OUTCOME_NOT_SENT;
	bool is_overtaken = precedes(result->sequence, health->newest.success);

	if (precedes(result->sequence, health->newest.fault) ||
	    (is_overtaken && result->flow == health->newest.successful_flow))
		return false;
	if (result->outcome != OUTCOME_TIMEOUT)
		health->newest.fault = result->sequence;

	if (!health->failures_in_a_row) {
		health->failing_flow = result->flow;
		health->times.first_failure_usec = result->sent_usec;
	}
	if (is_of_failing_flow(health, result))
		health->failures_in_a_row += health->failures_in_a_row < UINT32_MAX;
	if (!is_overtaken)
		health->losses_in_a_row += health->losses_in_a_row < UINT32_MAX;
	health->times.last_failure_usec = MAX(health->times.last_failure_usec, result->sent_usec);
	if (lost && MAX(health->failures_in_a_row, health->losses_in_a_row) < multiplier &&
	    health->state != HEALTH_DOWN)
		return false;

	health->cause = *result;
	return change_state(health, HEALTH_DOWN, now);
}

bool health_update(struct health *health, const struct probe_result *result, uint8_t multiplier,
		   time_t now)
{
	window_add(&health->recent, result);
	if (result->outcome != OUTCOME_TIMEOUT && result->outcome != OUTCOME_NOT_SENT)
		round_trip_note(&health->round_trip, result);

	if (result->outcome == OUTCOME_SUCCESS)
		return take_success(health, result, now);
	return take_failure(health, result, multiplier, now);
}

bool health_reset(struct health *health, time_t now)
{
	bool has_failing_flow = health->failures_in_a_row && health->failing_flow;

	*health = (struct health){
		.state = health->state,
		.last_change = health->last_change,
		.changes = health->changes,
		.last_new_flow = has_failing_flow ? health->failing_flow - 1
						  : health->last_new_flow,
	};
	return change_state(health, HEALTH_UNKNOWN, now);
}

const char *health_state_name(enum health_state state)
{
	static const char *const names[] = {
		[HEALTH_UNKNOWN] = "unknown",
		[HEALTH_UP] = "up",
		[HEALTH_DOWN] = "down",
	};

	return names[state];
}

uint64_t health_phase_usec(uint32_t nth, uint32_t interval_msec)
{
	uint32_t turn = nth * GOLDEN_TURN;

	return ldexp(turn, -32) * interval_msec * USEC_PER_MSEC;
}
