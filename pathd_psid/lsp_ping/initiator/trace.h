// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Where a traceroute probes next, and which hops the results reveal (RFC 8287 7.5).
 *
 * Linux leaves the TTL of the next label alone when it pops one, so each label is traced with its
 * own TTL. A trace goes in rounds, and a round is normally one probe. After a silent hop, which is
 * one that sent no reply, it is unknown whether that hop ended a segment. So the next round probes,
 * all at once, every position from which the next reply could come.
 */

#ifndef PSID_LSP_PING_INITIATOR_TRACE_H
#define PSID_LSP_PING_INITIATOR_TRACE_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/router/forwarding.h"

/* A trace gives up after this many silent hops in a row. */
#define TRACE_SILENT_MAX 4
#define TRACE_ROUND_MAX	 12

/*
 * Where a probe is to expire. The label at "index", counted from the top, gets "ttl". The labels
 * above it get the highest TTL, and those under it get 1.
 */
struct trace_position {
	uint8_t index;
	uint8_t ttl;
};

struct trace_probe {
	struct trace_position position;
	/* The probe carries a Nil FEC, because the hop did not understand the path's own FEC. */
	bool nil_fec;
};

/* The result of one probe of a trace. */
struct hop_result {
	struct echo_result result;
	/* The hop is a transit router, which would switch the packet onward. */
	bool switched;
	/*
	 * This is the depth of the label that the hop switched or failed at, where the bottom label
	 * has 1. It is 0 if the reply states no depth.
	 */
	uint8_t depth;
	struct hop hop;
};

struct trace;

struct trace *trace_new(uint8_t max_hops);
void trace_free(struct trace **trace);

/*
 * Call this before each round with the path as it is now. Returns NULL, or why the trace cannot
 * go on.
 */
const char *trace_follow(struct trace *trace, const struct echo_target *target,
			 const struct forwarding *forwarding);

/* Fills in the probes of the current round, the nearest first, and returns their number. */
size_t trace_round(const struct trace *trace, struct trace_probe probes[TRACE_ROUND_MAX]);

/*
 * Records the result of the round's "nth" probe. Returns true if that decides the round, in which
 * case its other probes no longer matter.
 */
bool trace_settle(struct trace *trace, size_t nth, const struct hop_result *hop_result);

/*
 * Yields the next hop that the decided round has revealed, or returns false if none is left. The
 * caller must take them all before the next round.
 */
bool trace_take_hop(struct trace *trace, struct echo_result *result);

bool trace_has_ended(const struct trace *trace);

#endif
