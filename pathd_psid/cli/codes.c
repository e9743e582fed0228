// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/cli/codes.h"
#include "pathd_psid/wire/return_code.h"

struct code {
	char mark;
	const char *meaning;
	const char *advice;
};

/* clang-format off */
static const struct code codes[UINT8_MAX + 1] = {
	[RETURN_NONE] = { 'x', "the reply has no return code" },
	[RETURN_MALFORMED] = { 'M', "the replier finds the request malformed",
		"It may follow an early draft of this FEC's format." },
	[RETURN_NOT_UNDERSTOOD] = { 'm', "the replier does not understand the request",
		"It lacks this FEC or option. \"ping mpls nil-fec\" checks the labels alone." },
	[RETURN_EGRESS] = { '!', "the replier is the egress" },
	[RETURN_NO_MAPPING] = { 'F', "the replier has no label for the FEC",
		"The labels may end before the prefix's router: \"traceroute mpls\" shows where. For a SID on FRR,\n"
		"\"show sr-te lsp-ping\" there says what its checks lack." },
	[RETURN_DOWNSTREAM_MISMATCH] = { 'D', "the packet did not arrive as the hop before sent it" },
	[RETURN_UPSTREAM_UNKNOWN] = { 'I', "the upstream interface is unknown" },
	[RETURN_SWITCHED] = { 'L', "label switched",
		"The TTL ran out before the egress. Raise \"ttl\", or look for a loop with \"traceroute mpls\"." },
	[RETURN_SWITCHED_NO_MPLS] = { 'B', "the replier's outgoing link is down or has no MPLS",
		"Check that link, and its net.mpls.conf.<link>.input." },
	[RETURN_WRONG_LABEL] = { 'f', "the label is not the FEC's",
		"The labels lead to another router than the FEC names." },
	[RETURN_NO_LABEL_ENTRY] = { 'N', "the replier would drop the packet: no usable label entry",
		"See \"show sr-te path-segment local\" and \"show mpls table\" there. If a setting of its lo drops what is\n"
		"popped toward lo, \"show sr-te lsp-ping\" there names the setting." },
	[RETURN_NO_PROTOCOL] = { 'P', "the FEC's protocol does not run on the incoming link" },
	[RETURN_PREMATURE_END] = { 'p', "the path ended early" },
	[RETURN_SEE_MAPPINGS] = { 'd', "each downstream mapping has its own code" },
	[RETURN_SWITCHED_FEC_CHANGE] = { 'l', "label switched, with a change of FEC" },
	[RETURN_WRONG_INTERFACE] = { 'X', "the adjacency is not that of the incoming link" },
	[RETURN_EGRESS_FOR_ADDRESS] = { 'X', "the replier is the egress for the address" },
};

/* These take the place of the rows above when the FEC is a PSID's, and say it more plainly. */
static const struct code psid_codes[RETURN_WRONG_LABEL + 1] = {
	[RETURN_EGRESS] = { .meaning = "egress confirms the PSID" },
	[RETURN_NO_MAPPING] = { .meaning = "the replier has no binding for the path",
		.advice = "The probe arrived without its PSID. Check that the replier is the egress." },
	[RETURN_WRONG_LABEL] = { .meaning = "the PSID is bound to another path",
		.advice = "Check that the replier is the egress. \"show sr-te path-segment local\" there names the field that differs." },
};
/* clang-format on */

static const struct code *look_up(uint8_t code, enum fec_type fec)
{
	if (fec_is_psid(fec) && code < array_size(psid_codes) && psid_codes[code].meaning)
		return &psid_codes[code];
	return &codes[code];
}

const char *code_meaning(uint8_t code, enum fec_type fec)
{
	return look_up(code, fec)->meaning ?: "unknown return code";
}

const char *code_advice(uint8_t code, enum fec_type fec)
{
	return look_up(code, fec)->advice;
}

char result_mark(const struct result_view *result)
{
	switch (result->outcome) {
	case OUTCOME_SUCCESS:
		return '!';
	case OUTCOME_TIMEOUT:
		return '.';
	case OUTCOME_NOT_SENT:
		return 'Q';
	case OUTCOME_BAD_REVERSE_PATH:
		return 'R';
	case OUTCOME_ERROR:
		break;
	}
	/*
	 * Code 3 is an error only if the replier ignored the Egress TLV, and must not print a
	 * success's mark.
	 */
	return result->return_code == RETURN_EGRESS ? 'X' : codes[result->return_code].mark ?: 'X';
}
