// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Where a traceroute probes next, and which hops the results reveal (RFC 8029 4.6, RFC 8287 7).
 *
 * A trace goes in rounds, and a round is normally one probe. After a silent hop, which is one that
 * sent no reply, it is unknown whether that hop ended a segment. So the next round probes, all at
 * once, every position from which the next reply could come.
 */

#ifndef PSID_LSP_PING_INITIATOR_TRACE_H
#define PSID_LSP_PING_INITIATOR_TRACE_H

#include "pathd_psid/lsp_ping/initiator/hop_report.h"
#include "pathd_psid/lsp_ping/initiator/trace_position.h"
#include "pathd_psid/router/kernel_state.h"

struct trace_probe {
	/* The top FEC is first. */
	uint8_t fec_count;
	struct fec fecs[LABEL_STACK_MAX];

	/* A hop has been silent, which may be the fault of its way back. */
	bool by_every_way;
	/* Apart from its FEC, the probe is a ping of the target. The rest is then unset. */
	bool is_ping;
	struct label_list labels;
	struct trace_position position;
	struct mapping mapping;
	/* The mapping points to this. */
	uint8_t multipath[FLOW_MASK_SIZE];
};

struct trace;

/*
 * Each hop is asked which next hops the "offered" flows take, or with NULL only the trace's own. The
 * set must outlive the trace, and may change from hop to hop.
 */
struct trace *trace_new(uint8_t max_hops, const struct flow_set *offered);
void trace_free(struct trace **trace);

/*
 * Call this before each round with the path as it is now. Returns NULL, or why the trace cannot
 * go on. "destination" is that of the probes.
 */
const char *trace_follow(struct trace *trace, const struct echo_target *target,
			 const struct ipaddr *destination, const struct kernel_state *kernel);
const struct ipaddr *trace_destination(const struct trace *trace);

/* The probes of a round are numbered from 0, the nearest first. */
size_t trace_round_size(const struct trace *trace);
void trace_make_probe(const struct trace *trace, size_t nth, struct trace_probe *probe);

/*
 * Records the result of the round's "nth" probe. Returns true if that decides the round, in which
 * case its other probes no longer matter.
 */
bool trace_settle(struct trace *trace, size_t nth, const struct hop_report *report);

/*
 * Yields the next hop that the decided round has revealed, or returns false if none is left. The
 * caller must take them all before the next round.
 */
bool trace_take_hop(struct trace *trace, struct echo_result *result);

bool trace_has_ended(const struct trace *trace);

#endif
