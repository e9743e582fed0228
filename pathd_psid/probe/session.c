// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/probe/session.h"

/*
 * The ring needs timeout / interval entries for the probes that await a reply. These extra entries
 * cover the rounding of that division, and keep a few finished probes so that a second reply to one
 * is counted as a repeat.
 */
#define SPARE_FLIGHTS 4

static uint64_t flights_needed(const struct probe_schedule *schedule)
{
	uint64_t awaited = schedule->timeout_msec / MAX(schedule->interval_msec, 1U);

	/* The round before is kept too, so that its replies are not counted as late. */
	if (schedule->round_max)
		return 2 * schedule->round_max;
	return MIN(awaited, schedule->count) + SPARE_FLIGHTS;
}

void probe_session_init(struct probe_session *session)
{
	flights_init(&session->flights, flights_needed(&session->schedule));
}

void probe_session_fini(struct probe_session *session)
{
	flights_fini(&session->flights);
}

static bool has_sent_all(const struct probe_session *session)
{
	return session->flights.added >= session->schedule.count;
}

bool probe_session_can_send(const struct probe_session *session)
{
	if (has_sent_all(session))
		return false;
	return session->schedule.round_max ? !flights_oldest(&session->flights)
					   : !flights_are_full(&session->flights);
}

bool probe_session_is_over(const struct probe_session *session)
{
	return has_sent_all(session) && !flights_oldest(&session->flights);
}

struct flight *probe_session_add(struct probe_session *session)
{
	return flights_add(&session->flights);
}

void probe_session_sent(const struct probe_session *session, struct flight *flight,
			uint64_t before_usec, uint64_t after_usec)
{
	flight->sent_usec = before_usec;
	flight->expiry_usec = after_usec + (uint64_t)session->schedule.timeout_msec * USEC_PER_MSEC;
}

void probe_session_abandon(struct probe_session *session, struct flight *flight)
{
	flights_settle(&session->flights, flight, FLIGHT_ABANDONED);
}

void probe_session_abandon_all(struct probe_session *session)
{
	struct flight *flight;

	while ((flight = flights_oldest(&session->flights)))
		probe_session_abandon(session, flight);
}

void probe_session_hurry(struct probe_session *session, uint64_t usec)
{
	if (!flights_oldest(&session->flights))
		session->planned_usec = MIN(session->planned_usec, usec);
}

void probe_session_end(struct probe_session *session)
{
	session->schedule.count = session->flights.added;
}

uint64_t probe_session_expiry(const struct probe_session *session)
{
	const struct flight *oldest = flights_oldest(&session->flights);

	return oldest ? oldest->expiry_usec : NEVER;
}

void probe_session_expire(struct probe_session *session)
{
	struct flight *oldest = flights_oldest(&session->flights);

	flights_settle(&session->flights, oldest, FLIGHT_EXPIRED);
	session->protocol->settle_timeout(session->arg, oldest);
}

static enum reply_match match_reply(const struct flights *flights, const struct flight *flight,
				    const struct probe_reply *reply)
{
	if (!flight)
		return flights_were_sent(flights, reply->sequence) ? MATCH_LATE : MATCH_FOREIGN;
	if (flight->timestamp != reply->timestamp)
		return MATCH_FOREIGN;

	switch (flight->state) {
	case FLIGHT_AWAITED:
		return reply->arrived_usec < flight->expiry_usec ? MATCH_SETTLED : MATCH_LATE;
	case FLIGHT_ANSWERED:
		return MATCH_REPEATED;
	case FLIGHT_EXPIRED:
		return MATCH_LATE;
	case FLIGHT_ABANDONED:
		break;
	}
	return MATCH_ABANDONED;
}

enum reply_match probe_session_receive(struct probe_session *session,
				       const struct probe_reply *reply)
{
	struct flight *flight = flights_find(&session->flights, reply->sequence);
	enum reply_match match = match_reply(&session->flights, flight, reply);
	uint32_t rtt_usec = 0;

	session->stray.late += match == MATCH_LATE;
	session->stray.repeated += match == MATCH_REPEATED;
	if (match != MATCH_SETTLED)
		return match;

	/* The arrival time is converted from another clock, so it can fall before the sending. */
	if (reply->arrived_usec > flight->sent_usec)
		rtt_usec = reply->arrived_usec - flight->sent_usec;
	flights_settle(&session->flights, flight, FLIGHT_ANSWERED);
	session->protocol->settle_reply(session->arg, flight, reply->message, rtt_usec);
	return MATCH_SETTLED;
}
