// SPDX-License-Identifier: GPL-2.0-or-later
/* A monitored path's state, as its probes decide it. */

#include <zebra.h>

#include <math.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/probe/health.h"

/*
 * A result that a later probe's has overtaken does not decide the state. A monitor awaits no more
 * probes at once than this, so a sequence number that lies further back belongs to a new session.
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

static void take_sample(struct health *health, const struct probe_result *result)
{
	health->samples[health->samples_taken % HEALTH_WINDOW].rtt_usec = result->rtt_usec;
	health->samples[health->samples_taken % HEALTH_WINDOW].outcome = result->outcome;

	/*
	 * The count need only give the next slot and show a full window, so keep it from wrapping.
	 */
	if (++health->samples_taken == 2 * HEALTH_WINDOW)
		health->samples_taken = HEALTH_WINDOW;
}

bool health_update(struct health *health, const struct probe_result *result, uint8_t multiplier,
		   time_t now)
{
	bool lost = result->outcome == OUTCOME_TIMEOUT || result->outcome == OUTCOME_NOT_SENT;
	uint32_t behind = health->newest_sequence - result->sequence;

	take_sample(health, result);
	if (behind > 0 && behind <= OVERTAKEN_MAX)
		return false;

	health->newest_sequence = result->sequence;
	health->losses_in_a_row = lost ? health->losses_in_a_row + 1 : 0;

	if (result->outcome == OUTCOME_SUCCESS)
		return change_state(health, HEALTH_UP, now);
	if (lost && health->losses_in_a_row < multiplier && health->state != HEALTH_DOWN)
		return false;

	health->cause = *result;
	return change_state(health, HEALTH_DOWN, now);
}

bool health_reset(struct health *health, time_t now)
{
	*health = (struct health){
		.state = health->state,
		.last_change = health->last_change,
		.changes = health->changes,
	};
	return change_state(health, HEALTH_UNKNOWN, now);
}

void health_recent(const struct health *health, struct tally *tally)
{
	*tally = (struct tally){};
	for (uint32_t i = 0; i < health->samples_taken && i < HEALTH_WINDOW; i++) {
		struct probe_result sample = {
			.outcome = health->samples[i].outcome,
			.rtt_usec = health->samples[i].rtt_usec,
		};

		tally_add(tally, &sample);
	}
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
