// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/health/failover.h"

/* This many moves to a path that has only just recovered are not delayed. Each further one must
 * wait twice as long as the one before. */
#define EARLY_SWITCHES_FREE 2
#define DOUBLINGS_MAX	    12

#define HEAD_START_USEC MSEC(100)

/*
 * Only traffic shows a small loss, so a path that was left for its loss soon looks good again. Its wait
 * grows by this factor each time, until it has kept the traffic for FORGIVING_STAY_USEC.
 */
#define WAIT_GROWTH		 4
#define GROWING_WAIT_SECONDS_MIN 10U
#define GROWING_WAIT_SECONDS_MAX 3600U
#define FORGIVING_STAY_USEC	 SECONDS(600)

struct review {
	struct failover *failover;
	const struct failover_input *input;
	struct failover_decision decision;
};

#define for_each_candidate(input, each)                          \
	for (const struct candidate *each = (input)->candidates; \
	     each != (input)->candidates + (input)->count; each++)

static uint64_t wait_usec(const struct review *review)
{
	return (uint64_t)review->input->options->wait_seconds * USEC_PER_SEC;
}

uint32_t failover_wait_seconds(const struct failover_options *options, uint8_t departures)
{
	uint32_t seconds = options->wait_seconds;

	for (; departures > 1; departures--)
		seconds = MIN(MAX(seconds, GROWING_WAIT_SECONDS_MIN) * WAIT_GROWTH,
			      GROWING_WAIT_SECONDS_MAX);
	return seconds;
}

uint8_t failover_add_departure(uint8_t departures, uint64_t stay_usec)
{
	return stay_usec >= FORGIVING_STAY_USEC ? 1 : departures + (departures < UINT8_MAX);
}

static void review_by(struct review *review, uint64_t usec)
{
	review->decision.review_usec = MIN(review->decision.review_usec, usec);
}

static bool may_have_traffic(const struct failover_input *input, const struct candidate *path)
{
	for_each_candidate (input, other)
		if (path->is_drained && !other->is_drained && other->state == HEALTH_UP)
			return false;
	return true;
}

/* Returns whether the path is up beyond doubt, and, if it has been down, has been up so long. */
static bool has_proved_itself(struct review *review, const struct candidate *path, uint64_t usec)
{
	uint64_t due = path->was_down ? path->times.first_success_usec + usec : 0;

	if (path->state != HEALTH_UP || !may_have_traffic(review->input, path))
		return false;
	if (due > review->input->now_usec)
		review_by(review, due);
	else if (path->is_suspect)
		review->decision.awaits_result = true;
	else
		return true;
	return false;
}

/*
 * Traffic that has no sound path takes one that has only just come up. But paths that keep failing
 * would pass it to and fro, so in that case they must stay up for longer and longer.
 */
static uint64_t early_wait_usec(const struct review *review)
{
	unsigned int moves = review->failover->early_switches;

	if (moves < EARLY_SWITCHES_FREE)
		return 0;
	return MIN(wait_usec(review), (uint64_t)USEC_PER_SEC << (moves - EARLY_SWITCHES_FREE));
}

static void note_move(struct review *review, enum move_reason reason)
{
	review->decision.reason = reason;
	review->decision.from_preference = review->failover->preference;
	review->failover->last_move_usec = review->input->now_usec;
	/* The next review plans the return to a better path. */
	review_by(review, review->input->now_usec);
}

static void move_to(struct review *review, const struct candidate *path, enum move_reason reason)
{
	struct failover *failover = review->failover;
	bool has_waited = path->state == HEALTH_UP &&
			  path->times.first_success_usec + wait_usec(review) <=
				  review->input->now_usec;

	note_move(review, reason);
	if (path->was_down && !has_waited &&
	    failover->early_switches < EARLY_SWITCHES_FREE + DOUBLINGS_MAX)
		failover->early_switches++;
	failover->mode = FAILOVER_HAS_SELECTED;
	failover->preference = path->preference;
}

/* The traffic has to go somewhere, so a path without a verdict will do if none is up. */
static void move_to_least_bad(struct review *review, enum move_reason reason)
{
	static const uint8_t rank[] = { [HEALTH_UP] = 2, [HEALTH_UNKNOWN] = 1, [HEALTH_DOWN] = 0 };
	const struct candidate *best = review->input->candidates;

	for_each_candidate (review->input, path)
		if (rank[path->state] > rank[best->state] &&
		    (!path->is_drained || path->state == HEALTH_UP))
			best = path;
	move_to(review, best, reason);
}

/*
 * If the responder or the way back fails, all the paths begin to fail a moment apart, and later
 * pass again a moment apart. So the other path must have passed a probe after this one began to
 * fail, and this one must have failed a probe after the other had recovered. A quicker path's probe
 * may leave later by the difference, and still arrive before an outage.
 */
static bool fares_better(const struct candidate *other, const struct candidate *failed)
{
	uint32_t lead = failed->round_trip_usec -
			MIN(failed->round_trip_usec, other->round_trip_usec);

	return other->times.last_success_usec > failed->times.first_failure_usec + lead &&
	       failed->times.last_failure_usec > other->times.recovery_usec;
}

static bool all_are_down(const struct failover_input *input)
{
	for_each_candidate (input, path)
		if (path->is_monitored && path->state != HEALTH_DOWN)
			return false;
	return true;
}

static void leave_failed_path(struct review *review, const struct candidate *failed)
{
	const struct failover_input *input = review->input;

	for_each_candidate (input, path) {
		if (!has_proved_itself(review, path, early_wait_usec(review)))
			continue;
		if (failed->is_cut_off || fares_better(path, failed))
			move_to(review, path, MOVE_PATH_FAILED);
		else
			review->decision.awaits_result = true;
		return;
	}

	if (input->options->fallback && failed->failure == FAILURE_LOSES_TRAFFIC &&
	    all_are_down(input)) {
		note_move(review, MOVE_NO_PATH_IS_UP);
		review->failover->mode = FAILOVER_HAS_WITHDRAWN;
	}
}

static enum move_reason reason_to_prefer(const struct candidate *path,
					 const struct candidate *selected)
{
	if (selected->is_drained && !path->is_drained)
		return MOVE_PATH_DRAINED;
	if (path->was_drained)
		return MOVE_DRAIN_REMOVED;
	if (selected->is_degraded)
		return MOVE_PATH_DEGRADED;
	return path->was_down || path->recovered_usec ? MOVE_PATH_RESTORED : MOVE_BETTER_PATH;
}

/*
 * A slow way back degrades all the paths a moment apart, and they recover a moment apart too. So the
 * latest measurements must agree that this path is the better one.
 */
static bool has_better_quality(struct review *review, const struct candidate *path,
			       const struct candidate *selected, enum move_reason reason)
{
	uint64_t due = path->recovered_usec +
		       SECONDS(failover_wait_seconds(review->input->options, path->departures));

	if (path->is_degraded)
		return reason == MOVE_PATH_DRAINED;
	if (reason == MOVE_PATH_DRAINED || reason == MOVE_DRAIN_REMOVED)
		return true;
	if (path->recovered_usec && due > review->input->now_usec)
		review_by(review, due);
	else if (path->is_failing || (selected->is_degraded && !selected->is_failing &&
				      path->preference < selected->preference))
		review->decision.awaits_result = true;
	else
		return true;
	return false;
}

/* What the operator asks for by "drain" does not wait. */
static void take_better_path(struct review *review, const struct candidate *selected)
{
	for (const struct candidate *path = review->input->candidates; path != selected; path++) {
		enum move_reason reason = reason_to_prefer(path, selected);
		bool must_leave = reason == MOVE_PATH_DRAINED || reason == MOVE_PATH_DEGRADED;
		uint64_t wait = reason == MOVE_DRAIN_REMOVED ? 0
				: must_leave		     ? early_wait_usec(review)
							     : wait_usec(review);

		if (has_proved_itself(review, path, wait) &&
		    has_better_quality(review, path, selected, reason)) {
			move_to(review, path, reason);
			return;
		}
	}
}

static const struct candidate *find_candidate(const struct review *review, uint32_t preference)
{
	for_each_candidate (review->input, path)
		if (path->preference == preference)
			return path;
	return NULL;
}

/* A policy is not withdrawn for a path that merely cannot be confirmed, nor does it stay so. */
static void return_if_only_unproven(struct review *review, const struct candidate *path,
				    enum move_reason reason)
{
	uint64_t due = review->failover->last_move_usec + early_wait_usec(review);

	if (path->is_monitored && (path->state != HEALTH_DOWN || path->failure != FAILURE_UNPROVEN))
		return;
	if (due > review->input->now_usec)
		review_by(review, due);
	else
		move_to(review, path, reason);
}

static void end_withdrawal(struct review *review)
{
	const struct candidate *last = find_candidate(review, review->failover->preference);

	if (!review->input->options->fallback) {
		move_to_least_bad(review, MOVE_FALLBACK_REMOVED);
		return;
	}
	for_each_candidate (review->input, path) {
		if (has_proved_itself(review, path, early_wait_usec(review))) {
			move_to(review, path, MOVE_PATH_RESTORED);
			return;
		}
	}
	/* If the path that failed is gone, the best of the others is judged as it would be afresh. */
	if (last)
		return_if_only_unproven(review, last, MOVE_PATH_RESTORED);
	else
		return_if_only_unproven(review, review->input->candidates, MOVE_PATH_REMOVED);
}

static void review_selected_path(struct review *review)
{
	struct failover *failover = review->failover;
	const struct candidate *selected;
	bool some_path_is_up = false;

	if (failover->mode == FAILOVER_FOLLOWS_PATHD)
		failover->preference = review->input->own_preference;
	selected = find_candidate(review, failover->preference);
	for_each_candidate (review->input, path)
		some_path_is_up |= path->state == HEALTH_UP;

	if (failover->mode == FAILOVER_FOLLOWS_PATHD &&
	    (selected ? selected->state == HEALTH_UNKNOWN : !some_path_is_up))
		return;
	failover->mode = FAILOVER_HAS_SELECTED;

	if (!selected)
		move_to_least_bad(review, MOVE_PATH_REMOVED);
	else if (selected->state != HEALTH_DOWN || selected->failure == FAILURE_OF_POLICY)
		take_better_path(review, selected);
	else
		leave_failed_path(review, selected);
}

/* A better path whose reply is only a moment slower would otherwise cause a move at every start. */
static bool gives_way_to_better_path(struct review *review, const struct candidate *path)
{
	uint64_t verdict_usec = MAX(path->times.recovery_usec, path->times.first_failure_usec);
	uint64_t due = MAX(verdict_usec, review->failover->read_usec) + HEAD_START_USEC;

	if (due > review->input->now_usec)
		review_by(review, due);
	return due > review->input->now_usec;
}

/*
 * The first path to be confirmed gets the traffic, which is no move. If every monitor has a verdict
 * and none is confirmed, the policy goes on as one does whose paths have all failed.
 */
static void await_confirmation(struct review *review)
{
	struct failover *failover = review->failover;
	bool awaits_verdict = false;

	for_each_candidate (review->input, path) {
		bool is_confirmed = path->is_drained
					    ? path->state == HEALTH_UP && !awaits_verdict
					    : path->is_confirmed && path->state != HEALTH_UNKNOWN;

		if (is_confirmed && !(awaits_verdict && gives_way_to_better_path(review, path))) {
			failover->mode = FAILOVER_HAS_SELECTED;
			failover->preference = path->preference;
			break;
		}
		awaits_verdict |= path->is_monitored && path->state == HEALTH_UNKNOWN;
	}
	if (failover->mode != FAILOVER_HAS_SELECTED && !awaits_verdict)
		failover->mode = FAILOVER_FOLLOWS_PATHD;
	if (failover->mode != FAILOVER_AWAITS_CONFIRMATION)
		review_selected_path(review);
}

struct failover_decision failover_review(struct failover *failover,
					 const struct failover_input *input)
{
	struct review review = { failover, input, { .review_usec = NEVER } };

	if (input->now_usec - failover->last_move_usec > 2 * wait_usec(&review))
		failover->early_switches = 0;

	if (!input->count)
		failover->mode = FAILOVER_FOLLOWS_PATHD;
	else if (failover->mode == FAILOVER_HAS_WITHDRAWN)
		end_withdrawal(&review);
	else if (failover->mode == FAILOVER_AWAITS_CONFIRMATION)
		await_confirmation(&review);
	else
		review_selected_path(&review);
	return review.decision;
}

void failover_mark_active(const struct failover *failover, mpls_label_t binding_sid,
			  struct psid_path *path)
{
	if (failover->mode != FAILOVER_FOLLOWS_PATHD)
		path->active = failover->mode == FAILOVER_HAS_SELECTED &&
			       failover->preference == path->key.preference;
	path->binding_sid = path->active ? binding_sid : MPLS_LABEL_NONE;
}

const char *move_reason_name(enum move_reason reason)
{
	static const char *const names[] = {
		[MOVE_PATH_FAILED] = "path-failed",
		[MOVE_PATH_RESTORED] = "path-restored",
		[MOVE_BETTER_PATH] = "better-path",
		[MOVE_PATH_REMOVED] = "path-removed",
		[MOVE_NO_PATH_IS_UP] = "no-path-is-up",
		[MOVE_FALLBACK_REMOVED] = "fallback-removed",
		[MOVE_PATH_DRAINED] = "path-drained",
		[MOVE_DRAIN_REMOVED] = "drain-removed",
		[MOVE_PATH_DEGRADED] = "path-degraded",
	};

	return names[reason];
}
