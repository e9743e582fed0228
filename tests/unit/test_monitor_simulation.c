// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A monitor over equal-cost branches, with the real prober and requests, Linux's hash, a fake clock
 * and seeded losses. doc/monitoring.rst quotes the figures that this prints.
 */

#include <zebra.h>

#include <math.h>
#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/health/health.h"
#include "pathd_psid/router/next_hop.h"
#include "tests/unit/prober_rig.h"

#define TRIALS	      1000
#define INTERVAL_MSEC 10
#define MULTIPLIER    3
#define NONE_DEAD     UINT_MAX

static struct {
	/* A flow passes two routers, which have so many next hops. Each pair is one branch. */
	unsigned int widths[2];
	unsigned int dead_branch;
	double loss;
	unsigned short seed[3];
	struct health health;
	unsigned int downs;
} world;

static void take_result(void)
{
	struct probe_result result = echo_result_outcome(&rig.results[0]);

	if (health_update(&world.health, &result, MULTIPLIER, 0))
		world.downs += world.health.state == HEALTH_DOWN;
}

static unsigned int branch_of(const struct udp_packet *packet)
{
	struct flow flow = { packet->labels.entries, packet->labels.count, packet->source,
			     packet->destination, IPPROTO_UDP };
	unsigned int first =
		next_hop_of_flow(&(struct label_route){ .nexthop_count = world.widths[0] }, &flow);

	/* The first router has popped a label. */
	flow.labels++;
	flow.label_count--;
	return first * world.widths[1] +
	       next_hop_of_flow(&(struct label_route){ .nexthop_count = world.widths[1] }, &flow);
}

static void confirm(void)
{
	struct rig_reply reply;

	rig_reply_to(&reply, 0, 3);
	if (IS_IPADDR_V6(&rig.target.source))
		reply.arrival.packet.source = address_from("2001:db8::4");
	rig_deliver(&reply);
}

static void probe_once(void)
{
	rig.sent_count = rig.result_count = 0;
	rig.target.flow = health_next_flow(&world.health, INTERVAL_MSEC);
	rig_tick();
	assert_int_equal(rig.sent_count, 1);
	if (branch_of(&rig.sent[0].packet) != world.dead_branch &&
	    erand48(world.seed) >= world.loss)
		confirm();
	rig_run_for(MSEC(INTERVAL_MSEC) - 1);
	rig.now++;
	assert_int_equal(rig.result_count, 1);
}

static void start(const char *source, unsigned int first_width, unsigned int second_width)
{
	rig_reset();
	world = (typeof(world)){ { first_width, second_width }, NONE_DEAD, .seed = { 9545, 9884 } };
	rig_make_monitor(INTERVAL_MSEC, 0);
	/* A later timeout would take the next probe along, before its flow is chosen here. */
	rig.options.timeout_msec = INTERVAL_MSEC / 2;
	rig.target.source = address_from(source);
	rig.on_result = take_result;
	rig.session = rig_new_session(rig.now, false);
	probe_once();
}

/* Returns how many probes it takes to find the break. */
static unsigned int break_and_mend(unsigned int branch)
{
	unsigned int probes = 0;

	world.dead_branch = branch;
	while (world.health.state == HEALTH_UP) {
		assert_true(++probes < 200);
		probe_once();
	}
	for (int i = 0; i < 5; i++) {
		probe_once();
		assert_int_equal(world.health.state, HEALTH_DOWN);
		assert_int_equal(branch_of(&rig.sent[0].packet), branch);
	}

	world.dead_branch = NONE_DEAD;
	probe_once();
	assert_int_equal(world.health.state, HEALTH_UP);
	return probes;
}

static int compare(const void *a, const void *b)
{
	return numcmp(*(const unsigned int *)a, *(const unsigned int *)b);
}

/* With one of n branches dead, the probe that first takes it is the nth on average. */
static void test_a_dead_branch_is_found_and_held(void **state)
{
	static const unsigned int shapes[][2] = {
		{ 2, 1 }, { 4, 1 }, { 8, 1 }, { 2, 2 }, { 2, 4 }
	};
	static const char *const sources[] = { "192.0.2.1", "2001:db8::1" };
	unsigned int probes[TRIALS];

	for (size_t i = 0; i < array_size(shapes) * array_size(sources); i++) {
		const unsigned int *shape = shapes[i / 2], branches = shape[0] * shape[1];
		double mean = 0, expected = branches + MULTIPLIER - 1;

		start(sources[i % 2], shape[0], shape[1]);
		for (size_t trial = 0; trial < array_size(probes); trial++) {
			probes[trial] = break_and_mend(nrand48(world.seed) % branches);
			mean += probes[trial] / (double)TRIALS;
		}
		qsort(probes, array_size(probes), sizeof(*probes), compare);
		print_message("%s, %u x %u branches: mean %.1f probes, 99th percentile %u\n",
			      sources[i % 2], shape[0], shape[1], mean, probes[989]);
		assert_true(fabs(mean - expected) < 0.1 * expected);
		assert_int_equal(world.downs, array_size(probes));
	}
}

/* By chance, a run of three losses begins at a probe with the probability (1 - loss) loss^3. */
static void assert_no_more_downs_than_chance(double loss, unsigned int probes)
{
	double expected = probes * (1 - loss) * pow(loss, MULTIPLIER);

	start("192.0.2.1", 2, 4);
	world.loss = loss;
	for (unsigned int i = 0; i < probes; i++)
		probe_once();
	print_message("%g%% loss, %u probes: %u times down, %.1f by chance\n", 100 * loss, probes,
		      world.downs, expected);
	assert_true(fabs(world.downs - expected) <= 3 * sqrt(expected));
}

static void test_random_loss_takes_a_path_down_no_more_than_by_chance(void **state)
{
	/* These losses give enough events to tell a small excess from luck. */
	assert_no_more_downs_than_chance(0.05, 800000);
	assert_no_more_downs_than_chance(0.1, 200000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(test_a_dead_branch_is_found_and_held),
		rig_test(test_random_loss_takes_a_path_down_no_more_than_by_chance),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
