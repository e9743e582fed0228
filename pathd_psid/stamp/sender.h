// SPDX-License-Identifier: GPL-2.0-or-later
/* STAMP as a protocol of the prober: a Session-Sender (RFC 8762 4.2) for each measured path. */

#ifndef PSID_STAMP_SENDER_H
#define PSID_STAMP_SENDER_H

#include "pathd_psid/probe/prober.h"
#include "pathd_psid/stamp/delay.h"
#include "pathd_psid/stamp/loss_estimator.h"
#include "pathd_psid/wire/arrival.h"

/* Session IDs run from 1 to this. */
#define STAMP_SESSIONS_MAX 4096

/* So many test packets in a row without a reflection make a session try another branch. */
#define STAMP_SILENCE 3

struct sender_environment {
	/*
	 * Fills in the source port if that is zero, and hands the packet to the kernel's label
	 * table.
	 */
	bool (*send)(void *arg, struct udp_packet *packet);
	/* Gives the time, and returns the clock's Error Estimate. */
	uint16_t (*read_clock)(void *arg, struct instant *now);
	void *arg;
};

struct stamp_target {
	struct label_list labels;
	struct ipaddr source;
	struct ipaddr endpoint;
	uint32_t color;
	struct label_list return_labels;
	/* The owner must know whether a loss or a delay is the path's own, or that of one way back. */
	bool by_every_way;
};

struct sent_count {
	/* These are of the PSID's traffic, of which the second is a part. */
	uint64_t all, marked;
	/* So many of the path's own test packets have reached a link. */
	uint32_t tests;
};

struct test_report {
	enum {
		TEST_NOT_SENT,
		/* The kernel took the packet, but it never reached a link. */
		TEST_DROPPED_HERE,
		TEST_LOST,
		TEST_REFLECTED,
	} fate;
	uint64_t sent_usec;
	/* The reflection was to come by every way back, or has only one. */
	bool had_every_way;
	/* This is false if a clock has stepped meanwhile. */
	bool has_delay;
	uint32_t delay_usec;
};

struct stamp_plan {
	uint16_t id;
	uint16_t port;
	uint32_t interval_msec;
	uint64_t start_usec;
	/* The operator has said that another maker's reflector counts the PSID's packets. */
	bool trusts_counter;
	uint8_t traffic_class;
	/* The estimator's marking is on, so the kernel marks every second test packet. */
	bool is_marked;
	/* The far end has no reflector, and only forwards the test packets back (see loopback.h). */
	bool is_looped;
	/*
	 * The paths that share a PSID share this too, because the egress counts them together. It
	 * is NULL for a path without one, whose "count" must fail.
	 */
	struct loss_estimator *estimator;
	/* Returns false to leave the test packet out. */
	bool (*prepare)(void *arg, struct stamp_target *target);
	/* Reads the headend's count for the PSID. Returns false if it has none. */
	bool (*count)(void *arg, struct sent_count *sent);
	/* This follows each test packet, and must not stop the session. */
	void (*report)(void *arg, const struct test_report *report);
	void *arg;
};

enum reflector_count {
	COUNT_MISSING,
	/* RFC 8972 4.5 leaves it to the reflector which packets it counts, so these may be any. */
	COUNT_OF_UNKNOWN_PACKETS,
	COUNT_OF_PSID,
};

/* This starts as all zeros, and outlives the sessions that add to it. */
struct stamp_figures {
	uint64_t sent;
	uint64_t reflected;
	uint64_t lost;
	/* This includes those that could not be sent, which leave the figures just as old. */
	uint32_t lost_in_a_row;
	/* These two are of the latest reflection. */
	enum reflector_count count;
	bool ignores_return_labels;
	struct window delay;
	struct delay_histogram histogram;
};

/* Returns whether so many test packets in a row have failed that the figures are out of date. */
static inline bool stamp_is_silent(const struct stamp_figures *figures)
{
	return figures->lost_in_a_row >= STAMP_SILENCE;
}

struct stamp_sender;
struct stamp_session;

struct stamp_sender *stamp_sender_new(const struct sender_environment *environment,
				      struct prober *prober);
/* Every session must have been stopped. */
void stamp_sender_free(struct stamp_sender **sender);

/* Takes a packet from the sender's UDP socket. Its time must be the kernel's. */
void stamp_sender_receive(struct stamp_sender *sender, const struct arrival *arrival);
/* Takes what loopback_read() has given. */
enum reply_match stamp_sender_receive_looped(struct stamp_sender *sender,
					     const struct probe_reply *looped);

/* No other session may have the plan's ID. */
struct stamp_session *stamp_session_start(struct stamp_sender *sender,
					  const struct stamp_plan *plan,
					  struct stamp_figures *figures);
/* Frees the session, if there is one. */
void stamp_session_stop(struct stamp_session **session);

/* Has a test packet go at once, unless one has gone since "unless_since_usec". */
void stamp_session_hurry(struct stamp_session *session, uint64_t unless_since_usec,
			 uint64_t now_usec);

/* Returns the longest of the recent round trips. */
uint32_t stamp_session_round_trip(const struct stamp_session *session);

/* See ways_heard_silent(). */
struct ways_tag stamp_session_silent_ways(const struct stamp_session *session);

#endif
