// SPDX-License-Identifier: GPL-2.0-or-later
/* A traceroute's FEC stack, as the routers on the way change it (RFC 8029 4.6, RFC 8287 7.1). */

#ifndef PSID_LSP_PING_INITIATOR_TRACE_FECS_H
#define PSID_LSP_PING_INITIATOR_TRACE_FECS_H

#include "pathd_psid/lsp_ping/initiator/hop_report.h"

struct trace_fecs {
	uint8_t count;
	/* This many at the bottom are this router's. The others were pushed on the way. */
	uint8_t own;
	struct fec from_bottom[LABEL_STACK_MAX];
};

/* The stack has a FEC for each of the target's segments, from the one at "first". */
void trace_fecs_start(struct trace_fecs *fecs, const struct echo_target *target, size_t first);

/* Applies a transit hop's changes. With "was_hidden", the hop had been sent a Nil FEC instead. */
void trace_fecs_follow(struct trace_fecs *fecs, const struct hop_report *report, bool was_hidden);

/* Takes the top FEC off, unless it is the last. */
void trace_fecs_drop_top(struct trace_fecs *fecs);

/* Returns whether a code 3 with this subcode may be for the top FEC, and not for the bottom one. */
bool trace_fecs_top_may_end(const struct trace_fecs *fecs, uint8_t subcode);

/*
 * Returns the FEC that the egress must confirm. It is the target's, unless a router has stitched the
 * path to another protocol's for the same prefix.
 */
const struct fec *trace_fecs_end(const struct trace_fecs *fecs, const struct echo_target *target);

/* Returns whether the stack is that FEC alone. */
bool trace_fecs_are_only_the_end(const struct trace_fecs *fecs, const struct echo_target *target);

#endif
