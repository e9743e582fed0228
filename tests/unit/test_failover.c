// SPDX-License-Identifier: GPL-2.0-or-later
/* Which path protection chooses, by the health of each and a fake clock. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/health/failover.h"

#define INTERVAL_MSEC 100
#define WAIT_SECONDS  30
#define PATHS	      3
/* A path is named by its index, and the most preferred is 0. */
#define PREFERENCE(path) (300U - 100 * (path))
#define WITHDRAWN	 (-1)

static struct {
	struct failover_options options;
	struct failover failover;
	struct health health[PATHS];
	struct candidate candidates[PATHS];
	bool is_broken[PATHS];
	/* The candidates are the paths from this one on. */
	size_t first;
	uint64_t now;
	uint64_t review_usec;
	uint32_t sequence;
	unsigned int moves;
	enum move_reason last_reason;
} world;

static void review(void)
{
	struct failover_input input = {
		.options = &world.options,
		.candidates = world.candidates + world.first,
		.count = PATHS - world.first,
		.own_preference = PREFERENCE(0),
		.now_usec = world.now,
	};
	struct failover_decision decision = failover_review(&world.failover, &input);

	world.review_usec = decision.awaits_result ? world.now : decision.review_usec;
	if (decision.reason != MOVE_NONE) {
		world.moves++;
		world.last_reason = decision.reason;
	}
}

/* As in the module, a review follows only a change of state, or the time that the last one set. */
static void probe(size_t path)
{
	struct candidate *candidate = &world.candidates[path];
	struct health *health = &world.health[path];
	struct probe_result result = {
		.sequence = world.sequence += 10,
		.outcome = world.is_broken[path] ? OUTCOME_TIMEOUT : OUTCOME_SUCCESS,
		.sent_usec = world.now,
	};
	bool changed = health_update(health, &result, 3, 0);

	candidate->state = health->state;
	candidate->times = health->times;
	candidate->is_suspect = health->failures_in_a_row;
	candidate->is_confirmed |= health->state == HEALTH_UP;
	candidate->was_down |= health->state == HEALTH_DOWN;
	world.now += INTERVAL_MSEC * USEC_PER_MSEC / PATHS;
	if (changed || world.review_usec <= world.now)
		review();
}

/* The paths are probed in turn, from "first" on. */
static void run_from(size_t first, unsigned int intervals)
{
	for (size_t i = 0; i < intervals * PATHS; i++)
		probe((first + i) % PATHS);
}

static void run(unsigned int intervals)
{
	run_from(0, intervals);
}

static void break_all(bool is_broken)
{
	memset(world.is_broken, is_broken, sizeof(world.is_broken));
}

static int start(void **state)
{
	world = (typeof(world)){ { true, false, WAIT_SECONDS }, .now = 1000000000 };
	for (size_t path = 0; path < PATHS; path++)
		world.candidates[path] = (struct candidate){ PREFERENCE(path), true };
	return 0;
}

#define assert_traffic(path, count, reason)                                                        \
	do {                                                                                       \
		assert_int_equal(world.failover.mode, (path) == WITHDRAWN                          \
							      ? FAILOVER_HAS_WITHDRAWN             \
							      : FAILOVER_HAS_SELECTED);            \
		assert_true((path) == WITHDRAWN || world.failover.preference == PREFERENCE(path)); \
		assert_int_equal(world.moves, count);                                              \
		assert_string_equal(move_reason_name(world.last_reason) ?: "", reason);            \
	} while (0)

static void test_a_standby_that_comes_up_first_gets_no_traffic(void **state)
{
	run_from(1, 5);
	assert_traffic(0, 0, "");
}

static void test_traffic_takes_the_best_path_that_is_up_and_returns_after_the_wait(void **state)
{
	run(1);
	world.is_broken[0] = world.is_broken[1] = true;
	run(3);
	assert_traffic(2, 1, "path-failed");

	break_all(false);
	run(WAIT_SECONDS * 10 - 1);
	assert_traffic(2, 1, "path-failed");
	run(3);
	assert_traffic(0, 2, "path-restored");
}

static void test_a_relapse_starts_the_wait_again(void **state)
{
	run(1);
	for (int relapse = 0; relapse < 5; relapse++) {
		world.is_broken[0] = true;
		run(3);
		world.is_broken[0] = false;
		run(WAIT_SECONDS * 10 - 10);
	}
	assert_traffic(1, 1, "path-failed");
}

static void test_silence_on_all_paths_moves_nothing_whatever_their_phases(void **state)
{
	run(1);
	for (size_t down = 0; down < PATHS; down++) {
		for (size_t up = 0; up < PATHS; up++) {
			break_all(true);
			run_from(down, 5);
			break_all(false);
			run_from(up, 5);
		}
	}
	assert_traffic(0, 0, "");
}

/* One error reply takes a path down, before the others have had time to fail too. */
static void test_the_other_path_must_pass_a_probe_after_the_failure(void **state)
{
	run(1);
	world.candidates[0].state = HEALTH_DOWN;
	world.candidates[0].times.first_failure_usec = world.now;
	world.candidates[0].times.last_failure_usec = world.now++;
	review();
	assert_traffic(0, 0, "");
	probe(1);
	assert_traffic(1, 1, "path-failed");
}

static void test_a_fault_of_the_policy_moves_nothing(void **state)
{
	run(1);
	world.candidates[0].failure = FAILURE_OF_POLICY;
	world.is_broken[0] = true;
	run(10);
	assert_traffic(0, 0, "");
}

static void test_fallback_needs_every_path_down_and_the_traffic_lost(void **state)
{
	world.options.fallback = true;
	run(1);
	world.candidates[0].failure = FAILURE_UNPROVEN;
	break_all(true);
	run(5);
	assert_traffic(0, 0, "");

	world.candidates[0].failure = FAILURE_LOSES_TRAFFIC;
	review();
	assert_traffic(WITHDRAWN, 1, "no-path-is-up");
	world.is_broken[1] = false;
	run(1);
	assert_traffic(1, 2, "path-restored");

	break_all(true);
	run(4);
	world.options.fallback = false;
	review();
	assert_traffic(0, 4, "fallback-removed");
}

static void test_a_withdrawal_ends_when_the_endpoint_answers_at_all(void **state)
{
	world.options.fallback = true;
	break_all(true);
	for (unsigned int round = 1; round <= 3; round++) {
		world.candidates[0].failure = FAILURE_LOSES_TRAFFIC;
		run(3);
		assert_traffic(WITHDRAWN, 2 * round - 1, "no-path-is-up");
		world.candidates[0].failure = FAILURE_UNPROVEN;
		review();
		assert_int_equal(world.moves, round < 3 ? 2 * round : 5);
	}
	run(11);
	assert_traffic(0, 6, "path-restored");
}

static void test_paths_that_keep_failing_do_not_pass_the_traffic_to_and_fro(void **state)
{
	run(1);
	world.is_broken[2] = true;
	for (int second = 0; second < 2 * WAIT_SECONDS; second++) {
		world.is_broken[0] = second % 2 == 0;
		world.is_broken[1] = second % 2 == 1;
		run(10);
	}
	assert_in_range(world.moves, 3, 4);

	/* A path that stays up gets the traffic all the same. */
	world.is_broken[0] = world.failover.preference == PREFERENCE(0);
	world.is_broken[1] = !world.is_broken[0];
	run(50);
	assert_int_equal(world.failover.preference, PREFERENCE(world.is_broken[0]));
}

static void test_a_removed_path_gives_way_to_one_that_is_up(void **state)
{
	world.is_broken[1] = true;
	run(3);
	world.first = 1;
	review();
	assert_traffic(2, 1, "path-removed");

	/* A path that has never been down need not wait. */
	world.first = 0;
	review();
	assert_traffic(0, 2, "better-path");

	world.first = PATHS;
	review();
	assert_int_equal(world.failover.mode, FAILOVER_FOLLOWS_PATHD);
}

static void test_a_new_policy_takes_the_first_path_that_is_confirmed(void **state)
{
	world.failover.mode = FAILOVER_AWAITS_CONFIRMATION;
	world.is_broken[0] = true;
	run(1);
	assert_int_equal(world.failover.mode, FAILOVER_AWAITS_CONFIRMATION);
	run(1);
	assert_traffic(1, 0, "");
}

static void test_a_new_policy_gives_its_best_path_a_moment(void **state)
{
	world.failover.mode = FAILOVER_AWAITS_CONFIRMATION;
	run_from(2, 2);
	assert_traffic(0, 0, "");
}

static void test_a_new_policy_whose_paths_all_fail_goes_to_pathds_choice(void **state)
{
	world.failover.mode = FAILOVER_AWAITS_CONFIRMATION;
	break_all(true);
	run(3);
	assert_traffic(0, 0, "");
}

static void test_a_drained_path_has_traffic_only_while_no_other_is_up(void **state)
{
	run(1);
	world.failover.preference = PREFERENCE(2);
	world.candidates[2].is_drained = true;
	review();
	assert_traffic(0, 1, "path-drained");

	world.is_broken[0] = world.is_broken[1] = true;
	run(4);
	assert_traffic(2, 2, "path-failed");
	world.is_broken[1] = false;
	run(1);
	assert_traffic(1, 3, "path-drained");
}

static void test_the_wait_grows_each_time_that_a_degraded_path_is_left(void **state)
{
	static const uint32_t waits[] = { 30, 120, 480, 1920, 3600, 3600 };
	uint8_t departures = 0;

	for (size_t i = 0; i < array_size(waits); i++) {
		departures = failover_add_departure(departures, SECONDS(599));
		assert_int_equal(failover_wait_seconds(&world.options, departures), waits[i]);
	}
	assert_int_equal(failover_add_departure(departures, SECONDS(600)), 1);
	assert_int_equal(failover_wait_seconds(&(struct failover_options){ true }, 2), 40);
}

static void test_a_degraded_path_is_left_for_one_that_is_better_now(void **state)
{
	struct candidate *other = &world.candidates[1], *selected = &world.candidates[2];

	world.first = 1;
	run_from(1, 5);
	world.failover.preference = selected->preference;
	other->preference = 1;
	selected->is_degraded = other->is_failing = true;
	review();
	other->is_failing = false;
	review();
	selected->is_failing = true;
	other->recovered_usec = world.now;
	review();
	assert_int_equal(world.failover.preference, selected->preference);
	world.now += SECONDS(WAIT_SECONDS);
	review();
	assert_true(world.failover.preference == 1 && world.last_reason == MOVE_PATH_DEGRADED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(test_a_standby_that_comes_up_first_gets_no_traffic, start),
		cmocka_unit_test_setup(
			test_traffic_takes_the_best_path_that_is_up_and_returns_after_the_wait,
			start),
		cmocka_unit_test_setup(test_a_relapse_starts_the_wait_again, start),
		cmocka_unit_test_setup(
			test_silence_on_all_paths_moves_nothing_whatever_their_phases, start),
		cmocka_unit_test_setup(test_the_other_path_must_pass_a_probe_after_the_failure,
				       start),
		cmocka_unit_test_setup(test_a_fault_of_the_policy_moves_nothing, start),
		cmocka_unit_test_setup(test_fallback_needs_every_path_down_and_the_traffic_lost,
				       start),
		cmocka_unit_test_setup(test_a_withdrawal_ends_when_the_endpoint_answers_at_all,
				       start),
		cmocka_unit_test_setup(
			test_paths_that_keep_failing_do_not_pass_the_traffic_to_and_fro, start),
		cmocka_unit_test_setup(test_a_removed_path_gives_way_to_one_that_is_up, start),
		cmocka_unit_test_setup(test_a_new_policy_takes_the_first_path_that_is_confirmed,
				       start),
		cmocka_unit_test_setup(test_a_new_policy_gives_its_best_path_a_moment, start),
		cmocka_unit_test_setup(test_a_new_policy_whose_paths_all_fail_goes_to_pathds_choice,
				       start),
		cmocka_unit_test_setup(test_a_drained_path_has_traffic_only_while_no_other_is_up,
				       start),
		cmocka_unit_test_setup(test_the_wait_grows_each_time_that_a_degraded_path_is_left,
				       start),
		cmocka_unit_test_setup(test_a_degraded_path_is_left_for_one_that_is_better_now,
				       start),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
