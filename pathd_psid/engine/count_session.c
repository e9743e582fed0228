// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/count_session.h"
#include "pathd_psid/kernel/clock.h"

DEFINE_MTYPE_STATIC(PSID, TX_COUNT, "PSID measured label");

/* So many test packets follow each other quickly to fetch a period's counts. Then one goes in each period. */
#define QUICK_TESTS 4

/* A test packet that is due at this distance from a flip's wait is never sent before the wait is over. */
#define TEST_MARGIN_USEC (PROBER_EARLY_USEC + MSEC(5))

#define for_each_counted(session, each)                            \
	for (struct counted_path * each, **at_ = (session)->paths; \
	     at_ != darr_end((session)->paths) && (each = *at_); at_++)

static struct sent_count read_all(struct count_session *session)
{
	struct tx_counter own = tx_counters_read(session->count->slot);
	uint64_t packets[2];

	for_each_counted (session, path)
		path->given = tx_counters_read(path->slot);
	for (int kind = 0; kind < 2; kind++) {
		packets[kind] = session->offset[kind] + own.packets[kind];
		for_each_counted (session, path)
			packets[kind] += path->given.packets[kind];
	}
	return (struct sent_count){ packets[false] + packets[true], packets[true] };
}

bool count_session_read(struct count_session *session, const struct counted_path *path,
			struct sent_count *sent)
{
	if (!session->count->is_open)
		return false;
	*sent = read_all(session);
	sent->tests = path->given.tests;
	return true;
}

static bool is_marking(const struct count_session *session)
{
	return session->period_seconds && session->count->is_open && darr_len(session->paths);
}

static void tell_kernel(const struct count_session *session)
{
	enum slot_marking marking = !is_marking(session) ? MARKS_NOTHING
				    : session->estimator.marking.marks_traffic
					    ? MARKS_TESTS_AND_DATA
					    : MARKS_TESTS;

	tx_counters_set_marking(session->count->slot, marking);
	for_each_counted (session, path)
		tx_counters_set_marking(path->slot, marking);
}

static uint32_t longest_round_trip(const struct count_session *session)
{
	uint32_t usec = 0;

	for_each_counted (session, path)
		if (path->stamp)
			usec = MAX(usec, stamp_session_round_trip(path->stamp));
	return usec;
}

/* A test packet may overtake the traffic on a quicker branch, but by less than the slowest round trip. */
static uint64_t wait_usec(const struct count_session *session)
{
	uint64_t half_period = SECONDS(session->period_seconds) / 2;

	if (!is_marking(session))
		return 0;
	return MIN(MAX(half_period, (uint64_t)longest_round_trip(session)), LOSS_THRESHOLD_USEC);
}

/* The kernel learns of a new mark only here, so its wait starts now. */
static void note_flip(struct count_session *session, uint64_t now_usec)
{
	session->flip_usec = session->estimator.marking.flip_usec = now_usec;
	session->is_read = false;
	session->tests_hurried = 0;
	session->next_test_usec = 0;
}

static void interrupt_periods(struct count_session *session)
{
	struct marking *marking = &session->estimator.marking;

	note_flip(session, clock_usec());
	for_each_counted (session, path) {
		if (marking->has_retracted)
			period_log_retract(&path->periods);
		period_log_interrupt(&path->periods);
		path->take_period(path->arg, NULL);
	}
	marking->has_retracted = false;
}

/* The loss that a move leaves behind is that of the path which had the traffic before it. */
static const struct counted_path *find_carrier(const struct count_session *session, bool kind,
					       uint64_t *its_share)
{
	const struct counted_path *carrier = NULL;

	*its_share = 0;
	for_each_counted (session, path) {
		uint64_t share = path->given.packets[kind] - path->given_at_rest[kind];

		if (!path->periods.ended.length_usec)
			continue;
		if (!carrier || (share && path->periods.ended.was_active) ||
		    (share > *its_share && !(*its_share && carrier->periods.ended.was_active))) {
			carrier = path;
			*its_share = share;
		}
	}
	return carrier;
}

static void complete_period(struct count_session *session)
{
	const struct marking *marking = &session->estimator.marking;
	const struct marked_period *counts = &marking->period;
	bool kind = !marking->marks_traffic;
	uint64_t share;
	const struct counted_path *carrier = find_carrier(session, kind, &share);

	session->is_read = true;
	for_each_counted (session, path) {
		const struct period *period = NULL;

		if (marking->has_period && path == carrier)
			period = period_log_complete(&path->periods, counts->sent, counts->lost,
						     share != counts->sent);
		else if (marking->has_period)
			period = period_log_complete(&path->periods, 0, 0,
						     path->given.packets[kind] !=
							     path->given_at_rest[kind]);
		path->given_at_rest[kind] = path->given.packets[kind];
		if (period)
			path->take_period(path->arg, period);
	}
}

static uint64_t next_step_usec(const struct count_session *session)
{
	const struct marking *marking = &session->estimator.marking;

	if (!is_marking(session) || !session->estimator.epochs)
		return NEVER;
	if (marking->is_read)
		return marking_is_starting(marking)
			       ? clock_usec()
			       : session->planned_flip_usec + SECONDS(session->period_seconds);
	return MAX(marking_ready_usec(marking) + TEST_MARGIN_USEC, session->next_test_usec);
}

static void follow_marking(struct count_session *session)
{
	struct marking *marking = &session->estimator.marking;

	marking->wait_usec = wait_usec(session);
	if (!marking->wait_usec)
		*marking = (struct marking){};
	if (marking->flip_usec != session->flip_usec)
		interrupt_periods(session);
	else if (marking->is_read && !session->is_read)
		complete_period(session);
	tell_kernel(session);
	packet_loop_set_deadline(session->loop, &session->deadline, next_step_usec(session));
}

void count_session_follow(struct count_session *session)
{
	if (session->period_seconds)
		follow_marking(session);
}

/* After a period that has run over, the next one still gets its whole length. */
static void flip(struct count_session *session, uint64_t due_usec)
{
	const struct instant now = clock_now();

	marking_flip(&session->estimator.marking, now.usec);
	note_flip(session, now.usec);
	session->planned_flip_usec = now.usec - due_usec < TEST_MARGIN_USEC ? due_usec : now.usec;
	for_each_counted (session, path)
		if (session->estimator.marking.readings > 1)
			period_log_flip(&path->periods, &now, path->is_active);
}

static void hurry_tests(struct count_session *session, uint64_t due_usec)
{
	uint64_t now_usec = clock_usec(), pause = SECONDS(session->period_seconds);

	if (++session->tests_hurried < QUICK_TESTS)
		pause = session->estimator.marking.wait_usec / QUICK_TESTS +
			longest_round_trip(session);
	else
		session->tests_hurried = QUICK_TESTS;
	session->next_test_usec = now_usec + pause;
	for_each_counted (session, path)
		stamp_session_hurry(path->stamp, due_usec - TEST_MARGIN_USEC, now_usec);
}

static void on_deadline(void *arg)
{
	struct count_session *session = arg;
	const struct marking *marking = &session->estimator.marking;

	if (marking->flip_usec == session->flip_usec && marking->is_read)
		flip(session, session->deadline.usec);
	else if (marking->flip_usec == session->flip_usec)
		hurry_tests(session, session->deadline.usec);
	count_session_follow(session);
}

void count_session_set_period(struct count_session *session, uint16_t seconds)
{
	bool had_period = session->period_seconds;

	session->period_seconds = seconds;
	if (had_period || seconds)
		follow_marking(session);
}

void count_session_add_path(struct count_session *session, struct counted_path *path)
{
	path->given = tx_counters_read(path->slot);
	for (int kind = 0; kind < 2; kind++) {
		session->offset[kind] -= path->given.packets[kind];
		path->given_at_rest[kind] = path->given.packets[kind];
	}
	*darr_append(session->paths) = path;
}

void count_session_remove_path(struct count_session *session, struct counted_path *path)
{
	struct tx_counter given = tx_counters_read(path->slot);

	for (int kind = 0; kind < 2; kind++)
		session->offset[kind] += given.packets[kind];
	for (size_t i = darr_len(session->paths); i--;)
		if (session->paths[i] == path)
			darr_remove(session->paths, i);
	tx_counters_set_marking(path->slot, MARKS_NOTHING);
	count_session_follow(session);
}

void count_session_drop_totals(struct count_session *session)
{
	struct sent_count sent = read_all(session);

	session->offset[false] -= sent.all - sent.marked;
	session->offset[true] -= sent.marked;
	session->estimator = (struct loss_estimator){};
	session->outages = 0;
	count_session_follow(session);
}

void count_session_clear(struct count_session *session)
{
	loss_estimator_clear(&session->estimator, read_all(session).all, clock_usec());
	session->outages = 0;
}

static void restart_count(void *counts, size_t index)
{
	struct tx_count *count = ((struct tx_count **)counts)[index];

	count->is_open = !count->reason;
	count_session_drop_totals(count->session);
}

void engine_restart_counts(struct engine *engine, struct tx_count *const *counts, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, restart_count, (void *)counts, count);
}

struct tx_count *tx_count_new(struct engine *engine, mpls_label_t psid, uint16_t slot)
{
	struct tx_count *count = XCALLOC(MTYPE_TX_COUNT, sizeof(*count));
	struct count_session *session = XCALLOC(MTYPE_TX_COUNT, sizeof(*session));

	*count = (struct tx_count){ psid, slot, .session = session };
	*session = (struct count_session){ engine_packet_loop(engine), count,
					   .deadline = { on_deadline, session } };
	return count;
}

void tx_count_free(struct tx_count **count)
{
	darr_free((*count)->session->paths);
	XFREE(MTYPE_TX_COUNT, (*count)->session);
	XFREE(MTYPE_TX_COUNT, *count);
}
