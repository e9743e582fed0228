// SPDX-License-Identifier: GPL-2.0-or-later
/* A session's latest probes, in a ring by sequence number. */

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/probe/flight.h"

DEFINE_MTYPE_STATIC(PSID, FLIGHTS, "LSP ping probes awaited");

static struct flight *nth_flight(const struct flights *flights, uint64_t nth)
{
	return &flights->ring[nth % flights->capacity];
}

/* Returns how many probes came after this one, also once the sequence numbers have wrapped. */
static uint32_t age_of(const struct flights *flights, uint32_t sequence)
{
	return (uint32_t)flights->added - sequence;
}

void flights_init(struct flights *flights, uint64_t capacity)
{
	*flights = (struct flights){ .capacity = MIN(capacity, (uint64_t)FLIGHT_CAPACITY_MAX) };
	flights->ring = XCALLOC(MTYPE_FLIGHTS, flights->capacity * sizeof(*flights->ring));
}

void flights_fini(struct flights *flights)
{
	XFREE(MTYPE_FLIGHTS, flights->ring);
}

bool flights_are_full(const struct flights *flights)
{
	return flights->added - flights->oldest_awaited == flights->capacity;
}

struct flight *flights_add(struct flights *flights)
{
	struct flight *flight = nth_flight(flights, flights->added++);

	*flight = (struct flight){ .sequence = flights->added, .state = FLIGHT_AWAITED };
	return flight;
}

void flights_settle(struct flights *flights, struct flight *flight, enum flight_state state)
{
	flight->state = state;
	while ((flight = flights_oldest(flights)) && flight->state != FLIGHT_AWAITED)
		flights->oldest_awaited++;
}

struct flight *flights_oldest(const struct flights *flights)
{
	if (flights->oldest_awaited == flights->added)
		return NULL;
	return nth_flight(flights, flights->oldest_awaited);
}

struct flight *flights_find(const struct flights *flights, uint32_t sequence)
{
	uint32_t age = age_of(flights, sequence);

	if (!flights_were_sent(flights, sequence) || age >= flights->capacity)
		return NULL;
	return nth_flight(flights, flights->added - 1 - age);
}

bool flights_were_sent(const struct flights *flights, uint32_t sequence)
{
	return age_of(flights, sequence) < flights->added;
}
