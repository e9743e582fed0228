// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Where a traceroute probes next, and which hops the answers reveal (RFC 8287 7.5).
 *
 * Linux leaves an inner label's TTL alone when it pops, so each label is traced by its own TTL.
 * A trace goes in rounds. A round is one probe, unless the hop before was silent: that hop may
 * have ended a segment, so each position that the next answer could be at is probed at once.
 */

#ifndef PSID_LSP_PING_INITIATOR_TRACE_H
#define PSID_LSP_PING_INITIATOR_TRACE_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/router/forwarding.h"

/* A trace gives up after this many silent hops in a row. */
#define TRACE_SILENT_MAX 4
#define TRACE_ROUND_MAX	 12

/* The labels above "index" have the highest TTL, and those under it have 1. */
struct trace_position {
	uint8_t index;
	uint8_t ttl;
};

struct trace_probe {
	struct trace_position position;
	/* To ask a hop that does not know the path's FEC. */
	bool nil_fec;
};

/* What came of one probe. */
struct hop_result {
	struct echo_result result;
	/* The hop would send the probe on. */
	bool switched;
	/* Of the label that the hop switched or failed at, from the bottom. 0: not stated. */
	uint8_t depth;
	struct hop hop;
};

struct trace;

struct trace *trace_new(uint8_t max_hops);
void trace_free(struct trace **trace);

/* Before each round. Returns NULL, or why the trace cannot go on along these labels. */
const char *trace_follow(struct trace *trace, const struct label_list *labels,
			 const struct forwarding *forwarding);

/* The probes of the round, in path order. Returns how many. */
size_t trace_round(const struct trace *trace, struct trace_probe probes[TRACE_ROUND_MAX]);

/* Returns true if this decides the round: its other probes no longer matter. */
bool trace_settle(struct trace *trace, size_t nth, const struct hop_result *answer);

/* The hops that a decided round has revealed, one by one. Take them all before the next round. */
bool trace_take_hop(struct trace *trace, struct echo_result *result);

bool trace_has_ended(const struct trace *trace);

#endif
