// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/health/round_trip.h"

#define PROBES_PER_CHECK 8

/*
 * Until the first reply, the last of "multiplier" probes is awaited until this long after the first
 * left.
 */
#define FIRST_REPLY_MSEC 1000

void round_trip_note(struct round_trip *trip, const struct probe_result *reply)
{
	const struct flow_time time = { reply->flow, reply->rtt_usec };

	trip->is_known = true;
	if (time.usec < trip->slowest.usec && time.flow != trip->slowest.flow) {
		if (time.usec > trip->runner_up.usec || time.flow == trip->runner_up.flow)
			trip->runner_up = time;
		return;
	}
	trip->slowest = time.usec >= trip->runner_up.usec ? time : trip->runner_up;
	trip->runner_up = (struct flow_time){};
}

static uint32_t shortest_timeout_msec(uint32_t interval_msec)
{
	return MAX(interval_msec * 9ULL / 10, 1U);
}

static uint32_t measured_timeout_msec(const struct round_trip *trip, uint32_t interval_msec)
{
	return (trip->slowest.usec + USEC_PER_MSEC - 1ULL) / USEC_PER_MSEC + interval_msec / 2;
}

uint16_t round_trip_flow_to_check(struct round_trip *trip, uint32_t interval_msec)
{
	if (measured_timeout_msec(trip, interval_msec) <= shortest_timeout_msec(interval_msec) ||
	    ++trip->probes_since_check < PROBES_PER_CHECK)
		return 0;
	trip->probes_since_check = 0;
	return trip->slowest.flow;
}

uint32_t round_trip_timeout_msec(const struct round_trip *trip, uint32_t interval_msec,
				 uint8_t multiplier)
{
	int64_t timeout = trip->is_known
				  ? (int64_t)measured_timeout_msec(trip, interval_msec)
				  : FIRST_REPLY_MSEC - (multiplier - 1) * (int64_t)interval_msec;

	return MAX(timeout, (int64_t)shortest_timeout_msec(interval_msec));
}
