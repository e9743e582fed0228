// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The router that the responder's tests and its fuzzer ask: 192.0.2.4 and 2001:db8::4, the
 * endpoint of policies from 192.0.2.1 and 2001:db8::1.
 *
 *   link 2  10.0.34.4/24 and 2001:db8:34::4, where requests arrive
 *   (Its router ID is 10.255.0.4, which no link has.)
 *   link 3  MTU 9000        link 4  no MPLS input        link 5  down
 *
 *   0, 2, 16004, 16104  popped here: explicit nulls, and its own prefix SIDs
 *   15949 to 15954      a PSID for each of sub-TLVs 49 to 54
 *   16005               switched to 17005 on link 3, and popped towards link 2
 *   16001, 1111         switched on link 2: the way back, and its policy's Binding SID
 */

#ifndef PSID_TESTS_FAKE_EGRESS_H
#define PSID_TESTS_FAKE_EGRESS_H

#include "pathd_psid/lsp_ping/responder/responder.h"

#define PSID_FOR(type) (15900 + (type))

/* The values of those six sub-TLVs, after the figures in RFC 9884 3. */
#define POLICY4	  "c0000201 00000064 c0000204"
#define POLICY6	  "20010db8 *11 01 00000064 20010db8 *11 04"
#define CANDIDATE "03 000000 0000fde9 *12 c0000201 00000007"
#define FEC_49	  "0031 000c" POLICY4
#define FEC_50	  "0032 0028" POLICY4 CANDIDATE
#define FEC_51	  "0033 002c" POLICY4 CANDIDATE "00000001"
#define FEC_52	  "0034 0024" POLICY6
#define FEC_53	  "0035 0040" POLICY6 CANDIDATE
#define FEC_54	  "0036 0044" POLICY6 CANDIDATE "00000001"

/* Its policy back has colour 200. */
#define FEC_BACK4 "0031 000c c0000204 000000c8 c0000201"

/* IS-IS prefix SIDs of this router and of the next, and the adjacency that ends on link 2. */
#define FEC_OWN_PREFIX4 "0022 0008 c0000204 20 02 0000"
#define FEC_OWN_PREFIX6 "0023 0014 20010db8 *11 04 80 02 0000"
#define FEC_NEXT_PREFIX "0022 0008 c0000205 20 02 0000"
#define FEC_ADJACENCY	"0024 0018 04 02 0000 0a002203 0a002204 000000000003 000000000004"
#define FEC_OWN_LDP	"0001 0005 c0000204 20 000000"
#define FEC_NEXT_LDP	"0001 0005 c0000205 20 000000"
#define FEC_NIL_0	"0010 0004 00000000"

#define TARGET(fecs) " 0001 {" fecs "}"

/* Handle 0x1234, sequence 1, sent half a second into 2026. */
#define REQUEST_WITH(flags, mode) \
	"0001" flags "01" mode "0000 00001234 00000001 ed003780 80000000 *8 "
#define REQUEST REQUEST_WITH("0001", "02")

enum {
	LINK_IN = 2,
	LINK_JUMBO,
	LINK_NO_MPLS,
	LINK_DOWN
};

/* A test may change any of it. */
struct fake_egress {
	struct kernel_state *kernel;
	struct bindings *bindings;
	struct responder *responder;

	/* The responder's tables are made from the next three for each packet. */
	struct router_tables router;

	bool has_igp;
	/* Its label is for IPv4; that for IPv6 is 100 more. */
	struct prefix_sid own_sid;
	/* For each family, IPv4 first. */
	struct return_path back[2];
	/* A deferred lookup gets this result. The last one is kept, and is LOOKUP_NONE if none came. */
	struct lookup_result lookup_result;
	struct deferred_lookup lookup;
	/* These labels have counted packets. They are forgotten from the lowest up. */
	mpls_label_t counted_low, counted_high;
	mpls_label_t label_of_last_epoch;
	/* By the last two digits of a label, this is the digest under which it is merged, or zero. */
	uint64_t merged_as[100];
	bool refuses_merge;
};

extern struct fake_egress egress;

/* These fit cmocka's setup and teardown. */
int fake_egress_start(void **state);
int fake_egress_stop(void **state);

/* Makes the tables in "router" anew. */
void fake_egress_publish(void);

/* Hands the responder a packet, and answers its lookup if it has one. */
void fake_egress_receive(const struct arrival *arrival, struct responder_result *result);

/* What PSID_FOR(type) stands for, as a headend sends it. */
struct path_identity fake_egress_path(enum fec_type type);

void fake_egress_bind(mpls_label_t label, const struct path_identity *path);
/* Adds these labels to the auto-block. */
void fake_egress_offer(mpls_label_t low, mpls_label_t high);
void fake_egress_remove_from_lo(const struct ipaddr *address);
void fake_egress_pop(mpls_label_t label);
void fake_egress_switch(mpls_label_t label, ifindex_t ifindex);

#endif
