// SPDX-License-Identifier: GPL-2.0-or-later
/* Traceroute along a simulated chain of routers that treat TTLs as Linux does. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/lsp_ping/initiator/trace.h"
#include "tests/unit/prober_rig.h"

/* Router 0 is the headend, and the chain's last is the egress. */
#define NODE_SID(router)      (16100U + (router))
#define ADJACENCY_SID(router) (15000U + (router))
#define PSID		      15900U
#define ROUTER(router)	      (1U << (router))

/* The length of the chains that are tried in every shape. */
#define HOPS 6

static struct chain {
	unsigned int egress;
	/* A bit for each router. */
	uint32_t no_php;
	uint32_t silent;
	uint32_t broken;
	uint32_t knows_no_psid;
	/* These give code 3 to a probe that expires there, as the end of a segment may. */
	uint32_t claims_egress;
	bool states_no_depth;
	bool sends_no_mapping;
} chain;

/* RFC 8029 3.4: MTU 1500, numbered, to 198.51.100.N, with one label. */
static void append_mapping(struct rig_reply *reply, uint8_t next, mpls_label_t label, uint8_t code)
{
	const uint8_t fixed[] = { 0, 20, 0, 24, 5, 220, 1, 0 };
	const uint8_t address[] = { 198, 51, 100, next };
	const uint8_t codes_and_sub_tlv[] = { code, code ? 2 : 0, 0, 8, 0, 2, 0, 4 };
	const uint32_t entry = htonl(label << 12 | 0x106);

	rig_append(reply, fixed, sizeof(fixed));
	rig_append(reply, address, sizeof(address));
	rig_append(reply, address, sizeof(address));
	rig_append(reply, codes_and_sub_tlv, sizeof(codes_and_sub_tlv));
	rig_append(reply, &entry, sizeof(entry));
}

static unsigned int router_of(const struct echo_result *result)
{
	return ntohl(result->from.ipaddr_v4.s_addr) & 0xff;
}

static void answer(size_t probe, unsigned int router, uint8_t code, uint8_t depth, mpls_label_t out)
{
	bool nil_fec = rig.sent[probe].bytes[AT_TLVS + 5] == FEC_NIL;
	struct rig_reply reply;

	if (chain.silent & ROUTER(router))
		return;
	if (chain.knows_no_psid & ROUTER(router) && !nil_fec)
		code = 2;
	if (chain.claims_egress & ROUTER(router) && code == 8) {
		code = 3;
		depth = 1;
	}

	rig_reply_to(&reply, probe, code);
	reply.arrival.packet.source.ipaddr_v4.s_addr = htonl(0xc0000200 + router);
	reply.bytes[AT_SUBCODE] = chain.states_no_depth || code == 2 ? 0 : depth;
	if (code == 8 && !chain.sends_no_mapping)
		append_mapping(&reply, router + 1, out, 0);
	rig_deliver(&reply);
}

static bool pops_to_next(unsigned int router, mpls_label_t label)
{
	return label == ADJACENCY_SID(router) ||
	       (label == NODE_SID(router + 1) && !(chain.no_php & ROUTER(router + 1)));
}

static void carry(size_t probe)
{
	struct label_stack stack = rig.sent[probe].packet.labels;
	struct label_entry *top = stack.entries, *end = top + stack.count;

	for (unsigned int router = 0;; router++) {
		bool expired = top->ttl <= 1;

		if (top->label == NODE_SID(router))
			expired |= (++top)->ttl <= 1;

		if (chain.broken & ROUTER(router)) {
			if (expired)
				answer(probe, router, 11, end - top, 0);
			return;
		}
		if (top->label == PSID) {
			answer(probe, router, 3, 1, 0);
			return;
		}
		if (expired) {
			answer(probe, router, 8, end - top,
			       pops_to_next(router, top->label) ? 3 : top->label);
			return;
		}

		if (pops_to_next(router, top->label))
			top++;
		else
			top->ttl--;
	}
}

static void start_trace(void)
{
	rig.options.kind = ECHO_TRACE;
	rig_start();
}

static void run_trace(void)
{
	size_t carried = 0;

	start_trace();
	while (rig.session && !rig.done_count) {
		/* Last first, so that the order of arrival cannot stand in for the path's. */
		for (size_t probe = rig.sent_count; probe > carried; probe--)
			carry(probe - 1);
		carried = rig.sent_count;
		if (rig.session && !rig.done_count)
			rig_run_for(prober_deadline(rig.prober) -
				    MIN(rig.now, prober_deadline(rig.prober)));
	}
}

/* The label that each router switches. */
static mpls_label_t label_at[32];

/*
 * A letter for each link: the segment goes on (-), or it ends there as a node segment with PHP (p)
 * or without (n), or is that adjacency (a). Returns false if no path has that shape.
 */
static bool lay_out(const char *shape)
{
	struct label_list *labels = &rig.target.labels;
	unsigned int start = 0;

	chain = (struct chain){ .egress = strlen(shape) };
	labels->count = 0;
	for (unsigned int router = 1; router <= chain.egress; router++) {
		char kind = shape[router - 1];
		mpls_label_t label = kind == 'a' ? ADJACENCY_SID(start) : NODE_SID(router);

		if (kind == '-')
			continue;
		if (kind == 'a' && router != start + 1)
			return false;
		if (kind == 'n')
			chain.no_php |= ROUTER(router);
		labels->labels[labels->count++] = label;
		while (start < router)
			label_at[start++] = label;
	}
	labels->labels[labels->count++] = label_at[chain.egress] = PSID;
	return start == chain.egress;
}

static void for_each_shape(void (*check)(void))
{
	for (unsigned int digits = 0; digits < 1U << 2 * HOPS; digits++) {
		char shape[HOPS + 1] = "";

		for (int link = 0; link < HOPS; link++)
			shape[link] = "-pna"[digits >> 2 * link & 3];
		if (lay_out(shape))
			check();
	}
}

/* "1:8 * 3:3" is router 1 with code 8, a silent hop, and router 3 with code 3. */
static void assert_hops(const char *expected)
{
	char text[256] = "";

	for (size_t i = 0; i < rig.result_count; i++) {
		const struct echo_result *result = &rig.results[i];
		char hop[16];

		assert_int_equal(result->sequence, i + 1);
		if (IS_IPADDR_NONE(&result->from))
			strlcpy(hop, result->outcome == OUTCOME_TIMEOUT ? "*" : "Q", sizeof(hop));
		else
			snprintf(hop, sizeof(hop), "%u:%u", router_of(result), result->return_code);
		strlcat(text, i ? " " : "", sizeof(text));
		strlcat(text, hop, sizeof(text));
	}
	assert_string_equal(text, expected);
}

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
	assert_int_equal(rig.sent[2].packet.labels.entries[0].ttl, 255);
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
