// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/responder/fec_check.h"
#include "pathd_psid/lsp_ping/responder/transit_fecs.h"
#include "pathd_psid/router/installed.h"

static unsigned int count_predicted_labels(const struct received_request *request)
{
	return predicts_arrival(request) ? request->message.mapping.label_count : 0;
}

unsigned int transit_fecs_switched_depth(const struct received_request *request)
{
	const struct mapping *mapping = &request->message.mapping;
	unsigned int depth = 0;

	for (unsigned int labels = request->walk.depth; labels;) {
		depth++;
		if (depth > count_predicted_labels(request) ||
		    mapping->labels[mapping->label_count - depth].label != MPLS_LABEL_IMPLICIT_NULL)
			labels--;
	}
	return depth;
}

/* Returns the label that came for the FEC at this depth, or MPLS_LABEL_NONE. */
static mpls_label_t label_of_fec(const struct received_request *request, unsigned int depth)
{
	const struct label_stack *labels = &request->arrival->packet.labels;
	const struct mapping *mapping = &request->message.mapping;
	mpls_label_t label;

	if (!count_predicted_labels(request))
		return depth <= labels->count ? label_at_depth(labels, depth) : MPLS_LABEL_NONE;
	if (depth > mapping->label_count)
		return MPLS_LABEL_NONE;
	label = mapping->labels[mapping->label_count - depth].label;
	return label == MPLS_LABEL_IMPLICIT_NULL ? MPLS_LABEL_NONE : label;
}

/* Returns RETURN_EGRESS if a FEC above the switched one ends here. It needs no database for that. */
static enum return_code check_segment_end(const struct received_request *request,
					  unsigned int depth)
{
	const struct fec *fec = fec_at_depth(request, depth);
	mpls_label_t label = label_of_fec(request, depth);
	struct verdict lookup_result = {};
	enum return_code code;

	/* Without the labels in a mapping, a Nil FEC may be that of the switched label. */
	if (fec->type == FEC_NIL)
		return count_predicted_labels(request) || label != MPLS_LABEL_NONE
			       ? RETURN_EGRESS
			       : RETURN_NO_MAPPING;
	if (fec_prefix(fec) && kernel_state_owns_prefix(request->router->kernel, fec_prefix(fec)))
		return RETURN_EGRESS;
	if (fec_is_psid(fec->type) && depth > count_predicted_labels(request))
		return RETURN_NO_MAPPING;

	code = fec_check_ending(request, fec, label, &lookup_result);
	if (!lookup_result.local_fault)
		return code;
	/* pathd has no database, but the kernel's addresses have spoken. */
	return fec_prefix(fec) ? RETURN_WRONG_LABEL : RETURN_EGRESS;
}

static void fail(struct verdict *verdict, enum return_code code, unsigned int depth)
{
	verdict->code = code;
	verdict->subcode = depth;
}

/*
 * A FEC must end here if the mapping lists a label for it above the switched one. Any further FECs
 * may be left from earlier segments. They go together with a FEC under them that ends here.
 */
static bool find_segment_ends(const struct received_request *request, bool validates,
			      struct verdict *verdict)
{
	unsigned int count = request->message.target.count;

	for (unsigned int depth = count; depth > transit_fecs_switched_depth(request); depth--) {
		enum return_code code = check_segment_end(request, depth);

		if (code == RETURN_EGRESS) {
			verdict->fecs_ending = count - depth + 1;
		} else if (validates && depth <= count_predicted_labels(request)) {
			fail(verdict, code, depth);
			return false;
		}
	}
	return true;
}

/* A Binding SID is no label of the FEC's: it leads into a tunnel. */
static bool check_switched_fec(const struct received_request *request, struct verdict *verdict)
{
	unsigned int depth = transit_fecs_switched_depth(request);
	enum return_code code;

	if (depth > request->message.target.count || route_is_binding_sid(request->walk.route))
		return true;
	code = fec_check_switched(request, fec_at_depth(request, depth), verdict);
	if (code != RETURN_EGRESS)
		fail(verdict, code, depth);
	return code == RETURN_EGRESS;
}

/*
 * A Binding SID has no FEC of its own, so a Nil FEC in its place ends here. Any other FEC there names
 * the end of the tunnel, and stays for the last of its labels.
 */
static unsigned int count_kept_fecs(const struct received_request *request)
{
	unsigned int depth = transit_fecs_switched_depth(request);

	if (depth > request->message.target.count)
		return request->message.target.count;
	return depth - (route_is_binding_sid(request->walk.route) &&
			fec_at_depth(request, depth)->type == FEC_NIL);
}

static bool pushes_fecs(const struct received_request *request, const struct label_nexthop *nexthop)
{
	return nexthop->out.count > 1 ||
	       (route_is_binding_sid(request->walk.route) &&
		count_kept_fecs(request) < transit_fecs_switched_depth(request));
}

void transit_fecs_check(const struct received_request *request, struct verdict *verdict)
{
	const struct label_route *route = request->walk.route;
	bool validates = predicts_arrival(request) && !fec_validation_is_off(request) &&
			 (request->message.header.flags & ECHO_VALIDATE_FEC);
	bool changes;

	if (!find_segment_ends(request, validates, verdict) ||
	    (validates && !check_switched_fec(request, verdict)))
		return;

	/* The old form of the mapping cannot tell of a change. */
	if (request->message.mapping.is_old || verdict->code != RETURN_SWITCHED)
		return;
	if (route_is_binding_sid(route) && !request->lookup_result)
		verdict->lookup = (struct deferred_lookup){ LOOKUP_BINDING_SID, route->label };

	changes = verdict->fecs_ending;
	for (size_t i = 0; i < route->nexthop_count; i++)
		changes |= pushes_fecs(request, &route->nexthops[i]);
	if (changes) {
		verdict->code = RETURN_SWITCHED_FEC_CHANGE;
		verdict->subcode = 0;
	}
}

static void add_implicit_null_on_top(struct mapping *mapping)
{
	memmove(&mapping->labels[1], mapping->labels,
		mapping->label_count++ * sizeof(*mapping->labels));
	mapping->labels[0].label = MPLS_LABEL_IMPLICIT_NULL;
}

/* Pushes a FEC for each of the mapping's top "count" labels. */
static void push_fecs(const struct received_request *request, const struct label_nexthop *nexthop,
		      size_t count, struct mapping *mapping, struct fec_changes *changes)
{
	const struct segments *policy = request->lookup_result ? &request->lookup_result->segments
							       : NULL;
	int first = policy ? first_pushed_label(&policy->labels, &nexthop->out) : -1;

	for (int i = (int)MIN(count, (size_t)LABEL_STACK_MAX - 1) - 1; i >= 0; i--) {
		struct fec *fec = &changes->pushed[changes->push_count++];

		if (first >= 0 && first + i < policy->labels.count)
			*fec = policy->fecs[first + i];
		else
			*fec = (struct fec){ .type = FEC_NIL,
					     .nil_label = mapping->labels[i].label };
	}

	/*
	 * Linux gives all the pushed labels one TTL, so a trace can reach every later hop only by
	 * sending the segments itself. For that it needs the popped label too, which a Nil FEC holds.
	 */
	if (first == 1 && nexthop->out.count > 1 && mapping->label_count < MAPPING_LABELS_MAX) {
		add_implicit_null_on_top(mapping);
		changes->pushed[changes->push_count++] =
			(struct fec){ .type = FEC_NIL, .nil_label = policy->labels.labels[0] };
	}
}

void transit_fecs_changes(const struct received_request *request, const struct verdict *verdict,
			  const struct label_nexthop *nexthop, struct mapping *mapping,
			  struct fec_changes *changes)
{
	unsigned int kept = count_kept_fecs(request);

	changes->pop_count = verdict->fecs_ending;
	changes->push_count = 0;
	if (!pushes_fecs(request, nexthop))
		return;

	changes->pop_count = request->message.target.count - kept;
	push_fecs(request, nexthop, mapping->label_count - kept, mapping, changes);
}
