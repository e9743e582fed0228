// SPDX-License-Identifier: GPL-2.0-or-later
/* A session's latest probes, in a ring by sequence number: those awaited, and some settled. */

#ifndef PSID_PROBE_PENDING_PROBE_H
#define PSID_PROBE_PENDING_PROBE_H

#include <stdbool.h>
#include <stdint.h>

/* A session never awaits more probes than this at once. Its next probe waits for room. */
#define PENDING_PROBE_CAPACITY_MAX 65536

#define PENDING_PROBE_EXPECTATION_SIZE 24

enum pending_probe_state {
	PENDING_PROBE_AWAITED,
	PENDING_PROBE_ANSWERED,
	PENDING_PROBE_EXPIRED,
	/* The probe was not sent, or its reply no longer matters. */
	PENDING_PROBE_ABANDONED,
};

struct pending_probe {
	/* The round trip is measured from this time. */
	uint64_t sent_usec;
	/* The timeout runs from this time. */
	uint64_t left_usec;
	/* The protocol sets this. A reply that does not repeat it belongs to another probe. */
	uint64_t timestamp;
	uint32_t sequence;
	enum pending_probe_state state;
	/* The protocol sets this. See struct probe_result. */
	uint16_t flow;
	/*
	 * These have a bit for each way back by which the far end says it has answered, and has
	 * been heard.
	 */
	uint8_t ways_sent, ways_heard;
	/* The reply came after the probe had timed out. */
	bool is_late;
	/* The protocol keeps here what it will judge the reply by. */
	uint8_t expectation[PENDING_PROBE_EXPECTATION_SIZE];
};

struct pending_probes {
	struct pending_probe *ring;
	uint32_t capacity;
	/* Probes are counted from 0, and their sequence numbers from 1. */
	uint64_t added;
	uint64_t oldest_awaited;
};

void pending_probes_init(struct pending_probes *pending, uint64_t capacity);
void pending_probes_fini(struct pending_probes *pending);

/* Returns whether the next probe would take the place of one that is awaited. */
bool pending_probes_are_full(const struct pending_probes *pending);

/* Adds the next probe as awaited. Only its sequence number is filled in. */
struct pending_probe *pending_probes_add(struct pending_probes *pending);
void pending_probes_settle(struct pending_probes *pending, struct pending_probe *probe,
			   enum pending_probe_state state);

/* Returns the awaited probe that will time out first, or NULL. */
struct pending_probe *pending_probes_oldest(const struct pending_probes *pending);

/* Returns NULL if the probe was never sent, or has left the ring. */
struct pending_probe *pending_probes_find(const struct pending_probes *pending, uint32_t sequence);
bool pending_probes_were_sent(const struct pending_probes *pending, uint32_t sequence);

#endif
