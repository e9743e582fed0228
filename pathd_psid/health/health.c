// SPDX-License-Identifier: GPL-2.0-or-later
/* A monitored path's state, as its probes decide it. */

#include <zebra.h>

#include <math.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/health/health.h"

/*
 * A result that a later one of its flow has overtaken does not decide the state. A monitor awaits no
 * more probes at once than this, so a sequence number further back belongs to a new session.
 */
#define OVERTAKEN_MAX 2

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

uint16_t health_next_flow(struct health *health)
{
	if (health->failures_in_a_row && health->failing_flow)
		return health->failing_flow;
	health->last_new_flow = health->last_new_flow % UINT16_MAX + 1;
	return health->last_new_flow;
}

static bool take_success(struct health *health, const struct probe_result *result, time_t now)
{
	struct probe_times *times = &health->times;

	/* This probe left before the failure was known, and says nothing about the failing branch. */
	if (health->failures_in_a_row && health->failing_flow &&
	    result->flow != health->failing_flow)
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

	if (!health->failures_in_a_row) {
		health->failing_flow = result->flow;
		health->times.first_failure_usec = result->sent_usec;
	}
	health->failures_in_a_row += health->failures_in_a_row < UINT32_MAX;
	health->times.last_failure_usec = result->sent_usec;
	if (lost && health->failures_in_a_row < multiplier && health->state != HEALTH_DOWN)
		return false;

	health->cause = *result;
	return change_state(health, HEALTH_DOWN, now);
}

bool health_update(struct health *health, const struct probe_result *result, uint8_t multiplier,
		   time_t now)
{
	uint32_t behind = health->newest_sequence - result->sequence;

	window_add(&health->recent, result->outcome, result->rtt_usec);
	if (behind == 0 || behind > OVERTAKEN_MAX) {
		health->newest_sequence = result->sequence;
		health->newest_flow = result->flow;
	} else if (result->flow == health->newest_flow) {
		return false;
	}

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

uint32_t health_timeout_msec(uint32_t interval_msec)
{
	return MAX(interval_msec * 9ULL / 10, 1U);
}

uint64_t health_phase_usec(uint32_t nth, uint32_t interval_msec)
{
	uint32_t turn = nth * GOLDEN_TURN;

	return ldexp(turn, -32) * interval_msec * USEC_PER_MSEC;
}
