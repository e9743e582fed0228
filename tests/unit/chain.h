// SPDX-License-Identifier: GPL-2.0-or-later
/* A simulated chain of routers for a traceroute to find. Include it after cmocka. */

#ifndef PSID_TESTS_CHAIN_H
#define PSID_TESTS_CHAIN_H

#include "pathd_psid/lsp_ping/initiator/trace.h"
#include "tests/unit/prober_rig.h"

/* Router 0 is the headend, and the chain's last is the egress. */
#define NODE_SID(router)      (16100U + (router))
#define ADJACENCY_SID(router) (15000U + (router))
#define BINDING_SID	      1111U
#define PSID		      15900U
#define ROUTER(router)	      (1U << (router))

/* The length of the chains that are tried in every shape. */
#define HOPS 6

extern struct chain {
	unsigned int egress;
	/* A bit for each router. */
	uint32_t no_php;
	uint32_t silent;
	uint32_t broken;
	uint32_t knows_no_psid;
	/* These give code 3 to a probe that expires there, as the end of a segment may. */
	uint32_t claims_egress;
	/* These copy the TTL down when they pop a label. The others leave it, as Linux does. */
	uint32_t uniform;
	bool states_no_depth;
	bool sends_no_mapping;
	/* A mapping lists every label, and not only the top one. */
	bool lists_all_labels;
	/* A probe whose top TTL is the highest gets nowhere. */
	bool drops_pings;
	/* This is what BINDING_SID stands for, at whichever router reads it. */
	struct label_list policy;
} chain;

/* The label that each router switches. */
extern mpls_label_t label_at[32];

/*
 * A letter for each link: the segment goes on (-), or it ends there as a node segment with PHP (p)
 * or without (n), or is that adjacency (a). Returns false if no path has that shape.
 */
bool lay_out(const char *shape);
void for_each_shape(void (*check)(void));

void start_trace(void);
void run_trace(void);

/* Answers as this router, with a mapping that has the label "out" if the code is 8. */
void answer(size_t probe, unsigned int router, uint8_t code, uint8_t depth, mpls_label_t out);
/* RFC 8029 3.4: MTU 1500, numbered, to 198.51.100.N, with one label. */
void append_mapping(struct rig_reply *reply, uint8_t next, mpls_label_t label, uint8_t code);

unsigned int router_of(const struct echo_result *result);

/* "1:8 * 3:3" is router 1 with code 8, a silent hop, and router 3 with code 3. */
void assert_hops(const char *expected);

#endif
