// SPDX-License-Identifier: GPL-2.0-or-later
/* A traceroute shows each hop once, whatever the routers do with TTLs, and through a Binding SID. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/chain.h"

#define WHOLE_PATH "1:8 2:8 3:8 4:8 5:8 6:3"

/* The headend is Linux, so only the routers after it may be uniform. */
#define for_each_mixture() \
	for (chain.uniform = 0; chain.uniform < ROUTER(HOPS); chain.uniform += ROUTER(1))

static void check_mixtures(void)
{
	chain.lists_all_labels = true;
	for_each_mixture()
	{
		chain.broken = 0;
		run_trace();
		assert_hops(WHOLE_PATH);
		assert_int_equal(rig.sent_count, HOPS);

		/* The break moves along as the mixture changes. */
		chain.broken = ROUTER(chain.uniform % HOPS + 1);
		run_trace();
		assert_int_equal(ROUTER(rig.result_count), chain.broken);
		assert_int_equal(router_of(&rig.results[rig.result_count - 1]), rig.result_count);
		assert_int_equal(rig.results[rig.result_count - 1].return_code, 11);
	}
}

static void test_any_mixture_of_pipe_and_uniform_routers(void **state)
{
	for_each_shape(check_mixtures);
}

static void check_uniform_routers_that_say_little(void)
{
	chain.uniform = ~ROUTER(0);
	chain.states_no_depth = chain.sends_no_mapping = true;
	run_trace();
	assert_hops(WHOLE_PATH);

	chain.states_no_depth = false;
	for (unsigned int silent = 1; silent < HOPS; silent++) {
		chain.silent = ROUTER(silent);
		run_trace();
		assert_int_equal(rig.result_count, HOPS);
		for (unsigned int router = 1; router <= HOPS; router++)
			assert_int_equal(router_of(&rig.results[router - 1]),
					 router == silent ? 0 : router);
	}
}

static void test_uniform_routers_that_are_silent_or_send_no_mapping(void **state)
{
	for_each_shape(check_uniform_routers_that_say_little);
}

/* Hides "count" labels of the path, from the one at "first", behind the Binding SID. */
static void bind_labels(const struct label_list *path, size_t first, size_t count)
{
	struct label_list *labels = &rig.target.labels;

	chain.policy.count = count;
	memcpy(chain.policy.labels, &path->labels[first], count * sizeof(mpls_label_t));
	labels->count = 0;
	for (size_t i = 0; i < path->count; i++)
		if (i <= first || i >= first + count)
			labels->labels[labels->count++] = i == first ? BINDING_SID
								     : path->labels[i];
}

static void check_binding_sids(void)
{
	const struct label_list path = rig.target.labels;

	chain.lists_all_labels = true;
	for (size_t first = 1; first + 1 < path.count; first++) {
		for (size_t count = 1; first + count < path.count; count++) {
			bind_labels(&path, first, count);
			chain.uniform = 0;
			run_trace();
			assert_hops(WHOLE_PATH);
			chain.uniform = ~ROUTER(0);
			run_trace();
			assert_hops(WHOLE_PATH);
		}
	}
}

static void test_every_hop_behind_a_binding_sid(void **state)
{
	for_each_shape(check_binding_sids);
}

/* Pings are dropped from now on, as they would be by a Binding SID that forwards nothing. */
static void silence_after_the_last_transit_hop(void)
{
	chain.drops_pings = rig.result_count >= HOPS - 1;
}

static void test_segments_that_were_spelled_out_confirm_nothing(void **state)
{
	struct label_list path;

	lay_out("-paaaa");
	path = rig.target.labels;
	bind_labels(&path, 1, 4);
	chain.lists_all_labels = true;
	run_trace();
	assert_true(hop_is_egress(&rig.results[HOPS - 1]));
	assert_int_equal(rig.sent[rig.sent_count - 1].packet.labels.entries[1].label, BINDING_SID);

	rig.on_result = silence_after_the_last_transit_hop;
	run_trace();
	assert_int_equal(rig.done_count, 1);
	for (size_t i = 0; i < rig.result_count; i++)
		assert_false(hop_is_egress(&rig.results[i]));
}

static void test_a_first_label_that_the_headend_pops_is_no_hop(void **state)
{
	struct label_list *labels = &rig.target.labels;
	const struct label_nexthop loopback = { .ifindex = LOOPBACK_IFINDEX };

	lay_out("-p-p");
	memmove(&labels->labels[1], labels->labels, labels->count++ * sizeof(mpls_label_t));
	labels->labels[0] = NODE_SID(0);
	kernel_state_set_route(rig.kernel, NODE_SID(0), OWNER_ISIS, &loopback, 1);
	run_trace();
	assert_hops("1:8 2:8 3:8 4:3");
}

static void test_a_router_that_takes_two_from_the_ttl_shows_once(void **state)
{
	rig.target.labels.count = 1;
	start_trace();
	for (size_t probe = 0; probe < 3; probe++) {
		answer(probe, probe == 2 ? 2 : 1, probe == 2 ? 3 : 8, 1, 16002);
		rig_tick();
	}
	assert_hops("1:8 2:3");
	assert_int_equal(rig.sent[2].packet.labels.entries[0].ttl, 4);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(test_any_mixture_of_pipe_and_uniform_routers),
		rig_test(test_uniform_routers_that_are_silent_or_send_no_mapping),
		rig_test(test_every_hop_behind_a_binding_sid),
		rig_test(test_segments_that_were_spelled_out_confirm_nothing),
		rig_test(test_a_first_label_that_the_headend_pops_is_no_hop),
		rig_test(test_a_router_that_takes_two_from_the_ttl_shows_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
