// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/responder/fec_check.h"

static const char no_igp_database[] =
	"pathd lacks the IGP data to check this SID: configure \"mpls-te on\" and "
	"\"mpls-te import\" under traffic-eng, and \"mpls-te export\" in the IGP";

static enum return_code check_psid(const struct received_request *request, const struct fec *fec,
				   mpls_label_t label, struct verdict *verdict)
{
	const struct path_identity *path = &fec->path;
	const struct arrival *arrival = request->arrival;
	struct bindings *bindings = request->router->bindings;

	if (label == MPLS_LABEL_NONE)
		return bindings_know_path(bindings, path) ? RETURN_WRONG_LABEL : RETURN_NO_MAPPING;
	verdict->binding = bindings_check(bindings, label, path, &arrival->packet.source,
					  arrival->time.wall.tv_sec);
	return verdict->binding ? RETURN_EGRESS : RETURN_WRONG_LABEL;
}

static enum return_code check_nil(const struct received_request *request, const struct fec *fec,
				  mpls_label_t label, struct verdict *verdict)
{
	return label_is_explicit_null(label) || label == MPLS_LABEL_ROUTER_ALERT
		       ? RETURN_EGRESS
		       : RETURN_WRONG_LABEL;
}

static enum return_code cannot_tell(struct verdict *verdict)
{
	verdict->local_fault = no_igp_database;
	return RETURN_NO_MAPPING;
}

static bool prefix_sid_ends_here(const struct received_request *request,
				 const struct prefix *prefix, const struct prefix_sid *sid,
				 mpls_label_t label)
{
	struct ipaddr address = prefix_address(prefix);

	if (!sid->local ||
	    !forwarding_has_address(request->router->forwarding, IFINDEX_INTERNAL, &address))
		return false;
	if (label == MPLS_LABEL_NONE)
		return sid->php_allowed;
	return label == sid->label || (sid->explicit_null && label_is_explicit_null(label));
}

static enum return_code check_prefix_sid(const struct received_request *request,
					 const struct fec *fec, mpls_label_t label,
					 struct verdict *verdict)
{
	const struct prefix_fec *named = &fec->prefix;
	const struct router_access *router = request->router;
	struct prefix_sid sid = {};
	enum igp_lookup found = router->igp->find_prefix_sid(router->context, &named->prefix, &sid);

	if (found == IGP_CANNOT_TELL)
		return cannot_tell(verdict);
	if (found == IGP_NO || (named->protocol != IGP_ANY && named->protocol != sid.protocol))
		return RETURN_WRONG_LABEL;
	if (request->walk.end == WALK_SWITCHED
		    ? label != sid.label
		    : !prefix_sid_ends_here(request, &named->prefix, &sid, label))
		return RETURN_WRONG_LABEL;
	if (router->igp->runs_on(router->context, request->arrival->ifindex) == IGP_NO)
		return RETURN_NO_PROTOCOL;
	return RETURN_EGRESS;
}

static enum return_code check_adjacency(const struct received_request *request,
					const struct fec *fec, mpls_label_t label,
					struct verdict *verdict)
{
	const struct adjacency_fec *adjacency = &fec->adjacency;
	const struct router_access *router = request->router;
	enum igp_lookup found;

	if ((adjacency->type == ADJACENCY_IPV4 || adjacency->type == ADJACENCY_IPV6) &&
	    !forwarding_has_address(router->forwarding, request->arrival->ifindex,
				    &adjacency->remote_interface))
		return RETURN_WRONG_INTERFACE;

	found = router->igp->adjacency_ends_here(router->context, adjacency);
	if (found == IGP_CANNOT_TELL)
		return cannot_tell(verdict);
	return found == IGP_YES ? RETURN_EGRESS : RETURN_WRONG_INTERFACE;
}

/* How the responder checks one type of FEC. */
struct check_row {
	/*
	 * Returns RETURN_EGRESS if the FEC passes. "label" is MPLS_LABEL_NONE if the packet has no
	 * label left for this FEC.
	 */
	enum return_code (*check)(const struct received_request *request, const struct fec *fec,
				  mpls_label_t label, struct verdict *verdict);
	/* The FEC is checked where its label is switched, and not only where the label ends. */
	bool in_transit;
	/* The previous router always pops this FEC's label, so the packet has no label for it. */
	bool popped_upstream;
};

/*
 * This is a switch without a default, so that a new member of enum fec_type does not compile until
 * it has a row. The decoder keeps no FEC of any other type.
 */
static struct check_row row_of(enum fec_type type)
{
	switch (type) {
	case FEC_NIL:
		return (struct check_row){ check_nil };
	case FEC_PREFIX_SID_IPV4:
	case FEC_PREFIX_SID_IPV6:
		return (struct check_row){ check_prefix_sid, .in_transit = true };
	case FEC_ADJACENCY_SID:
		return (struct check_row){ check_adjacency, .popped_upstream = true };
	case FEC_POLICY_IPV4:
	case FEC_CANDIDATE_PATH_IPV4:
	case FEC_SEGMENT_LIST_IPV4:
	case FEC_POLICY_IPV6:
	case FEC_CANDIDATE_PATH_IPV6:
	case FEC_SEGMENT_LIST_IPV6:
		return (struct check_row){ check_psid };
	}
	abort();
}

/*
 * Checks a FEC for which the packet has no label left. If the label under it was an explicit null,
 * that label may have replaced the FEC's own, and so it may stand for both (RFC 8029 4.2).
 */
static enum return_code check_without_label(const struct received_request *request,
					    const struct fec *fec, mpls_label_t below,
					    struct verdict *verdict)
{
	struct check_row row = row_of(fec->type);
	enum return_code code = row.check(request, fec, MPLS_LABEL_NONE, verdict);

	if (code != RETURN_EGRESS && label_is_explicit_null(below) && !fec_is_psid(fec->type))
		return row.check(request, fec, below, verdict);
	return code;
}

/*
 * Checks each FEC against its label, from the bottom of both stacks, and stops at the first failure
 * or at a PSID. FECs that remain when the labels run out belong to earlier segments, which ended at
 * other routers, so they are skipped. A PSID is checked even without a label. So is the lowest FEC
 * that is not a Nil FEC, because a Nil FEC alone does not say where the path was meant to end.
 */
static void check_stack(const struct received_request *request, struct verdict *verdict)
{
	const struct label_stack *labels = &request->arrival->packet.labels;
	const struct fec_stack *stack = &request->message.target;
	mpls_label_t label = MPLS_LABEL_NONE;
	unsigned int label_depth = 1;
	bool end_is_checked = false;

	for (unsigned int depth = 1; depth <= stack->count; depth++) {
		const struct fec *fec = &stack->fecs[stack->count - depth];
		struct check_row row = row_of(fec->type);
		bool names_the_end = !end_is_checked && fec->type != FEC_NIL;

		if (label_depth <= labels->count) {
			label = label_at_depth(labels, label_depth);
			verdict->code = row.check(request, fec, label, verdict);
		} else if (depth == 1 || names_the_end || fec_is_psid(fec->type)) {
			verdict->code = check_without_label(request, fec, label, verdict);
		} else {
			continue;
		}

		verdict->subcode = depth;
		if (verdict->code != RETURN_EGRESS || fec_is_psid(fec->type))
			return;
		end_is_checked |= names_the_end;
		if (!row.popped_upstream)
			label_depth++;
	}
}

/* A Nil FEC at the top of the stack turns FEC validation off (RFC 8029 4.4.1). */
static bool validation_is_off(const struct received_request *request)
{
	return request->message.target.fecs[0].type == FEC_NIL;
}

void fec_check_egress(const struct received_request *request, struct verdict *verdict)
{
	const struct ipaddr *egress = &request->message.egress;

	verdict->subcode = 1;
	if (!validation_is_off(request))
		check_stack(request, verdict);
	else if (IS_IPADDR_NONE(egress))
		verdict->code = RETURN_EGRESS;
	else if (forwarding_has_address(request->router->forwarding, IFINDEX_INTERNAL, egress))
		verdict->code = RETURN_EGRESS_FOR_ADDRESS;
	else
		verdict->code = RETURN_WRONG_LABEL;
}

/*
 * Returns the depth, in the FEC stack, of the FEC whose label is switched here. It can exceed the
 * label's depth, because each implicit null in the mapping stands for a FEC that has no label in
 * the packet (RFC 8029 4.4, step 4).
 */
static unsigned int switched_fec_depth(const struct received_request *request)
{
	const struct mapping *mapping = &request->message.mapping;
	unsigned int depth = 0;

	for (unsigned int labels = request->walk.depth; labels;) {
		depth++;
		if (depth > mapping->label_count ||
		    mapping->labels[mapping->label_count - depth].label != MPLS_LABEL_IMPLICIT_NULL)
			labels--;
	}
	return depth;
}

void fec_check_transit(const struct received_request *request, struct verdict *verdict)
{
	const struct fec_stack *stack = &request->message.target;
	unsigned int depth = switched_fec_depth(request);
	const struct fec *fec;
	struct check_row row;
	enum return_code code;

	if (validation_is_off(request) || depth > stack->count)
		return;

	fec = &stack->fecs[stack->count - depth];
	row = row_of(fec->type);
	if (!row.in_transit)
		return;

	code = row.check(request, fec, request->walk.route->label, verdict);
	if (code != RETURN_EGRESS) {
		verdict->code = code;
		verdict->subcode = depth;
	}
}
