// SPDX-License-Identifier: GPL-2.0-or-later
/* A session's latest probes, in a ring by sequence number: those awaited, and some settled. */

#ifndef PSID_PROBE_FLIGHT_H
#define PSID_PROBE_FLIGHT_H

#include <stdbool.h>
#include <stdint.h>

/* A session never awaits more probes than this at once. Its next probe waits for room. */
#define FLIGHT_CAPACITY_MAX 65536

#define FLIGHT_EXPECTATION_SIZE 24

enum flight_state {
	FLIGHT_AWAITED,
	FLIGHT_ANSWERED,
	FLIGHT_EXPIRED,
	/* The probe was not sent, or its reply no longer matters. */
	FLIGHT_ABANDONED,
};

struct flight {
	/* The round trip is measured from this time. */
	uint64_t sent_usec;
	/* A reply that arrives at this time or later is late. */
	uint64_t expiry_usec;
	/* The protocol sets this. A reply that does not repeat it belongs to another probe. */
	uint64_t timestamp;
	uint32_t sequence;
	enum flight_state state;
	/* The protocol sets this. See struct probe_result. */
	uint16_t flow;
	/* The protocol keeps here what it will judge the reply by. */
	uint8_t expectation[FLIGHT_EXPECTATION_SIZE];
};

struct flights {
	struct flight *ring;
	uint32_t capacity;
	/* Probes are counted from 0, and their sequence numbers from 1. */
	uint64_t added;
	uint64_t oldest_awaited;
};

void flights_init(struct flights *flights, uint64_t capacity);
void flights_fini(struct flights *flights);

/* Returns whether the next probe would take the place of one that is awaited. */
bool flights_are_full(const struct flights *flights);

/* Adds the next probe as awaited. Only its sequence number is filled in. */
struct flight *flights_add(struct flights *flights);
void flights_settle(struct flights *flights, struct flight *flight, enum flight_state state);

/* Returns the awaited probe that will time out first, or NULL. */
struct flight *flights_oldest(const struct flights *flights);

/* Returns NULL if the probe was never sent, or has left the ring. */
struct flight *flights_find(const struct flights *flights, uint32_t sequence);
bool flights_were_sent(const struct flights *flights, uint32_t sequence);

#endif
