// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The TTLs that make a probe expire at one hop, whatever the routers before it do when they pop a
 * label. In the uniform model a router copies the TTL down to the next label, and in the pipe model,
 * which Linux follows, it leaves that label's TTL alone (RFC 3443). A path may mix the two.
 *
 * So the TTL that runs out at a hop may have come from any label that some router has read. Adding
 * one to all of those takes a probe exactly one hop further. A label that no router has read yet
 * keeps a TTL of 1, so that it expires at the first router that does.
 */

#ifndef PSID_LSP_PING_INITIATOR_TRACE_POSITION_H
#define PSID_LSP_PING_INITIATOR_TRACE_POSITION_H

#include "pathd_psid/wire/labels.h"

/* A trace gives up after this many silent hops in a row. */
#define TRACE_SILENT_MAX 4

/* Each silent hop may or may not have begun a label, so n of them give 2 to the n positions. */
#define TRACE_ROUND_MAX ((1 << TRACE_SILENT_MAX) - 2)

struct trace_position {
	/* The routers up to this position are known to read this many of the top labels. */
	uint8_t labels_read;
	/* Each label's TTL is one more than this. */
	uint8_t hops_passed[MPLS_MAX_LABELS];
	/* If this is the nearest position that answers, at least so many silent hops precede it. */
	uint8_t silent;
};

static inline uint8_t trace_position_ttl(const struct trace_position *position, size_t index)
{
	return position->hops_passed[index] + 1;
}

/* This router reads "labels_read" labels itself. */
struct trace_position trace_position_first(uint8_t labels_read);
struct trace_position trace_position_next(struct trace_position position);

/*
 * The router that this position was meant to pass has answered again. So it reads one more label
 * than was known, or else it takes two from the TTL. Returns the position that makes up for that.
 */
struct trace_position trace_position_past_repeat(struct trace_position position,
						 size_t label_count);

/* Fills in each position at which the next answer may lie, nearest first, and returns how many. */
size_t trace_positions_after_silence(struct trace_position silent, size_t label_count,
				     struct trace_position positions[TRACE_ROUND_MAX]);

#endif
