// SPDX-License-Identifier: GPL-2.0-or-later
/* Traceroute along a simulated chain of routers: breaks, silence, and old or odd answers. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/chain.h"

static void check_whole_path(void)
{
	run_trace();
	assert_hops("1:8 2:8 3:8 4:8 5:8 6:3");
	assert_int_equal(rig.sent_count, HOPS);
	for (unsigned int router = 1; router <= HOPS; router++) {
		assert_int_equal(rig.results[router - 1].outcome, OUTCOME_SUCCESS);
		assert_int_equal(hop_is_egress(&rig.results[router - 1]), router == HOPS);
		assert_int_equal(rig.hops[router - 1].label, label_at[router]);
	}

	chain.states_no_depth = true;
	run_trace();
	assert_hops("1:8 2:8 3:8 4:8 5:8 6:3");
}

static void test_each_hop_is_found_once(void **state)
{
	for_each_shape(check_whole_path);
}

static void check_breaks(void)
{
	for (unsigned int router = 1; router <= HOPS; router++) {
		chain.broken = ROUTER(router);
		chain.silent = 0;
		run_trace();
		assert_int_equal(rig.result_count, router);
		assert_int_equal(rig.results[router - 1].outcome, OUTCOME_ERROR);
		assert_int_equal(router_of(&rig.results[router - 1]), router);
		assert_int_equal(rig.hops[router - 1].label, label_at[router]);

		chain.silent = chain.broken;
		run_trace();
		assert_int_equal(rig.result_count, router - 1 + TRACE_SILENT_MAX);
		assert_int_equal(rig.results[router - 1].outcome, OUTCOME_TIMEOUT);
		if (router > 1)
			assert_int_equal(rig.hops[router - 1].label, chain.no_php & ROUTER(router)
									     ? NODE_SID(router)
									     : label_at[router]);
	}
}

static void test_a_break_names_its_hop_and_label(void **state)
{
	for_each_shape(check_breaks);
}

static void check_silent_hops(void)
{
	for (chain.silent = ROUTER(1); chain.silent < ROUTER(HOPS); chain.silent += ROUTER(1)) {
		uint32_t pairs = chain.silent & chain.silent >> 1;
		unsigned int expected = 0;

		run_trace();
		for (size_t i = 0; i < rig.result_count; i++) {
			if (rig.results[i].outcome == OUTCOME_TIMEOUT)
				continue;
			while (chain.silent & ROUTER(++expected))
				assert_int_equal(rig.results[i - 1].outcome, OUTCOME_TIMEOUT);
			assert_int_equal(router_of(&rig.results[i]), expected);
			assert_in_range(rig.results[i].sequence, pairs ? 1 : expected, expected);
		}
		if (!(pairs & pairs >> 2))
			assert_int_equal(expected, HOPS);
	}
	assert_int_equal(initiator_counters(rig.initiator)->stray.late, 0);
}

static void test_silent_hops_hide_no_other(void **state)
{
	for_each_shape(check_silent_hops);
}

static void test_it_gives_up_after_four_silent_hops(void **state)
{
	lay_out("-----p-p");
	chain.silent = ROUTER(2) | ROUTER(3) | ROUTER(4);
	run_trace();
	assert_hops("1:8 * * * 5:8 6:8 7:8 8:3");

	chain.silent |= ROUTER(5);
	run_trace();
	assert_hops("1:8 * * * *");
}

static void test_it_stops_at_max_hops(void **state)
{
	lay_out("---p");
	rig.options.max_hops = 2;
	run_trace();
	assert_hops("1:8 2:8");

	chain.silent = ROUTER(1) | ROUTER(2);
	run_trace();
	assert_hops("* *");
}

static void test_a_hop_without_psids_is_asked_with_a_nil_fec(void **state)
{
	lay_out("-p-p");
	chain.knows_no_psid = ROUTER(2) | ROUTER(3);
	run_trace();
	assert_hops("1:8 2:8 3:8 4:3");

	chain.silent = ROUTER(1);
	chain.knows_no_psid |= ROUTER(4);
	run_trace();
	assert_hops("* 2:8 3:8 4:2");
	assert_int_equal(rig.results[3].outcome, OUTCOME_ERROR);
}

static void test_a_silent_hop_shows_the_best_label_known(void **state)
{
	lay_out("-p-p");
	chain.silent = ROUTER(2);
	chain.sends_no_mapping = true;
	run_trace();
	assert_int_equal(rig.hops[1].label, NODE_SID(2));

	rig.target.labels.labels[0] = RIG_TRANSIT_LABEL;
	start_trace();
	rig_run_for(MSEC(9000));
	assert_hops("* * * *");
	assert_int_equal(rig.hops[0].label, 17009);
}

static void answer_with_mappings(size_t count, uint8_t last_code)
{
	struct rig_reply reply;

	start_trace();
	rig_reply_to(&reply, 0, 14);
	for (size_t i = 1; i <= count; i++)
		append_mapping(&reply, i, 17000 + i, i == count ? last_code : 8);
	rig_deliver(&reply);
}

static void test_mappings_are_reported_and_may_hold_the_codes(void **state)
{
	const struct downstream *second = &rig.hops[0].downstream[1];

	lay_out("-p-p");
	answer_with_mappings(HOP_DOWNSTREAM_MAX + 1, 15);
	assert_int_equal(rig.results[0].outcome, OUTCOME_SUCCESS);
	assert_int_equal(rig.hops[0].label, NODE_SID(4));
	assert_int_equal(rig.hops[0].downstream_count, HOP_DOWNSTREAM_MAX);
	assert_address(second->address, "198.51.100.2");
	assert_int_equal(second->mtu, 1500);
	assert_true(label_list_equal(&second->labels, &(struct label_list){ 1, { 17002 } }));

	for (size_t count = 0; count <= 2; count++) {
		answer_with_mappings(count, 9);
		assert_int_equal(rig.results[0].outcome, OUTCOME_ERROR);
		assert_int_equal(rig.done_count, 1);
	}
}

static void test_a_deeper_stack_does_not_send_it_back(void **state)
{
	lay_out("-p-p");
	start_trace();
	answer(0, 1, 8, 2, 3);
	rig_tick();
	answer(1, 2, 8, 5, 3);
	rig_tick();
	assert_int_equal(rig.sent[2].packet.labels.entries[0].ttl, 4);
	assert_int_equal(rig.sent[2].packet.labels.entries[1].ttl, 3);
	assert_int_equal(rig.sent[2].packet.labels.entries[2].ttl, 1);
}

static void test_it_ends_when_the_path_goes_or_changes(void **state)
{
	lay_out("-p-p");
	start_trace();
	answer(0, 1, 8, 3, 3);
	rig.target.labels.labels[1]++;
	rig_tick();
	assert_hops("1:8 Q");
	assert_non_null(strstr(rig.results[1].reason, "changed"));

	start_trace();
	rig.prepare_failure = "gone";
	rig_run_for(MSEC(9000));
	assert_hops("* Q");
	assert_int_equal(rig.done_count, 1);
}

static void stop_at_second_hop(void)
{
	if (rig.result_count == 2)
		echo_session_stop(&rig.session);
}

static void test_a_hop_may_stop_the_session(void **state)
{
	lay_out("---p");
	chain.silent = ROUTER(1) | ROUTER(2);
	rig.on_result = stop_at_second_hop;
	run_trace();
	assert_hops("* *");
	assert_int_equal(rig.done_count, 0);
}

static void check_segment_ends(void)
{
	for (unsigned int router = 1; router < HOPS; router++)
		if (label_at[router] != label_at[router - 1])
			chain.claims_egress |= ROUTER(router);

	run_trace();
	assert_int_equal(rig.result_count, HOPS);
	for (unsigned int router = 1; router <= HOPS; router++) {
		assert_int_equal(router_of(&rig.results[router - 1]), router);
		assert_int_equal(hop_is_egress(&rig.results[router - 1]), router == HOPS);
	}

	chain.broken = chain.silent = ROUTER(HOPS);
	run_trace();
	for (size_t i = 0; i < rig.result_count; i++)
		assert_false(hop_is_egress(&rig.results[i]));
}

static void test_code_3_from_the_end_of_an_earlier_segment_does_not_end_it(void **state)
{
	for_each_shape(check_segment_ends);
}

static void test_an_egress_that_pops_several_labels_is_asked_twice(void **state)
{
	lay_out("-p-p");
	start_trace();
	answer(0, 1, 3, 1, 0);
	rig_tick();
	assert_int_equal(rig.result_count, 0);
	answer(1, 1, 3, 1, 0);
	assert_hops("1:3");
	assert_true(hop_is_egress(&rig.results[0]));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(test_each_hop_is_found_once),
		rig_test(test_a_break_names_its_hop_and_label),
		rig_test(test_silent_hops_hide_no_other),
		rig_test(test_it_gives_up_after_four_silent_hops),
		rig_test(test_it_stops_at_max_hops),
		rig_test(test_a_hop_without_psids_is_asked_with_a_nil_fec),
		rig_test(test_a_silent_hop_shows_the_best_label_known),
		rig_test(test_mappings_are_reported_and_may_hold_the_codes),
		rig_test(test_a_deeper_stack_does_not_send_it_back),
		rig_test(test_it_ends_when_the_path_goes_or_changes),
		rig_test(test_a_hop_may_stop_the_session),
		rig_test(test_code_3_from_the_end_of_an_earlier_segment_does_not_end_it),
		rig_test(test_an_egress_that_pops_several_labels_is_asked_twice),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
