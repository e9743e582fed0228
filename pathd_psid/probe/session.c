// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/probe/session.h"

/*
 * The ring needs timeout / interval entries for the probes that await a reply. These extra entries
 * cover the rounding of that division, and keep a few finished probes so that a second reply to one
 * is counted as a repeat.
 */
#define SPARE_PENDING_PROBES 4

/*
 * The copies of a reply that take the slower ways back are awaited for so much longer than the
 * first.
 */
#define SLOWER_WAYS_USEC MSEC(500)

static uint64_t pending_probes_needed(const struct probe_schedule *schedule)
{
	/* The half on top is for the repeats, which come sooner than the interval. */
	uint64_t kept_msec = schedule->takes_late_replies ? LATE_REPLY_MSEC * 3 / 2
							  : schedule->timeout_msec;
	uint64_t awaited = kept_msec / MAX(schedule->interval_msec, 1U);

	/* The round before is kept too, so that its replies are not counted as late. */
	if (schedule->round_max)
		return 2 * schedule->round_max;
	return MIN(awaited, schedule->count) + schedule->hurried_max + SPARE_PENDING_PROBES;
}

void probe_session_init(struct probe_session *session)
{
	pending_probes_init(&session->pending, pending_probes_needed(&session->schedule));
}

void probe_session_fini(struct probe_session *session)
{
	pending_probes_fini(&session->pending);
}

static bool has_sent_all(const struct probe_session *session)
{
	return session->pending.added >= session->schedule.count;
}

bool probe_session_can_send(const struct probe_session *session)
{
	if (has_sent_all(session))
		return false;
	return session->schedule.round_max ? !pending_probes_oldest(&session->pending)
					   : !pending_probes_are_full(&session->pending);
}

bool probe_session_is_over(const struct probe_session *session)
{
	return has_sent_all(session) && !pending_probes_oldest(&session->pending);
}

struct pending_probe *probe_session_add(struct probe_session *session)
{
	return pending_probes_add(&session->pending);
}

void probe_note_sent(struct pending_probe *probe, uint64_t before_usec, uint64_t after_usec)
{
	probe->sent_usec = before_usec;
	probe->left_usec = after_usec;
}

static uint64_t expiry_of(const struct probe_session *session, const struct pending_probe *probe)
{
	return probe->left_usec + (uint64_t)session->schedule.timeout_msec * USEC_PER_MSEC;
}

void probe_session_abandon(struct probe_session *session, struct pending_probe *probe)
{
	pending_probes_settle(&session->pending, probe, PENDING_PROBE_ABANDONED);
}

void probe_session_abandon_all(struct probe_session *session)
{
	struct pending_probe *probe;

	while ((probe = pending_probes_oldest(&session->pending)))
		probe_session_abandon(session, probe);
}

void probe_session_hurry(struct probe_session *session, uint64_t usec)
{
	if (!pending_probes_oldest(&session->pending))
		session->planned_usec = MIN(session->planned_usec, usec);
}

bool probe_session_needs_every_way(struct probe_session *session, uint32_t awaited,
				   uint64_t now_usec)
{
	const struct pending_probes *pending = &session->pending;
	uint64_t patience = (uint64_t)session->schedule.timeout_msec * USEC_PER_MSEC +
			    SLOWER_WAYS_USEC;

	ways_heard_judge(&session->ways, pending, now_usec - MIN(patience, now_usec));
	return ways_heard_doubts_ip(&session->ways) ||
	       pending->added - pending->oldest_awaited >= awaited;
}

void probe_session_end(struct probe_session *session)
{
	session->schedule.count = session->pending.added;
}

uint64_t probe_session_expiry(const struct probe_session *session)
{
	const struct pending_probe *oldest = pending_probes_oldest(&session->pending);

	return oldest ? expiry_of(session, oldest) : NEVER;
}

void probe_session_expire(struct probe_session *session)
{
	struct pending_probe *oldest = pending_probes_oldest(&session->pending);

	pending_probes_settle(&session->pending, oldest, PENDING_PROBE_EXPIRED);
	session->protocol->settle_timeout(session->arg, oldest);
}

/* Of the sequence numbers that end with the reply's bits, the latest is meant. */
static uint32_t whole_sequence(const struct probe_session *session, uint32_t sequence)
{
	uint32_t latest = session->pending.added, bits = session->schedule.sequence_bits;

	return bits ? latest - ((latest - sequence) & ((1U << bits) - 1)) : sequence;
}

static enum reply_match match_reply(const struct probe_session *session,
				    const struct pending_probe *probe,
				    const struct probe_reply *reply)
{
	bool takes_late = session->schedule.takes_late_replies;

	if (probe->timestamp != reply->timestamp)
		return MATCH_FOREIGN;

	switch (probe->state) {
	case PENDING_PROBE_AWAITED:
		return takes_late || reply->arrived_usec < expiry_of(session, probe) ? MATCH_SETTLED
										     : MATCH_LATE;
	case PENDING_PROBE_ANSWERED:
		return reply->ways || probe->ways_sent ? MATCH_COPY : MATCH_REPEATED;
	case PENDING_PROBE_EXPIRED:
		return takes_late ? MATCH_SETTLED : MATCH_LATE;
	case PENDING_PROBE_ABANDONED:
		break;
	}
	return MATCH_ABANDONED;
}

enum reply_match probe_session_receive(struct probe_session *session,
				       const struct probe_reply *reply)
{
	uint32_t sequence = whole_sequence(session, reply->sequence), rtt_usec = 0;
	struct pending_probe *probe = pending_probes_find(&session->pending, sequence);
	enum reply_match match = MATCH_FOREIGN;

	if (probe)
		match = match_reply(session, probe, reply);
	else if (pending_probes_were_sent(&session->pending, sequence))
		match = MATCH_LATE;

	session->stray.late += match == MATCH_LATE;
	session->stray.repeated += match == MATCH_REPEATED;
	if (match == MATCH_SETTLED || match == MATCH_COPY)
		ways_heard_note(&session->ways, &session->pending, probe, reply->ways);
	if (match != MATCH_SETTLED)
		return match;

	probe->is_late = probe->state == PENDING_PROBE_EXPIRED;
	/* The arrival time is converted from another clock, so it can fall before the sending. */
	if (reply->arrived_usec > probe->sent_usec)
		rtt_usec = reply->arrived_usec - probe->sent_usec;
	pending_probes_settle(&session->pending, probe, PENDING_PROBE_ANSWERED);
	session->protocol->settle_reply(session->arg, probe, reply->message, rtt_usec);
	return MATCH_SETTLED;
}
