// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides when each session sends and times out, and which session a reply is for. It knows no
 * protocol, does no I/O and reads no clock. Its user calls prober_tick() by prober_deadline().
 */

#ifndef PSID_PROBE_PROBER_H
#define PSID_PROBE_PROBER_H

#include "pathd_psid/probe/session.h"

/* Paced sessions share half of a responder's default rate, leaving the rest to monitors. */
#define PROBER_PACE_USEC 2000

/* At most this many of their probes go together. The pause after them keeps the rate. */
#define PROBER_GROUP_MAX 16

/*
 * Waking the thread costs more than sending a probe. So an endless session's probe goes with another that
 * is due this much sooner, or by a tenth of its interval if that is less.
 */
#define PROBER_EARLY_USEC MSEC(20)

struct prober;

/* "random" gives each session its handle. */
struct prober *prober_new(uint32_t (*random)(void));
/* Every session must have been stopped. */
void prober_free(struct prober **prober);

/* Copies the schedule. No callback is made before the next tick. */
struct probe_session *prober_start(struct prober *prober, const struct probe_schedule *schedule,
				   const struct probe_protocol *protocol, void *arg);
/* Frees the session. The probes that it still awaits get no result. */
void prober_stop(struct prober *prober, struct probe_session **session);

/* Has the session's next probe go by this time, even while others are awaited. */
void prober_hurry(struct prober *prober, struct probe_session *session, uint64_t usec);

/* Within a callback, returns whether the session that it was made for has been stopped since. */
bool prober_caller_has_stopped(const struct prober *prober);

/* Returns when the next tick is due, or NEVER. */
uint64_t prober_deadline(const struct prober *prober);
/* Returns whether a tick at this time would declare a probe lost. */
bool prober_has_timeouts(const struct prober *prober, uint64_t now_usec);
bool prober_has_sessions(const struct prober *prober);
/* Sends and times out a bounded number of probes. The deadline then says if more are due. */
void prober_tick(struct prober *prober, const struct instant *now);

/* Settles the probe that a reply belongs to, if a session of this protocol awaits it. */
enum reply_match prober_receive(struct prober *prober, const struct probe_protocol *protocol,
				const struct probe_reply *reply);

#endif
