// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * How a traceroute asks one hop. It starts with the fullest question, and asks again with less when
 * the answer may be only a sign of what the hop does not know.
 */

#ifndef PSID_LSP_PING_INITIATOR_TRACE_QUESTION_H
#define PSID_LSP_PING_INITIATOR_TRACE_QUESTION_H

#include "pathd_psid/lsp_ping/initiator/trace_fecs.h"

struct trace_question {
	bool old_mapping;
	/* A Nil FEC takes the place of the whole stack. */
	bool nil_fec;
	/* The mapping says by which link and under which labels the probe should arrive. */
	bool predicts_arrival;
	/* An earlier answer has said that the probe did not arrive so. */
	bool was_mispredicted;
	/* This is NULL, or a static text of what an earlier answer has shown. */
	const char *note;
};

/* Returns whether the hop is to be asked again, in which case the question has changed. */
bool trace_question_simplify(struct trace_question *question, const struct hop_report *answer,
			     const struct trace_fecs *fecs);

#endif
