// SPDX-License-Identifier: GPL-2.0-or-later
/* A session's latest probes, in a ring by sequence number: those awaited, and some settled. */

#ifndef PSID_PROBE_FLIGHT_H
#define PSID_PROBE_FLIGHT_H

#include "pathd_psid/lsp_ping/initiator/reply_check.h"

/* More probes than this are never awaited at once: the next one waits. */
#define FLIGHT_CAPACITY_MAX 65536

enum flight_state {
	FLIGHT_AWAITED,
	FLIGHT_ANSWERED,
	FLIGHT_EXPIRED,
	/* No reply is of interest. */
	FLIGHT_ABANDONED,
};

struct flight {
	uint64_t sent_usec;
	uint64_t timestamp;
	uint32_t sequence;
	enum flight_state state;
	struct reply_expectation expectation;
	uint16_t size;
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

/* Whether the next probe would take the place of one that is awaited. */
bool flights_are_full(const struct flights *flights);

/* The next probe, awaited, and blank but for its sequence number. */
struct flight *flights_add(struct flights *flights);
void flights_settle(struct flights *flights, struct flight *flight, enum flight_state state);

/* The next to time out, or NULL. */
struct flight *flights_oldest(const struct flights *flights);

/* NULL if it was never sent, or has left the ring. */
struct flight *flights_find(const struct flights *flights, uint32_t sequence);
bool flights_were_sent(const struct flights *flights, uint32_t sequence);

#endif
