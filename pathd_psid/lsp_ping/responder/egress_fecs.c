// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/responder/egress_fecs.h"
#include "pathd_psid/lsp_ping/responder/fec_check.h"

/* The labels that no FEC has taken yet. They are taken from the bottom. */
struct free_labels {
	const struct label_stack *stack;
	unsigned int depth;
};

static mpls_label_t lowest(const struct free_labels *labels)
{
	return labels->depth <= labels->stack->count ? label_at_depth(labels->stack, labels->depth)
						     : MPLS_LABEL_NONE;
}

/*
 * Checks a prefix or an adjacency against the lowest free label. If that fails, it passes over the
 * labels that need no FEC. An explicit null that a Nil FEC has taken may also have replaced this
 * FEC's own label, and so may stand for both (RFC 8029 4.2).
 */
static enum return_code check_segment(const struct received_request *request, const struct fec *fec,
				      struct free_labels *labels, struct verdict *verdict)
{
	mpls_label_t below = labels->depth > 1 && labels->depth - 1 <= labels->stack->count
				     ? label_at_depth(labels->stack, labels->depth - 1)
				     : MPLS_LABEL_NONE;
	enum return_code code = fec_check_ending(request, fec, lowest(labels), verdict);

	while (code != RETURN_EGRESS && label_needs_no_fec(request, lowest(labels))) {
		labels->depth++;
		code = fec_check_ending(request, fec, lowest(labels), verdict);
	}
	if (code != RETURN_EGRESS && lowest(labels) == MPLS_LABEL_NONE &&
	    label_is_explicit_null(below))
		return fec_check_ending(request, fec, below, verdict);
	return code;
}

/*
 * The FEC right above a PSID is that of the path's last segment, so it must end here too. A SID is
 * left unchecked, since the PSID would otherwise fail wherever pathd has no database.
 */
static void check_above_psid(const struct received_request *request, unsigned int depth,
			     struct verdict *verdict)
{
	enum return_code code;

	if (depth > request->message.target.count ||
	    !fec_needs_no_database(fec_at_depth(request, depth)))
		return;
	code = fec_check_ending(request, fec_at_depth(request, depth), MPLS_LABEL_NONE, verdict);
	if (code != RETURN_EGRESS) {
		verdict->code = code;
		verdict->subcode = depth;
	}
}

/*
 * Checks each FEC against its label, from the bottom of both stacks, and stops at the first failure
 * or at a PSID. FECs that remain when the labels run out belong to earlier segments, which ended at
 * other routers, so they are skipped. A PSID is checked even without a label. So is the lowest FEC
 * that is not a Nil FEC, because a Nil FEC alone does not say where the path was meant to end.
 */
static void check_stack(const struct received_request *request, struct verdict *verdict)
{
	struct free_labels labels = { &request->arrival->packet.labels, 1 };
	bool end_is_checked = false;

	for (unsigned int depth = 1; depth <= request->message.target.count; depth++) {
		const struct fec *fec = fec_at_depth(request, depth);
		bool is_segment = fec->type != FEC_NIL && !fec_is_psid(fec->type);

		if (lowest(&labels) == MPLS_LABEL_NONE && depth > 1 && !fec_is_psid(fec->type) &&
		    (end_is_checked || !is_segment))
			continue;

		verdict->subcode = depth;
		verdict->code = is_segment
					? check_segment(request, fec, &labels, verdict)
					: fec_check_ending(request, fec, lowest(&labels), verdict);
		if (verdict->code != RETURN_EGRESS)
			return;
		if (fec_is_psid(fec->type)) {
			check_above_psid(request, depth + 1, verdict);
			return;
		}

		end_is_checked |= is_segment;
		if (!fec_is_popped_upstream(fec))
			labels.depth++;
	}
}

/* Returns the depth of the lowest Nil FEC, or 0 if there is none. */
static unsigned int depth_of_nil(const struct received_request *request)
{
	for (unsigned int depth = 1; depth <= request->message.target.count; depth++)
		if (fec_at_depth(request, depth)->type == FEC_NIL)
			return depth;
	return 0;
}

/*
 * Returns whether a Nil FEC at the bottom stands for the last segment, and not for a reserved label
 * under it. The FECs above it then belong to earlier segments.
 */
static bool nil_is_last_segment(const struct received_request *request)
{
	const struct free_labels labels = { &request->arrival->packet.labels, 1 };

	return !fec_stack_path(&request->message.target) &&
	       !label_is_explicit_null(lowest(&labels)) &&
	       lowest(&labels) != MPLS_LABEL_ROUTER_ALERT;
}

void egress_fecs_check(const struct received_request *request, struct verdict *verdict)
{
	const struct ipaddr *egress = &request->message.egress;
	/* The Egress TLV counts only together with a Nil FEC. */
	unsigned int nil_depth = IS_IPADDR_NONE(egress) ? 0 : depth_of_nil(request);
	bool validation_is_off = fec_validation_is_off(request);

	verdict->code = RETURN_EGRESS;
	verdict->subcode = 1;
	if (nil_depth &&
	    !kernel_state_has_address(request->router->kernel, IFINDEX_INTERNAL, egress)) {
		verdict->code = RETURN_WRONG_LABEL;
		return;
	}

	if (!validation_is_off && !(nil_depth == 1 && nil_is_last_segment(request)))
		check_stack(request, verdict);
	if (verdict->code == RETURN_EGRESS &&
	    (nil_depth == 1 || (nil_depth && validation_is_off))) {
		verdict->code = RETURN_EGRESS_FOR_ADDRESS;
		verdict->subcode = 1;
	}
}
