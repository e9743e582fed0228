// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The probes along one path. Each is sent, and is then settled by a reply or by its timeout. A
 * session knows no protocol: it calls one through a table. prober.h decides when a session acts.
 */

#ifndef PSID_PROBE_SESSION_H
#define PSID_PROBE_SESSION_H

#include "lib/typesafe.h"

#include "pathd_psid/base/clock.h"
#include "pathd_psid/probe/ways_heard.h"

#define PROBES_ENDLESS UINT64_MAX

/* A session that takes late replies remembers its probes for at least this long. */
#define LATE_REPLY_MSEC 3000

struct probe_schedule {
	uint64_t start_usec;
	/* The session is over when this many probes are settled. It may be PROBES_ENDLESS. */
	uint64_t count;
	/*
	 * The session's callbacks may change these two. A new timeout holds for the awaited probes
	 * too.
	 */
	uint32_t interval_msec;
	uint32_t timeout_msec;
	/* prober_hurry() may add so many probes to those that are awaited at one time. */
	uint8_t hurried_max;
	/* A probe that has timed out is settled once more if its reply comes after all. */
	bool takes_late_replies;
	/*
	 * If this is not zero, a reply has room for only so many bits of the handle and the
	 * sequence number.
	 */
	uint8_t handle_bits, sequence_bits;
	/*
	 * If this is not zero, the session sends rounds of at most this many probes, and starts
	 * each round when all the probes of the one before are settled.
	 */
	uint8_t round_max;
	/* The session takes turns with all other paced sessions, one for each PROBER_PACE_USEC. */
	bool paced;
};

/* Each of these may stop or start any session, its own included. */
struct probe_protocol {
	/*
	 * Sends the next probe, or round of probes, each from probe_session_add(). It may send
	 * none, which leaves this slot of the schedule out. Returns when the last one left.
	 */
	uint64_t (*send)(void *arg, const struct instant *now);
	/* "message" is the one in struct probe_reply. */
	void (*settle_reply)(void *arg, const struct pending_probe *probe, const void *message,
			     uint32_t rtt_usec);
	void (*settle_timeout)(void *arg, const struct pending_probe *probe);
	/* This follows the last probe's result. The session is still the protocol's to stop. */
	void (*done)(void *arg);
};

/* What a protocol has read from a reply, for the prober to find the probe by. */
struct probe_reply {
	uint32_t handle;
	uint32_t sequence;
	uint64_t timestamp;
	uint64_t arrived_usec;
	const void *message;
	/* This is NULL unless the reply is one of several copies. */
	const struct ways_tag *ways;
};

enum reply_match {
	MATCH_SETTLED,
	/* No probe of ours has the reply's handle, sequence number and timestamp. */
	MATCH_FOREIGN,
	MATCH_LATE,
	MATCH_REPEATED,
	MATCH_ABANDONED,
	/* The probe asked for several copies of its reply, and has had one already. */
	MATCH_COPY,
};

/* The replies that settled no probe, although they belong to one. */
struct stray_replies {
	uint64_t late;
	uint64_t repeated;
};

/* The agenda is a tree because typesafe.h's heap reallocates when an item is removed and added. */
PREDECL_RBTREE_UNIQ(agenda);
PREDECL_DLIST(turns);
PREDECL_HASH(handles);

struct probe_session {
	struct probe_schedule schedule;
	const struct probe_protocol *protocol;
	void *arg;
	/* No other session has this handle. The protocol puts it in each probe. */
	uint32_t handle;
	struct pending_probes pending;
	struct stray_replies stray;
	struct ways_heard ways;

	/* The rest is the prober's. */
	struct handles_item handles_item;
	struct agenda_item agenda_item;
	struct turns_item turns_item;
	uint64_t due_usec;
	uint64_t planned_usec;
	uint64_t serial;
	uint64_t started_in_tick;
	bool skipped_a_slot;
	bool awaits_turn;
	bool done;
};

/* A protocol calls these from its callbacks. */

/* Adds the next probe as awaited. The protocol must then say that it was sent, or abandon it. */
struct pending_probe *probe_session_add(struct probe_session *session);

/*
 * The probe left between these two times. The round trip is measured from the first and the timeout
 * from the second, so that a probe is never counted as lost because this router sent it late.
 */
void probe_note_sent(struct pending_probe *probe, uint64_t before_usec, uint64_t after_usec);

/* Stops awaiting a probe, or every probe. No callback is made for them. */
void probe_session_abandon(struct probe_session *session, struct pending_probe *probe);
void probe_session_abandon_all(struct probe_session *session);

/* Has the next probe sent by this time, unless one is still awaited. Later slots count from there. */
void probe_session_hurry(struct probe_session *session, uint64_t usec);

/*
 * Returns whether the next probe is to ask for its reply by every way back. It is if replies by IP
 * have been missing, or if "awaited" earlier probes are still without a reply, which may be too
 * late to repeat them.
 */
bool probe_session_needs_every_way(struct probe_session *session, uint32_t awaited,
				   uint64_t now_usec);

/* Sends no further probes, whatever the schedule's count. */
void probe_session_end(struct probe_session *session);

/* The prober calls these. */

void probe_session_init(struct probe_session *session);
void probe_session_fini(struct probe_session *session);

/* Returns whether the session would send if its time had come. */
bool probe_session_can_send(const struct probe_session *session);
bool probe_session_is_over(const struct probe_session *session);

/* Returns when the oldest awaited probe times out, or NEVER. */
uint64_t probe_session_expiry(const struct probe_session *session);

/* These two end with a callback, which may have freed the session. */
void probe_session_expire(struct probe_session *session);
enum reply_match probe_session_receive(struct probe_session *session,
				       const struct probe_reply *reply);

#endif
