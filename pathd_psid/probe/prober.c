// SPDX-License-Identifier: GPL-2.0-or-later
/* When each session sends and times out, and which session a reply is for. */

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/probe/session.h"

DEFINE_MTYPE_STATIC(PSID, PROBER, "LSP ping prober");
DEFINE_MTYPE_STATIC(PSID, SESSION, "LSP ping session");

#define STEPS_PER_TICK 64

/* How many turns the pacer makes up for at once, since timers fire late. */
#define PACE_BURST 4

/* Monitors that all sent at the end of a longer stall would arrive as one burst. */
#define MONITOR_LATE_USEC (100 * USEC_PER_MSEC)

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

/* Handles are random already. */
static uint32_t hash_handle(const struct probe_session *session)
{
	return session->handle;
}

DECLARE_RBTREE_UNIQ(agenda, struct probe_session, agenda_item, compare_due);
DECLARE_DLIST(turns, struct probe_session, turns_item);
DECLARE_HASH(handles, struct probe_session, handles_item, compare_handles, hash_handle);

struct prober *prober_new(const struct prober_environment *environment)
{
	struct prober *prober = XCALLOC(MTYPE_PROBER, sizeof(*prober));

	prober->environment = *environment;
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

struct prober_counters *prober_counters(struct prober *prober)
{
	return &prober->counters;
}

static uint64_t next_due(const struct probe_session *session)
{
	uint64_t expiry = session_expiry(session);

	if (session->awaits_turn || !session_can_send(session))
		return expiry;
	return MIN(expiry, session->planned_usec);
}

struct probe_session *session_start(struct prober *prober, const struct session_plan *plan)
{
	struct probe_session *session = XCALLOC(MTYPE_SESSION, sizeof(*session));

	*session = (struct probe_session){
		.prober = prober,
		.options = *plan->options,
		.callbacks = *plan->callbacks,
		.arg = plan->arg,
		.handle = prober->environment.random(),
		.due_usec = plan->start_usec,
		.serial = prober->sessions_started++,
		.started_in_tick = prober->ticks,
		.planned_usec = plan->start_usec,
		.paced = plan->paced,
	};
	session_init(session);

	while (handles_add(&prober->handles, session))
		session->handle++;
	agenda_add(&prober->agenda, session);
	return session;
}

void session_stop(struct probe_session **session)
{
	struct prober *prober;

	if (!*session)
		return;

	prober = (*session)->prober;
	if (prober->running == *session)
		prober->running = NULL;
	if ((*session)->awaits_turn)
		turns_del(&prober->turns, *session);
	agenda_del(&prober->agenda, *session);
	handles_del(&prober->handles, *session);
	session_fini(*session);
	XFREE(MTYPE_SESSION, *session);
}

struct stray_replies session_stray_replies(const struct probe_session *session)
{
	return session->stray;
}

/* Puts the session that has just worked back on the agenda, unless it was stopped. */
static void finish_step(struct prober *prober)
{
	struct probe_session *session = prober->running;
	uint64_t due;

	if (!session)
		return;
	prober->running = NULL;

	due = next_due(session);
	if (due != session->due_usec) {
		agenda_del(&prober->agenda, session);
		session->due_usec = due;
		agenda_add(&prober->agenda, session);
	}

	if (!session->done && session_is_over(session)) {
		session->done = true;
		if (session->callbacks.done)
			session->callbacks.done(session->arg);
	}
}

/* Slots stay whole intervals from the start, and those that were missed are left out. */
static void plan_slot_after(struct probe_session *session, uint64_t usec)
{
	uint64_t interval = (uint64_t)session->options.interval_msec * USEC_PER_MSEC;

	if (interval)
		session->planned_usec += ((usec - session->planned_usec) / interval + 1) * interval;
	else
		session->planned_usec = usec;
}

static void send_now(struct prober *prober, struct probe_session *session,
		     const struct instant *now)
{
	uint64_t sent_usec = session_send(session, now);

	if (!prober->running)
		return;
	session->skipped_a_slot = false;
	plan_slot_after(session, MAX(sent_usec, now->usec));
}

static void queue_for_turn(struct probe_session *session)
{
	struct prober *prober = session->prober;

	/* An idle pacer saves up no turns. */
	if (!turns_count(&prober->turns))
		prober->next_turn_usec = MAX(prober->next_turn_usec, session->planned_usec);
	session->awaits_turn = true;
	turns_add_tail(&prober->turns, session);
}

static bool should_skip_slot(const struct probe_session *session, const struct instant *now)
{
	return session->options.kind == PROBE_MONITOR && !session->skipped_a_slot &&
	       now->usec - session->planned_usec > MONITOR_LATE_USEC;
}

static void attend(struct prober *prober, struct probe_session *session, const struct instant *now)
{
	prober->running = session;
	if (session_expiry(session) <= now->usec) {
		session_expire(session);
	} else if (!session_can_send(session)) {
		/* A ping of no probes has only to end. */
	} else if (should_skip_slot(session, now)) {
		session->skipped_a_slot = true;
		plan_slot_after(session, now->usec);
	} else if (session->paced) {
		queue_for_turn(session);
	} else {
		send_now(prober, session, now);
	}
}

static void give_turn(struct prober *prober, const struct instant *now)
{
	const uint64_t backlog_max = (PACE_BURST - 1) * PROBER_PACE_USEC;
	struct probe_session *session = turns_pop(&prober->turns);

	if (now->usec - prober->next_turn_usec > backlog_max)
		prober->next_turn_usec = now->usec - backlog_max;
	prober->next_turn_usec += PROBER_PACE_USEC;

	session->awaits_turn = false;
	prober->running = session;
	send_now(prober, session, now);
}

static uint64_t next_turn(const struct prober *prober)
{
	return turns_count(&prober->turns) ? prober->next_turn_usec : NEVER;
}

uint64_t prober_deadline(const struct prober *prober)
{
	const struct probe_session *first = agenda_const_first(&prober->agenda);

	return first ? MIN(first->due_usec, next_turn(prober)) : NEVER;
}

void prober_tick(struct prober *prober, const struct instant *now)
{
	prober->ticks++;
	for (int step = 0; step < STEPS_PER_TICK && prober_deadline(prober) <= now->usec; step++) {
		struct probe_session *first = agenda_first(&prober->agenda);

		if (next_turn(prober) <= now->usec)
			give_turn(prober, now);
		else if (first->started_in_tick != prober->ticks)
			attend(prober, first, now);
		else
			break;
		finish_step(prober);
	}
}

void prober_receive(struct prober *prober, const struct arrival *arrival)
{
	struct probe_session wanted;
	struct received_reply reply;

	switch (reply_read(&prober->environment, arrival, &reply)) {
	case REPLY_IN_TRANSIT:
		return;
	case REPLY_MALFORMED:
		prober->counters.malformed++;
		return;
	case REPLY_FOREIGN:
		prober->counters.foreign++;
		return;
	case REPLY_READ:
		break;
	}

	wanted.handle = reply.echo.header.handle;
	prober->running = handles_find(&prober->handles, &wanted);
	if (!prober->running) {
		prober->counters.foreign++;
		return;
	}
	session_receive(prober->running, &reply);
	finish_step(prober);
}
