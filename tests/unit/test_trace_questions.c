// SPDX-License-Identifier: GPL-2.0-or-later
/* What a traceroute asks each hop: its FECs and its mapping (RFC 8029 4.6, RFC 6424 4.4). */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/chain.h"

#define PSID_FEC     "0031 000c c0000201 00000064 c0000204"
#define SID_FEC(n)   "0022 0008 c00002" n "20 02 0000"
#define LDP_FEC	     "0001 0005 c0000204 20 000000"
#define BGP_FEC	     "000c 0005 c0000204 20 000000"
#define RSVP_FEC     "0003 0014 0c010101 0000 53a2 0c040404 0c040404 0000 0010"
#define NIL_FEC(hex) "0010 0004" hex "000"

#define POP	       "0003 {02 00 00 00}"
#define PUSH(n, fec)   "0003 {01 01" n "00 c0000209" fec "}"
#define TO(next)       "05dc 01 00 c63364" next "c63364" next
#define LABELS(labels) "0002 {" labels "}"
/* 16002, 16004, the PSID, and implicit null */
#define L2   "03e82006"
#define L4   "03e84006"
#define LP   "03e1c100"
#define NONE "00003006"

#define MAPPING(next, sub_tlvs) "0014 {" TO(next) "0000 {" sub_tlvs "}}"
#define OUR_ADDRESS		"7f000000 40000000"
#define WHICH_BRANCH		"0001 {08 0008 00" OUR_ADDRESS "}"
#define ANY_ARRIVAL		"0014 {0000 02 00 e0000002 *4 0000 {" WHICH_BRANCH "}}"
#define OLD_ANY_ARRIVAL		"0002 {0000 02 00 e0000002 *4 08 00 0008" OUR_ADDRESS "}"

static struct segments segments;

static struct fec sid_fec(const char *prefix)
{
	return (struct fec){ FEC_PREFIX_SID_IPV4, .prefix = { prefix_from(prefix), IGP_ISIS } };
}

/* The path is 16002, 16004 and the PSID. A NULL prefix is a segment that is not known. */
static void start_with_segments(const char *first, const char *second)
{
	segments.labels = rig.target.labels;
	segments.fecs[0] = first ? sid_fec(first) : (struct fec){ FEC_NIL };
	segments.fecs[1] = second ? sid_fec(second) : (struct fec){ FEC_NIL };
	rig.target.segments = &segments;
	start_trace();
}

static void start_with_prefix(enum fec_type type)
{
	rig.target.fec = (struct fec){ type, .prefix.prefix = prefix_from("192.0.2.4/32") };
	rig.target.labels = (struct label_list){ 1, { 17 } };
	rig.target.neighbour = (struct neighbour){ RIG_IFINDEX, address_from("198.51.100.1") };
	start_trace();
}

/* Answers the last probe, and lets the next one go. */
static void reply(unsigned int router, uint8_t code, uint8_t subcode, const char *tlvs)
{
	struct rig_reply message;

	rig_reply_to(&message, rig.sent_count - 1, code);
	message.arrival.packet.source.ipaddr_v4.s_addr = htonl(0xc0000200 + router);
	message.bytes[AT_SUBCODE] = subcode;
	rig_append(&message, octets(tlvs)->bytes, octets(tlvs)->length);
	rig_deliver(&message);
	rig_tick();
}

static const struct udp_packet *last_probe(void)
{
	return &rig.sent[rig.sent_count - 1].packet;
}

#define assert_asks(fecs, mapping)                                                             \
	assert_octets(last_probe()->payload + AT_TLVS, last_probe()->payload_length - AT_TLVS, \
		      "0001 {" fecs "}" mapping)

#define assert_fecs(fecs)                                                                 \
	assert_octets(last_probe()->payload + AT_TLVS, octets("0001 {" fecs "}")->length, \
		      "0001 {" fecs "}")

static void test_each_known_segment_has_its_fec(void **state)
{
	start_with_segments("192.0.2.2/32", "192.0.2.4/32");
	assert_asks(SID_FEC("02") SID_FEC("04") PSID_FEC, ANY_ARRIVAL);

	start_with_segments("192.0.2.2/32", NULL);
	assert_fecs(SID_FEC("02") NIL_FEC("00000") PSID_FEC);
	reply(2, 15, 0, MAPPING("03", LABELS(L4 LP) POP));
	assert_fecs(PSID_FEC);

	start_with_segments(NULL, "192.0.2.4/32");
	assert_fecs(SID_FEC("04") PSID_FEC);
}

static void test_a_mapping_is_passed_on_and_only_a_pop_removes_a_fec(void **state)
{
	start_with_segments("192.0.2.2/32", "192.0.2.4/32");
	reply(1, 8, 3, MAPPING("02", LABELS(NONE L4 LP)));
	assert_asks(SID_FEC("02") SID_FEC("04") PSID_FEC,
		    MAPPING("02", LABELS(NONE L4 LP) WHICH_BRANCH));
	reply(2, 15, 0, MAPPING("03", LABELS(NONE LP) POP));
	assert_asks(SID_FEC("04") PSID_FEC, MAPPING("03", LABELS(NONE LP) WHICH_BRANCH));

	reply(4, 3, 1, "");
	assert_asks(PSID_FEC, "");
	reply(4, 3, 1, "");
	assert_hops("1:8 2:15 4:3");
}

static void test_of_several_next_hops_the_probes_own_is_passed_on(void **state)
{
	start_trace();
	reply(1, 8, 3,
	      MAPPING("02", LABELS(L2 L4 LP) "0001 {*4 }")
		      MAPPING("03", LABELS(L2 L4 LP) WHICH_BRANCH) MAPPING("04", LABELS(L2 L4 LP)));
	assert_asks(PSID_FEC, MAPPING("03", LABELS(L2 L4 LP) WHICH_BRANCH));

	reply(3, 8, 3, MAPPING("05", LABELS(L2 L4 LP)) MAPPING("06", LABELS(L2 L4 LP)));
	assert_asks(PSID_FEC, ANY_ARRIVAL);
}

static void test_a_hop_without_a_mapping_does_not_end_it(void **state)
{
	start_with_prefix(FEC_LDP_IPV4);
	assert_asks(LDP_FEC, "0014 {" TO("01") "0000 {" LABELS("00011100") WHICH_BRANCH "}}");
	reply(1, 8, 1, "");
	assert_asks(LDP_FEC, ANY_ARRIVAL);
	reply(2, 3, 1, "");
	assert_hops("1:8 2:3");
}

static void test_a_tunnels_fec_is_carried_until_its_end_says_3(void **state)
{
	start_with_prefix(FEC_LDP_IPV4);
	reply(1, 15, 0, MAPPING("02", LABELS("00063004 00012103") PUSH("18", RSVP_FEC)));
	/* The hop is asked whether the tunnel's label is its own too, and says that it is not. */
	reply(1, 11, 2, "");
	assert_fecs(RSVP_FEC LDP_FEC);
	assert_int_equal(last_probe()->labels.count, 1);

	reply(2, 3, 1, "");
	assert_fecs(LDP_FEC);
	assert_int_equal(last_probe()->labels.entries[0].ttl, 2);
	reply(2, 8, 1, "");
	reply(3, 3, 1, "");
	assert_hops("1:15 2:8 3:3");
}

static void test_a_stitched_path_ends_only_at_the_same_prefix(void **state)
{
	start_with_prefix(FEC_LDP_IPV4);
	reply(1, 15, 0, MAPPING("02", LABELS("00012102") POP PUSH("0c", BGP_FEC)));
	assert_fecs(BGP_FEC);
	reply(2, 3, 1, "");
	assert_hops("1:15 2:3");

	start_with_prefix(FEC_LDP_IPV4);
	reply(1, 15, 0, MAPPING("02", LABELS("00012102") POP PUSH("08", NIL_FEC("00000"))));
	reply(2, 3, 1, "");
	assert_asks(LDP_FEC, "");
	reply(2, 4, 1, "");
	assert_hops("1:15 2:4");
}

static void test_faulty_changes_leave_the_stack_alone(void **state)
{
	static const char *const faulty[] = {
		MAPPING("02", LABELS(LP) POP POP),
		MAPPING("02", LABELS(LP) PUSH("0c", BGP_FEC) POP),
		MAPPING("02", LABELS(LP) "0003 {01 00 00 00}"),
		MAPPING("02", LABELS(LP) "0003 {03 00 00 00}"),
		MAPPING("02", LABELS(LP) "0003 {01 03 0c 00" BGP_FEC "}"),
		MAPPING("02", LABELS(LP) PUSH("0c", "000c {c0000204 21}")),
	};

	for (size_t i = 0; i < array_size(faulty); i++) {
		start_trace();
		reply(1, 15, 0, faulty[i]);
		assert_fecs(PSID_FEC);
		assert_hops("1:15");
	}
}

static void test_a_hop_that_refuses_the_mapping_gets_the_old_one(void **state)
{
	start_trace();
	reply(1, 2, 0, "0009 {" ANY_ARRIVAL "}");
	assert_asks(PSID_FEC, OLD_ANY_ARRIVAL);
	reply(1, 8, 3, "0002 {" TO("02") "00 00 0000" L2 L4 LP "}");
	assert_int_equal(rig.hops[0].downstream[0].labels.count, 3);
	assert_asks(PSID_FEC, MAPPING("02", LABELS(L2 L4 LP) WHICH_BRANCH));

	reply(2, 2, 0, "0009 {0001 {" PSID_FEC "}}");
	assert_asks(NIL_FEC("03e82"), MAPPING("02", LABELS(L2 L4 LP) WHICH_BRANCH));
	reply(2, 2, 0, "0009 {0001 {" PSID_FEC "}}");
	assert_hops("1:8 2:2");
}

static void test_a_hop_that_does_not_say_what_it_lacks_gets_each_form(void **state)
{
	start_trace();
	reply(1, 2, 0, "");
	assert_asks(PSID_FEC, OLD_ANY_ARRIVAL);
	reply(1, 1, 0, "");
	assert_asks(NIL_FEC("03e82"), ANY_ARRIVAL);
	reply(1, 2, 0, "");
	assert_asks(NIL_FEC("03e82"), OLD_ANY_ARRIVAL);
	reply(1, 2, 0, "");
	assert_hops("1:2");
}

static void test_a_wrong_prediction_is_noted_and_the_trace_goes_on(void **state)
{
	start_with_prefix(FEC_LDP_IPV4);
	reply(1, 5, 1, "");
	assert_asks(LDP_FEC, ANY_ARRIVAL);
	reply(1, 8, 1, "");
	assert_hops("1:8");
	assert_non_null(strstr(rig.results[0].reason, "did not arrive"));
}

static void test_a_segments_fec_fails_the_trace_only_where_it_is_refuted(void **state)
{
	start_with_segments("192.0.2.2/32", "192.0.2.4/32");
	reply(1, 4, 3, "");
	assert_fecs(NIL_FEC("03e82"));
	reply(1, 8, 3, MAPPING("02", LABELS(L2 L4 LP)));
	assert_non_null(strstr(rig.results[0].reason, "did not recognise"));
	assert_fecs(SID_FEC("02") SID_FEC("04") PSID_FEC);

	reply(2, 10, 3, "");
	assert_hops("1:8 2:10");
	assert_true(rig.results[1].concerns_segment);
	assert_int_equal(rig.hops[1].label, 16002);

	rig.target.segments = NULL;
	start_with_prefix(FEC_LDP_IPV4);
	reply(1, 4, 1, "");
	assert_hops("1:4");
	start_with_prefix(FEC_BGP_IPV4);
	reply(1, 4, 1, "");
	assert_fecs(NIL_FEC("00011"));
}

static void test_a_code_3_for_a_nil_fec_is_never_the_result(void **state)
{
	start_with_prefix(FEC_LDP_IPV4);
	reply(1, 2, 0, "0009 {0001 {" LDP_FEC "}}");
	reply(1, 3, 1, "");
	rig_run_for(MSEC(60000));
	assert_int_equal(rig.result_count, 1);
	assert_int_equal(rig.results[0].outcome, OUTCOME_ERROR);
	assert_non_null(strstr(rig.results[0].reason, "not confirmed"));
}

/* The second label is a Binding SID at router 2, which is also where the first segment ends. */
static void test_a_push_that_is_not_reported_leaves_no_fec_of_an_ended_segment(void **state)
{
	start_with_segments("192.0.2.2/32", NULL);
	reply(2, 8, 2, MAPPING("03", LABELS("03e83006" L4 LP)));
	/* The hop is asked whether the pushed labels are its own too, and says that they are not. */
	reply(2, 11, 3, "");
	assert_fecs(PSID_FEC);
}

/* The egress sends a confirmation from the endpoint, 192.0.2.4, and all else from 192.0.2.9. */
static void test_an_egress_that_answers_from_two_addresses_is_one_hop(void **state)
{
	rig.target.labels = (struct label_list){ 2, { 16004, 15900 } };
	start_trace();
	reply(1, 8, 2, MAPPING("02", LABELS(NONE LP)));
	reply(9, 5, 1, "");
	reply(4, 3, 1, "");
	assert_hops("1:8 4:3");

	start_trace();
	reply(1, 8, 2, MAPPING("02", LABELS(NONE LP)));
	reply(9, 2, 0, "0009 {0001 {" PSID_FEC "}}");
	reply(9, 3, 1, "");
	reply(4, 3, 1, "");
	assert_hops("1:8 4:3");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(test_each_known_segment_has_its_fec),
		rig_test(test_a_mapping_is_passed_on_and_only_a_pop_removes_a_fec),
		rig_test(test_of_several_next_hops_the_probes_own_is_passed_on),
		rig_test(test_a_hop_without_a_mapping_does_not_end_it),
		rig_test(test_a_tunnels_fec_is_carried_until_its_end_says_3),
		rig_test(test_a_stitched_path_ends_only_at_the_same_prefix),
		rig_test(test_faulty_changes_leave_the_stack_alone),
		rig_test(test_a_hop_that_refuses_the_mapping_gets_the_old_one),
		rig_test(test_a_hop_that_does_not_say_what_it_lacks_gets_each_form),
		rig_test(test_a_wrong_prediction_is_noted_and_the_trace_goes_on),
		rig_test(test_a_segments_fec_fails_the_trace_only_where_it_is_refuted),
		rig_test(test_a_code_3_for_a_nil_fec_is_never_the_result),
		rig_test(test_a_push_that_is_not_reported_leaves_no_fec_of_an_ended_segment),
		rig_test(test_an_egress_that_answers_from_two_addresses_is_one_hop),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
