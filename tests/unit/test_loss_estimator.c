// SPDX-License-Identifier: GPL-2.0-or-later
/* The loss that the loss estimator works out, against what a simulated network really lost. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/stamp/loss_estimator.h"

#define TICK_USEC 10000
/* The slowest branch takes this many ticks, which is just under the loss threshold. */
#define DELAY_MAX 190
#define RING	  (2 * DELAY_MAX + 2)

static struct world {
	struct loss_estimator estimator;
	unsigned int seed;
	uint64_t tick;
	/* Delays are drawn up to this many ticks. */
	unsigned int spread;
	uint64_t sent, dropped;
	struct stamp_count counter;
	/* These are indexed by the tick at which something is due. */
	uint32_t arriving[RING];
	struct test_packet {
		bool is_there;
		struct loss_sample sample;
	} outward[RING], homeward[RING];
} world;

static unsigned int draw(unsigned int below)
{
	return rand_r(&world.seed) % below;
}

static size_t some_later_tick(void)
{
	return (world.tick + 1 + draw(world.spread)) % RING;
}

static struct traffic_totals totals(void)
{
	struct traffic_totals read;

	loss_estimator_totals(&world.estimator, &read);
	return read;
}

static void move_test_packets(void)
{
	struct test_packet *out = &world.outward[world.tick % RING];
	struct test_packet *home = &world.homeward[world.tick % RING];
	uint64_t now = world.tick * TICK_USEC;

	if (world.tick % 10 == 0)
		world.outward[some_later_tick()] = (struct test_packet){
			draw(4),
			{ now, loss_estimator_note_sent(&world.estimator, world.sent, now) }
		};
	out->sample.count = world.counter;
	if (out->is_there)
		world.homeward[some_later_tick()] = *out;
	home->sample.now_usec = now;
	home->sample.sent = world.sent;
	if (home->is_there)
		loss_estimator_take(&world.estimator, &home->sample);
	out->is_there = home->is_there = false;
}

static void run(unsigned int ticks, unsigned int most_per_tick, unsigned int loss_percent)
{
	for (; ticks--; world.tick++) {
		struct traffic_totals shown;

		for (unsigned int left = draw(most_per_tick + 1); left--; world.sent++)
			if (draw(100) < loss_percent)
				world.dropped++;
			else
				world.arriving[some_later_tick()]++;
		world.counter.received += world.arriving[world.tick % RING];
		world.arriving[world.tick % RING] = 0;
		move_test_packets();

		shown = totals();
		assert_true(shown.lost <= world.dropped);
		assert_true(shown.delivered + shown.lost + shown.unaccounted <= shown.sent);
	}
}

static void pause_traffic(void)
{
	run(10 * DELAY_MAX, 0, 0);
}

static void begin(unsigned int seed)
{
	world = (struct world){ .seed = seed, .spread = seed % 2 ? DELAY_MAX : 3 };
	world.counter = (struct stamp_count){ UINT32_MAX - draw(2000), seed % 3 };
}

#define for_each_seed for (unsigned int seed = 1; begin(seed), seed <= 60; seed++)

static void test_loss_is_never_overstated_and_exact_after_a_pause(void **state)
{
	for_each_seed
	{
		pause_traffic();
		for (int round = 0; round < 3; round++) {
			run(600, 8, round * seed % 30);
			pause_traffic();
			assert_int_equal(totals().sent, world.sent);
			assert_int_equal(totals().lost, world.dropped);
			assert_int_equal(totals().delivered, world.sent - world.dropped);
		}
		assert_int_equal(world.estimator.epochs, 1);
	}
}

static void test_a_start_under_traffic_invents_no_loss(void **state)
{
	for_each_seed
	{
		run(1500, 8, 0);
		pause_traffic();
		assert_true(totals().sent);
		assert_int_equal(totals().delivered, totals().sent);
	}
}

static void test_a_counter_that_starts_again_invents_no_loss(void **state)
{
	for_each_seed
	{
		world.counter = (struct stamp_count){ 100000, world.counter.has_epoch };
		pause_traffic();
		run(600, 8, seed % 5);
		world.counter.received = 0;
		world.counter.epoch += world.counter.has_epoch;
		run(600, 8, seed % 5);
		pause_traffic();
		assert_int_equal(world.estimator.epochs, 2);
		assert_int_equal(totals().delivered + totals().lost + totals().unaccounted,
				 world.sent);
	}
}

static void test_a_gap_that_could_hide_a_wrap_is_no_loss(void **state)
{
	begin(2);
	pause_traffic();
	/* All of these arrive, and the egress's counter is where it was. */
	world.sent += 1ULL << 32;
	pause_traffic();
	assert_int_equal(totals().unaccounted, 1ULL << 32);
}

static void test_clearing_starts_the_totals_again(void **state)
{
	uint64_t sent;

	begin(1);
	pause_traffic();
	run(600, 8, 10);
	pause_traffic();
	loss_estimator_clear(&world.estimator, world.sent, world.tick * TICK_USEC);
	sent = world.sent;
	world.dropped = 0;
	run(600, 8, 10);
	pause_traffic();
	assert_int_equal(totals().sent, world.sent - sent);
	assert_int_equal(totals().lost, world.dropped);
}

static void test_a_loss_from_before_a_clear_never_shows(void **state)
{
	for_each_seed
	{
		pause_traffic();
		run(600, 8, 20);
		loss_estimator_clear(&world.estimator, world.sent, world.tick * TICK_USEC);
		assert_int_equal(totals().sent, 0);
		world.dropped = 0;
		run(600, 8, 0);
		pause_traffic();
		assert_int_equal(totals().delivered, totals().sent);
	}
}

static void test_the_egress_is_told_from_one_that_has_taken_its_place(void **state)
{
	begin(1);
	pause_traffic();
	world.sent += 50;
	world.counter.reflector_id++;
	pause_traffic();
	assert_int_equal(totals().unaccounted, 50);
}

static void test_packets_that_another_router_sent_are_noticed(void **state)
{
	begin(1);
	pause_traffic();
	/* These may have left before the headend began to count. */
	world.counter.received += 3;
	pause_traffic();
	assert_false(world.estimator.has_surplus);
	world.counter.received += 3;
	pause_traffic();
	assert_true(world.estimator.has_surplus);
	loss_estimator_clear(&world.estimator, world.sent, world.tick * TICK_USEC);
	assert_false(world.estimator.has_surplus);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_loss_is_never_overstated_and_exact_after_a_pause),
		cmocka_unit_test(test_a_start_under_traffic_invents_no_loss),
		cmocka_unit_test(test_a_counter_that_starts_again_invents_no_loss),
		cmocka_unit_test(test_a_gap_that_could_hide_a_wrap_is_no_loss),
		cmocka_unit_test(test_clearing_starts_the_totals_again),
		cmocka_unit_test(test_a_loss_from_before_a_clear_never_shows),
		cmocka_unit_test(test_the_egress_is_told_from_one_that_has_taken_its_place),
		cmocka_unit_test(test_packets_that_another_router_sent_are_noticed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
