// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/trace_question.h"

/* If the hop does not say what it lacks, each combination is tried (RFC 6424 4.4). */
static bool avoid_unknown_parts(struct trace_question *question, const struct hop_report *answer)
{
	const struct trace_question before = *question;

	if (answer->refused_mapping || answer->refused_fec) {
		question->old_mapping |= answer->refused_mapping;
		question->nil_fec |= answer->refused_fec;
	} else if (!before.old_mapping || !before.nil_fec) {
		question->old_mapping = !before.old_mapping;
		question->nil_fec |= before.old_mapping;
	}
	return question->old_mapping != before.old_mapping || question->nil_fec != before.nil_fec;
}

/*
 * A router without Segment Routing has no mapping for a segment's FEC (RFC 8287 8). A router inside
 * the tunnel to a BGP next hop switches a label that is not the prefix's.
 */
static bool may_not_be_its_fec(const struct trace_fecs *fecs, uint8_t code)
{
	return fecs->count > 1 ? code == RETURN_NO_MAPPING : fec_is_bgp(fecs->from_bottom[0].type);
}

bool trace_question_simplify(struct trace_question *question, const struct hop_report *answer,
			     const struct trace_fecs *fecs)
{
	uint8_t code = answer->result.return_code;

	if (code == RETURN_MALFORMED || code == RETURN_NOT_UNDERSTOOD)
		return avoid_unknown_parts(question, answer);

	if ((code == RETURN_DOWNSTREAM_MISMATCH || code == RETURN_UPSTREAM_UNKNOWN) &&
	    question->predicts_arrival) {
		question->predicts_arrival = false;
		question->was_mispredicted = code == RETURN_DOWNSTREAM_MISMATCH;
		if (question->was_mispredicted)
			question->note =
				"the probe did not arrive as the router before said it would, so other routers may lie between the two";
		return true;
	}

	if ((code == RETURN_NO_MAPPING || code == RETURN_WRONG_LABEL) && !question->nil_fec &&
	    may_not_be_its_fec(fecs, code)) {
		question->nil_fec = true;
		question->note =
			"the router did not recognise the FEC, so only its label was followed";
		return true;
	}
	return false;
}
