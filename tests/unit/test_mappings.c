// SPDX-License-Identifier: GPL-2.0-or-later
/* The old form of a mapping, FEC Stack Changes and multipath information, in a transit reply. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

#define PSID	 REQUEST TARGET(FEC_49)
#define HERE	 "05dc 01 00 c0000204 0a002204"
#define ANYWHERE "0000 02 00 e0000002 *4 "
#define TO_PEER	 "05dc 01 00 0a002203 0a002203"

#define MAPPING(where, sub_tlvs) "0014 {" where "0000 {" sub_tlvs "}}"
#define LABELS(labels)		 "0002 {" labels "}"
/* RFC 8029 3.4.1.3, without a peer's address */
#define PUSH(length, fec) "0003 {01 00" length "00" fec "}"
#define POP		  "0003 {02 00 00 00}"
#define NIL(label)	  "0010 0004" label "000"

static int start(void **state)
{
	const struct label_nexthop swap = { LINK_IN, address_from("10.0.34.3"), { 1, { 200 } } };

	exchange_start(state);
	kernel_state_set_route(egress.kernel, 100, OWNER_STATIC, &swap, 1);
	return 0;
}

#define mapping_test(test) cmocka_unit_test_setup_teardown(test, start, fake_egress_stop)

static void test_the_old_mapping_is_answered_in_kind(void **state)
{
	assert_verdict("100:1", PSID "0002 {" HERE "00 00 0000 00064101}", 8, 1);
	assert_reply_tlvs("0002 0014" TO_PEER "00 00 0000 000c8101");
	assert_verdict("100:1", PSID "0002 {" ANYWHERE "08 00 0008 7f000000 80000001}", 8, 1);
	assert_reply_tlvs("0002 001c" TO_PEER "08 00 0008 7f000000 80000001 000c8101");

	assert_verdict("100:1", PSID "0002 {" HERE "00 00 0000 00065101}", 5, 1);
	assert_verdict("15949", PSID "0002 {" ANYWHERE "*4 }", 3, 1);
	assert_reply_tlvs("");
	assert_verdict("1111:1 15949", PSID "0002 {" ANYWHERE "*4 }", 8, 2);
}

static void test_a_faulty_mapping_gives_1(void **state)
{
	assert_verdict("100:1", PSID "0002 {" ANYWHERE "*4 }" MAPPING(ANYWHERE, ""), 1, 0);
	assert_verdict("100:1", PSID "0002 {" ANYWHERE "08 00 0008 7f000000}", 1, 0);
	assert_verdict("100:1", PSID "0002 {" ANYWHERE "*4 0006}", 1, 0);
	assert_verdict("100:1", PSID MAPPING(ANYWHERE, "0001 {08 0008 00 7f000000}"), 1, 0);
}

static void test_a_mapping_may_name_our_router_id(void **state)
{
	assert_verdict("100:1", PSID MAPPING("05dc 01 00 0aff0004 0a002204", ""), 8, 1);
	assert_verdict("100:1", PSID MAPPING("05dc 02 00 0aff0004 00000007", ""), 8, 1);
	assert_verdict("100:1", PSID MAPPING("05dc 01 00 0aff0005 0a002204", ""), 5, 1);
}

static void test_the_end_of_a_segment_pops_its_fec(void **state)
{
	assert_verdict("100:1",
		       REQUEST TARGET(FEC_OWN_LDP FEC_NIL_0)
			       MAPPING(HERE, LABELS("00003006 00064101")),
		       15, 0);
	assert_reply_tlvs(MAPPING(TO_PEER, LABELS("000c8101") POP));

	assert_verdict("16004:1 100",
		       REQUEST TARGET(FEC_OWN_PREFIX4 FEC_NIL_0) MAPPING(ANYWHERE, ""), 15, 0);
	egress.has_igp = false;
	assert_verdict("100:1",
		       REQUEST TARGET(FEC_NEXT_PREFIX FEC_ADJACENCY FEC_NIL_0)
			       MAPPING(ANYWHERE, ""),
		       15, 0);
	assert_reply_tlvs(MAPPING(TO_PEER, LABELS("000c8101") POP POP));
}

static void test_a_segment_that_should_end_here_and_does_not_fails(void **state)
{
	const char *stale = REQUEST TARGET(FEC_NEXT_PREFIX FEC_NIL_0)
		MAPPING(HERE, LABELS("00064101"));
	const char *astray = REQUEST TARGET(FEC_NEXT_PREFIX FEC_NIL_0)
		MAPPING(HERE, LABELS("00003006 00064101"));

	assert_verdict("100:1", stale, 8, 1);
	assert_verdict("100:1", astray, 10, 2);
	egress.has_igp = false;
	assert_verdict("100:1", astray, 10, 2);
}

static void test_an_implicit_null_under_the_label_is_passed_on(void **state)
{
	assert_verdict("100:1",
		       REQUEST TARGET(FEC_NEXT_LDP "000c {c0000209 20}")
			       MAPPING(HERE, LABELS("00064001 00003102")),
		       8, 1);
	assert_reply_tlvs(MAPPING(TO_PEER, LABELS("000c8001 00003102")));
}

static void test_a_binding_sid_pushes_a_fec_for_each_label(void **state)
{
	struct segments *policy = &egress.lookup_result.segments;

	assert_verdict("1111:1 15949", PSID MAPPING(ANYWHERE, ""), 15, 0);
	assert_int_equal(egress.lookup.kind, LOOKUP_BINDING_SID);
	assert_reply_tlvs(MAPPING(TO_PEER, LABELS("03e81000 03db8000 03e4d100") PUSH(
						   "08", NIL("03db8")) PUSH("08", NIL("03e81"))));

	policy->labels = (struct label_list){ 2, { 16001, 15800 } };
	policy->fecs[0] = (struct fec){ FEC_PREFIX_SID_IPV4,
					.prefix = { prefix_from("192.0.2.5/32"), IGP_ISIS } };
	policy->fecs[1] = (struct fec){ FEC_NIL, .nil_label = 15800 };
	assert_verdict("1111:1", REQUEST TARGET(FEC_NIL_0) MAPPING(ANYWHERE, ""), 15, 0);
	assert_reply_tlvs(MAPPING(TO_PEER, LABELS("03e81000 03db8100") POP PUSH("08", NIL("03db8"))
						   PUSH("0c", FEC_NEXT_PREFIX)));

	/* A FEC in the Binding SID's place names the tunnel's end, and is not checked here. */
	assert_verdict("1111:1", REQUEST TARGET(FEC_OWN_PREFIX4) MAPPING(HERE, LABELS("00457100")),
		       15, 0);
	assert_reply_tlvs(
		MAPPING(TO_PEER, LABELS("03e81000 03db8100") PUSH("0c", FEC_NEXT_PREFIX)));
}

static void test_a_binding_sid_of_one_label_keeps_the_fec_of_its_end(void **state)
{
	const struct label_nexthop one = { LINK_IN, address_from("10.0.34.3"), { 1, { 200 } } };

	kernel_state_set_route(egress.kernel, 1112, OWNER_PATHD, &one, 1);
	assert_verdict("1112:1", REQUEST TARGET(FEC_NEXT_PREFIX) MAPPING(ANYWHERE, ""), 8, 1);
	assert_verdict("1112:1", REQUEST TARGET(FEC_NIL_0) MAPPING(ANYWHERE, ""), 15, 0);
}

static void test_a_first_segment_that_is_popped_here_is_named_by_its_label(void **state)
{
	egress.lookup_result.segments = (struct segments){
		{ 3, { 15001, 16001, 15800 } },
		{ { FEC_NIL }, { FEC_NIL, .nil_label = 16001 }, { FEC_NIL, .nil_label = 15800 } },
	};
	assert_verdict("1111:1 15949", PSID MAPPING(ANYWHERE, ""), 15, 0);
	assert_reply_tlvs(MAPPING(TO_PEER, LABELS("00003000 03e81000 03db8000 03e4d100")
						   PUSH("08", NIL("03db8")) PUSH("08", NIL("03e81"))
							   PUSH("08", NIL("03a99"))));
}

/* With one next hop, the whole set comes back, as far as it is read. */
static void assert_set_returns_as(const char *asked, const char *answered)
{
	char request[1024], reply[1024];

	snprintf(request, sizeof(request), PSID MAPPING(ANYWHERE, "0001 {%s}"), asked);
	snprintf(reply, sizeof(reply), MAPPING(TO_PEER, LABELS("000c8101") "%s%s%s"),
		 *answered ? "0001 {" : "", answered, *answered ? "}" : "");
	assert_verdict("100:1", request, 8, 1);
	assert_reply_tlvs(reply);
}

static void test_each_type_of_address_set_is_answered_in_kind(void **state)
{
	/* The figures of RFC 8029 3.4.1.1.1 */
	const char *mask = "08 0008 00 7f020100 87ff0ffc";
	const char *ipv6_mask = "08 0014 00 *10 ffff 7f020100 87ff0ffc";
	const char *ranges = "04 0010 00 7f010101 7f01017f 7f020101 7f020105";

	assert_set_returns_as(mask, mask);
	assert_set_returns_as(ranges, ranges);
	assert_set_returns_as("02 0008 00 7f000001 7f000009", "02 0008 00 7f000001 7f000009");
	assert_set_returns_as("04 0008 00 7f000000 7fffffff", "04 0008 00 7f000000 7f0000ff");
	assert_set_returns_as("08 0104 00 7f000000 01 *254 01", "08 0084 00 7f000000 01 *127 ");
	send_from("2001:db8::1");
	assert_set_returns_as(ipv6_mask, ipv6_mask);
}

static void test_a_set_without_addresses_gets_no_information(void **state)
{
	assert_set_returns_as("00 0000 00", "");
	assert_set_returns_as("08 0008 00 7f000000 00000000", "");
	assert_set_returns_as("09 0008 00 00000480 55555555", "");
	assert_set_returns_as("04 0008 00 7f000009 7f000001", "");
	assert_set_returns_as("02 0002 00 7f00", "");
}

/* Puts the masks of the reply's mappings into "masks", and returns how many have any information. */
static size_t read_masks(uint32_t masks[2])
{
	struct reader tlvs = { response.payload + ECHO_HEADER_SIZE,
			       response.reply.payload_length - ECHO_HEADER_SIZE };
	struct mapping mapping;
	size_t count = 0;
	struct tlv tlv;

	while (tlv_find(&tlvs, TLV_MAPPING, &tlv)) {
		struct reader *value = &mapping.multipath.value;

		mapping_decode(&tlv, &mapping);
		read_skip(value, value->left - MIN(value->left, sizeof(uint32_t)));
		if (mapping.multipath.present)
			masks[count++] = read_u32(value);
	}
	return count;
}

#define ALL_32 "0001 {08 0008 00 7f000000 ffffffff}"

/* That the hash is the kernel's is shown in tests/topotests/psid_traceroute/test_multipath.py. */
static void test_each_address_goes_to_one_next_hop(void **state)
{
	uint32_t masks[2] = {};

	ask("16005:1 1 7 20", PSID MAPPING(ANYWHERE, ALL_32));
	assert_int_equal(read_masks(masks), 2);
	assert_true(!masks[0] != !masks[1]);
	ask("16005:1 20 21 22 23", PSID MAPPING(ANYWHERE, ALL_32));
	assert_int_equal(read_masks(masks), 2);
	assert_true(!masks[0] != !masks[1]);

	ask("16004:1 16005 20 21 22", PSID MAPPING(ANYWHERE, ALL_32));
	assert_int_equal(read_masks(masks), 2);
	assert_true(masks[0] && masks[1]);
	assert_int_equal(masks[0], ~masks[1]);
}

static void test_no_information_is_given_where_it_might_be_wrong(void **state)
{
	const char *ipv6 = PSID MAPPING(ANYWHERE, "0001 {08 0014 00 *10 ffff 7f000000 ffffffff}");
	uint32_t masks[2];

	ask("16005:1", PSID MAPPING("0000 02 01 e0000002 *4 ", ALL_32));
	assert_int_equal(read_masks(masks), 0);

	send_from("2001:db8::1");
	ask("16005:1", ipv6);
	assert_int_equal(read_masks(masks), 0);
	kernel_state_set_ipv6_hash_known(egress.kernel, true);
	ask("16005:1", ipv6);
	assert_int_equal(read_masks(masks), 2);

	kernel_state_set_running(egress.kernel, LINK_JUMBO, false);
	ask("16005:1", ipv6);
	assert_int_equal(read_masks(masks), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		mapping_test(test_the_old_mapping_is_answered_in_kind),
		mapping_test(test_a_faulty_mapping_gives_1),
		mapping_test(test_a_mapping_may_name_our_router_id),
		mapping_test(test_the_end_of_a_segment_pops_its_fec),
		mapping_test(test_a_segment_that_should_end_here_and_does_not_fails),
		mapping_test(test_an_implicit_null_under_the_label_is_passed_on),
		mapping_test(test_a_binding_sid_pushes_a_fec_for_each_label),
		mapping_test(test_a_binding_sid_of_one_label_keeps_the_fec_of_its_end),
		mapping_test(test_a_first_segment_that_is_popped_here_is_named_by_its_label),
		mapping_test(test_each_type_of_address_set_is_answered_in_kind),
		mapping_test(test_a_set_without_addresses_gets_no_information),
		mapping_test(test_each_address_goes_to_one_next_hop),
		mapping_test(test_no_information_is_given_where_it_might_be_wrong),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
