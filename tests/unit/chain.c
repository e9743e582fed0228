// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/chain.h"

struct chain chain;
mpls_label_t label_at[32];

/* A probe on its way. Its labels lie at the end of "entries", so that more can be pushed. */
struct journey {
	size_t probe;
	struct label_entry entries[2 * LABEL_STACK_MAX];
	struct label_entry *top, *end;
};

/* A first label that is popped is listed as 3. If it is a policy's, a Nil FEC for it is pushed. */
static void append_labels(struct rig_reply *reply, uint8_t next, const struct label_list *labels,
			  uint8_t code, mpls_label_t pushed)
{
	char text[512];
	size_t length = snprintf(text, sizeof(text),
				 "0014 {05dc 0100 c63364%02x c63364%02x %02x %02x {0002 {", next,
				 next, code, code ? 2 : 0);

	for (size_t i = 0; i < labels->count; i++)
		length += snprintf(text + length, sizeof(text) - length, "%05x%x06",
				   labels->labels[i], i + 1 == labels->count);
	snprintf(text + length, sizeof(text) - length,
		 pushed ? "} 0003 {01 00 08 00 0010 {%05x000}}}}" : "}}}", pushed);
	rig_append(reply, octets(text)->bytes, octets(text)->length);
}

void append_mapping(struct rig_reply *reply, uint8_t next, mpls_label_t label, uint8_t code)
{
	append_labels(reply, next, &(struct label_list){ 1, { label } }, code, 0);
}

unsigned int router_of(const struct echo_result *result)
{
	return ntohl(result->from.ipaddr_v4.s_addr) & 0xff;
}

static void answer_with(size_t probe, unsigned int router, uint8_t code, uint8_t depth,
			const struct label_list *out, mpls_label_t pushed)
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
		append_labels(&reply, router + 1, out, 0, pushed);
	rig_deliver(&reply);
}

void answer(size_t probe, unsigned int router, uint8_t code, uint8_t depth, mpls_label_t out)
{
	answer_with(probe, router, code, depth, &(struct label_list){ 1, { out } }, 0);
}

static bool pops_to_next(unsigned int router, mpls_label_t label)
{
	return label == ADJACENCY_SID(router) ||
	       (label == NODE_SID(router + 1) && !(chain.no_php & ROUTER(router + 1)));
}

/* "ttl" is what the popped label's would have been on leaving. */
static void pop(struct journey *journey, unsigned int router, uint8_t ttl)
{
	journey->top++;
	if (chain.uniform & ROUTER(router))
		journey->top->ttl = ttl;
}

/* Every label that is pushed gets the Binding SID's TTL, as in Linux. */
static void push_policy(struct journey *journey)
{
	uint8_t ttl = journey->top++->ttl;

	for (size_t i = chain.policy.count; i; i--)
		*--journey->top = (struct label_entry){ chain.policy.labels[i - 1], .ttl = ttl };
}

static void answer_as_transit(const struct journey *journey, unsigned int router, uint8_t depth,
			      bool has_pushed)
{
	bool pops = pops_to_next(router, journey->top->label);
	struct label_list out = { 1, { pops ? MPLS_LABEL_IMPLICIT_NULL : journey->top->label } };

	for (const struct label_entry *under = journey->top + 1;
	     chain.lists_all_labels && under < journey->end; under++)
		out.labels[out.count++] = under->label;
	answer_with(journey->probe, router, 8, depth, &out,
		    has_pushed && pops ? journey->top->label : 0);
}

/* Returns whether the router passes the probe on. */
static bool visit(struct journey *journey, unsigned int router)
{
	bool expired = journey->top->ttl <= 1, pushes;
	uint8_t depth;

	if (journey->top->label == NODE_SID(router)) {
		pop(journey, router, journey->top->ttl);
		expired |= journey->top->ttl <= 1;
	}
	depth = journey->end - journey->top;

	if (chain.broken & ROUTER(router)) {
		if (expired)
			answer(journey->probe, router, 11, depth, 0);
		return false;
	}
	if (journey->top->label == PSID) {
		answer(journey->probe, router, 3, 1, 0);
		return false;
	}

	pushes = journey->top->label == BINDING_SID;
	if (pushes)
		push_policy(journey);
	if (expired) {
		answer_as_transit(journey, router, depth, pushes);
		return false;
	}

	for (size_t i = 0; i < (pushes ? chain.policy.count : 1U); i++)
		journey->top[i].ttl--;
	if (pops_to_next(router, journey->top->label))
		pop(journey, router, journey->top->ttl);
	return true;
}

static void carry(size_t probe)
{
	const struct label_stack *stack = &rig.sent[probe].packet.labels;
	struct journey journey = { probe };

	if (chain.drops_pings && stack->entries[0].ttl == MAXTTL)
		return;
	journey.end = journey.entries + array_size(journey.entries);
	journey.top = memcpy(journey.end - stack->count, stack->entries,
			     stack->count * sizeof(*stack->entries));
	for (unsigned int router = 0; visit(&journey, router); router++)
		;
}

void start_trace(void)
{
	rig.options.kind = ECHO_TRACE;
	rig_start();
}

void run_trace(void)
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

bool lay_out(const char *shape)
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

void for_each_shape(void (*check)(void))
{
	for (unsigned int digits = 0; digits < 1U << 2 * HOPS; digits++) {
		char shape[HOPS + 1] = "";

		for (int link = 0; link < HOPS; link++)
			shape[link] = "-pna"[digits >> 2 * link & 3];
		if (lay_out(shape))
			check();
	}
}

void assert_hops(const char *expected)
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
