// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/probe/prober.h"

DEFINE_MTYPE_STATIC(PSID, PROBER, "PSID prober");
DEFINE_MTYPE_STATIC(PSID, SESSION, "PSID probe session");

#define STEPS_PER_TICK 64

/* Timers fire late, so the pacer makes up for missed turns, but for at most this many at once. */
#define PACE_BURST 4

/*
 * Waking the thread costs more than sending a probe, so a long queue has its turns in groups. A
 * group is a quarter of the queue at most, which keeps the probes of a few paths evenly spaced.
 */
#define QUEUE_PER_GROUP 4

/*
 * An endless session that is later than this waits for its next slot. Otherwise all the monitors
 * would send together after a stall, and the burst would run into the responder's rate limit.
 */
#define MONITOR_LATE_USEC (100 * USEC_PER_MSEC)

struct prober {
	uint32_t (*random)(void);

	struct agenda_head agenda;
	struct handles_head handles;
	uint64_t sessions_started;
	uint64_t ticks;

	/* These are the paced sessions whose probe is due. */
	struct turns_head turns;
	uint64_t next_turn_usec;
	/* So many more turns are given at once, ahead of their time. */
	size_t rest_of_group;

	/* This is the session at work. It becomes NULL if a callback stops that session. */
	struct probe_session *running;
};

static int compare_due(const struct probe_session *a, const struct probe_session *b)
{
	if (a->due_usec != b->due_usec)
		return numcmp(a->due_usec, b->due_usec);
	return numcmp(a->serial, b->serial);
}

static int compare_handles(const struct probe_session *a, const struct probe_session *b)
{
	return numcmp(a->handle, b->handle);
}

/* A handle is random, so it serves as its own hash. */
static uint32_t hash_handle(const struct probe_session *session)
{
	return session->handle;
}

DECLARE_RBTREE_UNIQ(agenda, struct probe_session, agenda_item, compare_due);
/* clang's analyzer takes a second pop from a typesafe list for the first one's item again. */
/* NOLINTNEXTLINE(clang-analyzer-core.NullDereference) */
DECLARE_DLIST(turns, struct probe_session, turns_item);
DECLARE_HASH(handles, struct probe_session, handles_item, compare_handles, hash_handle);

struct prober *prober_new(uint32_t (*random)(void))
{
	struct prober *prober = XCALLOC(MTYPE_PROBER, sizeof(*prober));

	prober->random = random;
	agenda_init(&prober->agenda);
	handles_init(&prober->handles);
	turns_init(&prober->turns);
	return prober;
}

void prober_free(struct prober **prober)
{
	if (!*prober)
		return;

	turns_fini(&(*prober)->turns);
	handles_fini(&(*prober)->handles);
	agenda_fini(&(*prober)->agenda);
	XFREE(MTYPE_PROBER, *prober);
}

static uint64_t next_due(const struct probe_session *session)
{
	uint64_t expiry = probe_session_expiry(session);

	if (session->awaits_turn || !probe_session_can_send(session))
		return expiry;
	return MIN(expiry, session->planned_usec);
}

struct probe_session *prober_start(struct prober *prober, const struct probe_schedule *schedule,
				   const struct probe_protocol *protocol, void *arg)
{
	struct probe_session *session = XCALLOC(MTYPE_SESSION, sizeof(*session));
	uint32_t handle_mask = schedule->handle_bits ? (1U << schedule->handle_bits) - 1
						     : UINT32_MAX;

	*session = (struct probe_session){
		.schedule = *schedule,
		.protocol = protocol,
		.arg = arg,
		.handle = prober->random() & handle_mask,
		.due_usec = schedule->start_usec,
		.planned_usec = schedule->start_usec,
		.serial = prober->sessions_started++,
		.started_in_tick = prober->ticks,
	};
	probe_session_init(session);

	while (handles_add(&prober->handles, session))
		session->handle = (session->handle + 1) & handle_mask;
	agenda_add(&prober->agenda, session);
	return session;
}

void prober_stop(struct prober *prober, struct probe_session **session)
{
	if (prober->running == *session)
		prober->running = NULL;
	if ((*session)->awaits_turn)
		turns_del(&prober->turns, *session);
	agenda_del(&prober->agenda, *session);
	handles_del(&prober->handles, *session);
	probe_session_fini(*session);
	XFREE(MTYPE_SESSION, *session);
}

bool prober_caller_has_stopped(const struct prober *prober)
{
	return !prober->running;
}

static void reschedule(struct prober *prober, struct probe_session *session)
{
	uint64_t due = next_due(session);

	if (due != session->due_usec) {
		agenda_del(&prober->agenda, session);
		session->due_usec = due;
		agenda_add(&prober->agenda, session);
	}
}

void prober_hurry(struct prober *prober, struct probe_session *session, uint64_t usec)
{
	session->planned_usec = MIN(session->planned_usec, usec);
	reschedule(prober, session);
}

/* Puts the session that has just worked back on the agenda, unless it was stopped. */
static void finish_step(struct prober *prober)
{
	struct probe_session *session = prober->running;

	if (!session)
		return;
	prober->running = NULL;
	reschedule(prober, session);

	if (!session->done && probe_session_is_over(session)) {
		session->done = true;
		session->protocol->done(session->arg);
	}
}

/* Every slot is a whole number of intervals after the start. Missed slots are not made up for. */
static void plan_slot_after(struct probe_session *session, uint64_t usec)
{
	uint64_t interval = (uint64_t)session->schedule.interval_msec * USEC_PER_MSEC;

	if (interval)
		session->planned_usec += ((usec - session->planned_usec) / interval + 1) * interval;
	else
		session->planned_usec = usec;
}

static void send_now(struct prober *prober, struct probe_session *session,
		     const struct instant *now)
{
	uint64_t sent_usec = session->protocol->send(session->arg, now);

	if (!prober->running)
		return;
	session->skipped_a_slot = false;
	sent_usec = MAX(sent_usec, now->usec);
	plan_slot_after(session, MAX(sent_usec, session->planned_usec));
}

static void queue_for_turn(struct prober *prober, struct probe_session *session)
{
	/* An idle pacer saves up no turns. */
	if (!turns_count(&prober->turns)) {
		prober->next_turn_usec = MAX(prober->next_turn_usec, session->planned_usec);
		prober->rest_of_group = 0;
	}
	session->awaits_turn = true;
	turns_add_tail(&prober->turns, session);
}

static bool should_skip_slot(const struct probe_session *session, const struct instant *now)
{
	return session->schedule.count == PROBES_ENDLESS && session->schedule.interval_msec &&
	       !session->skipped_a_slot && now->usec > session->planned_usec + MONITOR_LATE_USEC;
}

static void attend(struct prober *prober, struct probe_session *session, const struct instant *now)
{
	prober->running = session;
	if (probe_session_expiry(session) <= now->usec) {
		probe_session_expire(session);
	} else if (!probe_session_can_send(session)) {
		/* The schedule has no probes at all, and finish_step() ends the session. */
	} else if (should_skip_slot(session, now)) {
		session->skipped_a_slot = true;
		plan_slot_after(session, now->usec);
	} else if (session->schedule.paced) {
		queue_for_turn(prober, session);
	} else {
		send_now(prober, session, now);
	}
}

static void give_turn(struct prober *prober, const struct instant *now)
{
	const uint64_t backlog_max = (PACE_BURST - 1) * PROBER_PACE_USEC;
	struct probe_session *session = turns_pop(&prober->turns);

	/* A trace's turn is a round of probes already. */
	if (session->schedule.round_max)
		prober->rest_of_group = 0;
	else if (prober->rest_of_group)
		prober->rest_of_group--;
	else
		prober->rest_of_group = MIN(turns_count(&prober->turns) / QUEUE_PER_GROUP,
					    (size_t)PROBER_GROUP_MAX - 1);

	if (now->usec > prober->next_turn_usec + backlog_max)
		prober->next_turn_usec = now->usec - backlog_max;
	prober->next_turn_usec += PROBER_PACE_USEC;

	session->awaits_turn = false;
	prober->running = session;
	send_now(prober, session, now);
}

static uint64_t next_turn(const struct prober *prober)
{
	if (!turns_count(&prober->turns))
		return NEVER;
	return prober->rest_of_group ? 0 : prober->next_turn_usec;
}

uint64_t prober_deadline(const struct prober *prober)
{
	const struct probe_session *first = agenda_const_first(&prober->agenda);

	return first ? MIN(first->due_usec, next_turn(prober)) : NEVER;
}

/*
 * A session that is late for its slot may have a timeout due as well, so each due one is looked at.
 */
bool prober_has_timeouts(const struct prober *prober, uint64_t now_usec)
{
	const struct probe_session *session = agenda_const_first(&prober->agenda);

	for (int step = 0; step < STEPS_PER_TICK && session && session->due_usec <= now_usec;
	     step++) {
		if (probe_session_expiry(session) <= now_usec)
			return true;
		session = agenda_const_next(&prober->agenda, session);
	}
	return false;
}

bool prober_has_sessions(const struct prober *prober)
{
	return agenda_count(&prober->agenda);
}

static bool may_send_early(const struct probe_session *session, uint64_t now_usec)
{
	return session && session->schedule.count == PROBES_ENDLESS && !session->schedule.paced &&
	       !session->schedule.round_max && session->due_usec == session->planned_usec &&
	       session->due_usec - now_usec <=
		       MIN(PROBER_EARLY_USEC, MSEC(session->schedule.interval_msec) / 10);
}

void prober_tick(struct prober *prober, const struct instant *now)
{
	prober->ticks++;
	for (int step = 0; step < STEPS_PER_TICK; step++) {
		struct probe_session *first = agenda_first(&prober->agenda);

		if (prober_deadline(prober) > now->usec &&
		    !(step && may_send_early(first, now->usec)))
			break;
		if (next_turn(prober) <= now->usec)
			give_turn(prober, now);
		else if (first->started_in_tick != prober->ticks)
			attend(prober, first, now);
		else
			break;
		finish_step(prober);
	}
}

enum reply_match prober_receive(struct prober *prober, const struct probe_protocol *protocol,
				const struct probe_reply *reply)
{
	struct probe_session wanted, *session;
	enum reply_match match;

	wanted.handle = reply->handle;
	session = handles_find(&prober->handles, &wanted);
	if (!session || session->protocol != protocol)
		return MATCH_FOREIGN;

	prober->running = session;
	match = probe_session_receive(session, reply);
	finish_step(prober);
	return match;
}
