// SPDX-License-Identifier: GPL-2.0-or-later
/* An ECMP discovery of all branches, through a simulated row of routers with parallel links. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "lib/darr.h"
#include "lib/jhash.h"

#include "pathd_psid/lsp_ping/initiator/ecmp_discovery.h"
#include "tests/unit/prober_rig.h"

#define NODE_SID 16004
/* Router 0 is the headend, and the last one the egress. Link N of router R leads to 10.0.R.N. */
#define ROUTERS 4
#define EGRESS	(ROUTERS - 1)

static struct {
	unsigned int widths[EGRESS];
	/* A bit for each link, or for each router. */
	uint32_t dead[EGRESS];
	uint32_t silent;
	uint32_t gives_no_flows;
	/* These routers send every flow by their first link. */
	uint32_t hashes_no_addresses;
	uint32_t pinged[EGRESS];
	struct ecmp_discovery *discovery;
	struct neighbour_entry *neighbours;
} row;

static struct ipaddr next_hop(unsigned int router, unsigned int link)
{
	return (struct ipaddr){ IPADDR_V4,
				.ipaddr_v4.s_addr = htonl(10U << 24 | router << 8 | link) };
}

static unsigned int link_of(unsigned int router, uint16_t flow)
{
	return row.hashes_no_addresses >> router & 1
		       ? 0
		       : jhash_1word(flow, router) % row.widths[router];
}

/* The mappings follow RFC 8029 3.4, with a mask (3.4.1.1.1) over all 256 addresses. */
static void append_mapping(struct rig_reply *reply, unsigned int router, unsigned int link)
{
	const char *base = IS_IPADDR_V6(&rig.target.source) ? "00000000 00000000 0000ffff 7f000000"
							    : "7f000000";
	char mask[65] = "", addresses[160] = "", text[512];

	for (unsigned int flow = 0; flow < 256; flow += 4) {
		unsigned int digit = 0;

		for (unsigned int bit = 0; bit < 4; bit++)
			digit = digit << 1 | (link_of(router, flow + bit) == link);
		mask[flow / 4] = "0123456789abcdef"[digit];
	}
	if (!(row.gives_no_flows >> router & 1))
		snprintf(addresses, sizeof(addresses), "0001 {08 %04x 00 %s %s}",
			 IS_IPADDR_V6(&rig.target.source) ? 48 : 36, base, mask);
	snprintf(text, sizeof(text),
		 "0014 {05dc 0100 0a00%02x%02x 0a00%02x%02x 0000 {0002 {%05x006} %s}}", router,
		 link, router, link, NODE_SID, addresses);
	rig_append(reply, octets(text)->bytes, octets(text)->length);
}

static void answer(size_t probe, unsigned int router)
{
	struct rig_reply reply;
	struct ipaddr *from = &reply.arrival.packet.source;

	if (row.silent >> router & 1)
		return;
	rig_reply_to(&reply, probe, router == EGRESS ? 3 : 8);
	*from = rig.target.source;
	from->ip.addrbytes[address_size(from->ipa_type) - 1] += router;
	if (router != EGRESS)
		reply.bytes[AT_SUBCODE] = rig.sent[probe].packet.labels.count;
	for (unsigned int link = 0; router != EGRESS && link < row.widths[router]; link++)
		append_mapping(&reply, router, link);
	rig_deliver(&reply);
}

/* The headend has one link, unless it hands its probes to a neighbour. */
static void carry(size_t probe)
{
	const struct sent_probe *sent = &rig.sent[probe];
	uint16_t flow = flow_of_destination(&sent->packet.destination);
	unsigned int hops = sent->packet.labels.entries[0].ttl - !sent->is_direct, router;

	for (router = 0; router < MIN(hops, (unsigned int)EGRESS); router++) {
		unsigned int link = router ? link_of(router, flow)
					   : ntohl(sent->neighbour.ipaddr_v4.s_addr) & 0xff;

		if (hops > 200)
			row.pinged[router] |= 1U << link;
		if (row.dead[router] >> link & 1)
			return;
	}
	answer(probe, router);
}

static void lay_out(unsigned int first, unsigned int second, unsigned int third)
{
	struct label_nexthop links[2];

	row = (typeof(row)){ { first, second, third } };
	for (unsigned int link = 0; link < first; link++) {
		links[link] = (struct label_nexthop){ RIG_IFINDEX,
						      next_hop(0, link),
						      { 1, { NODE_SID } } };
		*darr_append(row.neighbours) = (struct neighbour_entry){
			{ RIG_IFINDEX, next_hop(0, link) }, true, .labels = links[link].out
		};
	}
	kernel_state_set_route(rig.kernel, NODE_SID, OWNER_ISIS, links, first);
	rig.target.labels = (struct label_list){ 2, { NODE_SID, 15900 } };
	rig.options.all_branches = true;
	rig.options.count = 2;
}

static void stop_ecmp_discovery(void)
{
	ecmp_discovery_stop(row.discovery);
}

static void run_ecmp_discovery(enum echo_kind kind)
{
	struct echo_plan plan = rig_plan(rig.now, false);
	size_t carried = 0;

	ecmp_discovery_free(&row.discovery);
	rig.sent_count = rig.result_count = rig.done_count = 0;
	rig.options.kind = kind;
	rig.on_done = stop_ecmp_discovery;
	row.discovery = ecmp_discovery_start(rig.initiator, &plan);
	while (prober_deadline(rig.prober) != NEVER) {
		rig.now = MAX(rig.now, prober_deadline(rig.prober));
		rig_tick();
		assert_true(rig.sent_count < RIG_LOG_MAX);
		while (carried < rig.sent_count)
			carry(carried++);
	}
}

static int teardown(void **state)
{
	ecmp_discovery_free(&row.discovery);
	darr_free(row.neighbours);
	return rig_teardown(state);
}

static void assert_only_dead_link_is(unsigned int router, unsigned int link)
{
	struct ipaddr expected = next_hop(router, link);
	struct branch_link dead;

	assert_false(ecmp_discovery_is_ok(row.discovery));
	for (size_t i = 0; i < ecmp_discovery_branch_count(row.discovery); i++) {
		const struct branch *branch = ecmp_discovery_branch(row.discovery, i);

		assert_int_equal(ecmp_discovery_dead_link(row.discovery, branch, &dead),
				 !branch->ok);
		assert_true(branch->ok ||
			    (dead.hop == router && ipaddr_is_same(&dead.next_hop, &expected)));
	}
}

static void test_each_link_is_pinged_but_not_each_combination(void **state)
{
	lay_out(1, 8, 8);
	run_ecmp_discovery(ECHO_PING);
	assert_true(ecmp_discovery_is_ok(row.discovery));
	assert_null(ecmp_discovery_incomplete_reason(row.discovery));
	assert_int_equal(row.pinged[1] & row.pinged[2], 0xff);
	assert_in_range(ecmp_discovery_branch_count(row.discovery), 8, 15);
	assert_int_equal(rig.result_count, 2 * ecmp_discovery_branch_count(row.discovery));
	assert_int_equal(rig.results[rig.result_count - 1].sequence, rig.result_count);
	assert_int_equal(ecmp_discovery_stray_replies(row.discovery).late, 0);
}

static void test_any_one_dead_link_is_named(void **state)
{
	lay_out(1, 4, 8);
	for (int round = 0; round < 4; round++) {
		rig.target.source = address_from(round % 2 ? "2001:db8::1" : "192.0.2.1");
		for (unsigned int router = 0; router < EGRESS; router++) {
			for (unsigned int link = 0; link < row.widths[router]; link++) {
				row.dead[router] = 1U << link;
				run_ecmp_discovery(round / 2 ? ECHO_TRACE : ECHO_PING);
				assert_only_dead_link_is(router, link);
			}
			row.dead[router] = 0;
		}
	}
	/* The hops that a traceroute reports are those of the branch that failed. */
	assert_int_equal(rig.results[2].outcome, OUTCOME_TIMEOUT);
}

static void test_a_doubt_brings_blind_flows(void **state)
{
	uint32_t *const faults[] = { &row.silent, &row.gives_no_flows };

	lay_out(1, 8, 1);
	for (size_t i = 0; i < array_size(faults); i++) {
		*faults[i] = 1 << 1;
		row.dead[1] = row.pinged[1] = 0;
		run_ecmp_discovery(ECHO_PING);
		assert_true(ecmp_discovery_is_ok(row.discovery));
		assert_non_null(
			strstr(ecmp_discovery_incomplete_reason(row.discovery), "does not say"));
		assert_int_equal(row.pinged[1], 0xff);

		for (unsigned int link = 0; link < row.widths[1]; link++) {
			row.dead[1] = 1U << link;
			run_ecmp_discovery(link % 2 ? ECHO_TRACE : ECHO_PING);
			assert_false(ecmp_discovery_is_ok(row.discovery));
		}
		*faults[i] = 0;
	}
}

static void test_a_link_that_no_flow_takes_leaves_the_coverage_unproven(void **state)
{
	lay_out(1, 2, 1);
	row.hashes_no_addresses = 1 << 1;
	run_ecmp_discovery(ECHO_TRACE);
	assert_true(ecmp_discovery_is_ok(row.discovery));
	assert_non_null(
		strstr(ecmp_discovery_incomplete_reason(row.discovery), "none of the flows"));
}

static void test_a_trace_that_is_too_short_leaves_a_ping_unproven(void **state)
{
	lay_out(1, 1, 2);
	rig.options.max_hops = 1;
	run_ecmp_discovery(ECHO_PING);
	assert_non_null(
		strstr(ecmp_discovery_incomplete_reason(row.discovery), "its trace does not"));
	assert_int_equal(row.pinged[2], 3);
}

static void assert_both_first_hops_are_tried(void)
{
	rig.target.neighbours = row.neighbours;
	for (unsigned int link = 0; link < 2; link++) {
		row.dead[0] = 1U << link;
		run_ecmp_discovery(ECHO_PING);
		assert_only_dead_link_is(0, link);
	}

	row.dead[0] = 0;
	row.neighbours[1].is_resolved = false;
	run_ecmp_discovery(ECHO_TRACE);
	assert_only_dead_link_is(0, 1);
}

static void test_a_deep_stack_is_handed_to_each_next_hop(void **state)
{
	lay_out(2, 1, 1);
	rig.target.labels = (struct label_list){ 5, { NODE_SID, 18, 18, 18, 15900 } };
	assert_both_first_hops_are_tried();
}

static void test_a_routed_prefix_is_probed_by_each_next_hop(void **state)
{
	lay_out(2, 1, 1);
	rig.target.neighbour.ifindex = RIG_IFINDEX;
	assert_both_first_hops_are_tried();
}

static void test_a_ecmp_discovery_that_is_stopped_is_not_ok(void **state)
{
	lay_out(1, 2, 1);
	rig.on_result = stop_ecmp_discovery;
	run_ecmp_discovery(ECHO_PING);
	assert_int_equal(rig.result_count, 1);
	assert_false(ecmp_discovery_is_ok(row.discovery));
	assert_non_null(ecmp_discovery_incomplete_reason(row.discovery));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(test_each_link_is_pinged_but_not_each_combination,
						rig_setup, teardown),
		cmocka_unit_test_setup_teardown(test_any_one_dead_link_is_named, rig_setup,
						teardown),
		cmocka_unit_test_setup_teardown(test_a_doubt_brings_blind_flows, rig_setup,
						teardown),
		cmocka_unit_test_setup_teardown(
			test_a_link_that_no_flow_takes_leaves_the_coverage_unproven, rig_setup,
			teardown),
		cmocka_unit_test_setup_teardown(
			test_a_trace_that_is_too_short_leaves_a_ping_unproven, rig_setup, teardown),
		cmocka_unit_test_setup_teardown(test_a_deep_stack_is_handed_to_each_next_hop,
						rig_setup, teardown),
		cmocka_unit_test_setup_teardown(test_a_routed_prefix_is_probed_by_each_next_hop,
						rig_setup, teardown),
		cmocka_unit_test_setup_teardown(test_a_ecmp_discovery_that_is_stopped_is_not_ok,
						rig_setup, teardown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
