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

bool label_needs_no_fec(const struct received_request *request, mpls_label_t label)
{
	return label_is_explicit_null(label) || label == MPLS_LABEL_ROUTER_ALERT ||
	       (label != MPLS_LABEL_NONE && bindings_find(request->router->bindings, label));
}

/* A Nil FEC may stand for a PSID, as when a Binding SID has pushed one, unless a FEC names that. */
static enum return_code check_nil(const struct received_request *request, const struct fec *fec,
				  mpls_label_t label, struct verdict *verdict)
{
	if (label > MPLS_LABEL_RESERVED_MAX && fec_stack_path(&request->message.target))
		return RETURN_WRONG_LABEL;
	return label_needs_no_fec(request, label) ? RETURN_EGRESS : RETURN_WRONG_LABEL;
}

/* Any label that ends here delivers the traffic of an own prefix, so the label plays no part. */
static enum return_code check_prefix(const struct received_request *request, const struct fec *fec,
				     mpls_label_t label, struct verdict *verdict)
{
	return kernel_state_owns_prefix(request->router->kernel, fec_prefix(fec))
		       ? RETURN_EGRESS
		       : RETURN_NO_MAPPING;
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
	    !kernel_state_has_address(request->router->kernel, IFINDEX_INTERNAL, &address))
		return false;
	if (label == MPLS_LABEL_NONE)
		return sid->php_allowed;
	return label == sid->label || (sid->explicit_null && label_is_explicit_null(label));
}

static enum igp_lookup find_sid(const struct received_request *request, const struct fec *fec,
				struct prefix_sid *sid)
{
	const struct router_tables *router = request->router;
	enum igp_lookup found = igp_table_find_prefix_sid(router->igp, router->kernel,
							  fec_prefix(fec), sid);

	if (found == IGP_YES && fec->prefix.protocol != IGP_ANY &&
	    fec->prefix.protocol != sid->protocol)
		return IGP_NO;
	return found;
}

static enum return_code check_prefix_sid(const struct received_request *request,
					 const struct fec *fec, mpls_label_t label,
					 struct verdict *verdict)
{
	struct prefix_sid sid = {};
	enum igp_lookup found = find_sid(request, fec, &sid);

	if (found == IGP_CANNOT_TELL)
		return cannot_tell(verdict);
	if (found == IGP_NO || !prefix_sid_ends_here(request, fec_prefix(fec), &sid, label))
		return RETURN_WRONG_LABEL;
	return RETURN_EGRESS;
}

/* Without a database, the label is switched and nothing says that it is the wrong one. */
static enum return_code check_switched_sid(const struct received_request *request,
					   const struct fec *fec, struct verdict *verdict)
{
	struct prefix_sid sid = {};
	enum igp_lookup found = find_sid(request, fec, &sid);

	if (found == IGP_CANNOT_TELL)
		return RETURN_EGRESS;
	if (found == IGP_NO || sid.label != request->walk.route->label)
		return RETURN_WRONG_LABEL;
	return RETURN_EGRESS;
}

/*
 * A static label was made for no prefix, so nothing can be said against it. Neither can anything
 * against the label of a tunnel that carries a BGP prefix to its next hop.
 */
static enum return_code check_switched_prefix(const struct received_request *request,
					      const struct fec *fec, struct verdict *verdict)
{
	static const enum return_code codes[] = {
		[LABEL_NOT_REFUTED] = RETURN_EGRESS,
		[LABEL_PREFIX_HAS_NO_ROUTE] = RETURN_NO_MAPPING,
		[LABEL_OF_ANOTHER_PREFIX] = RETURN_WRONG_LABEL,
	};
	const struct label_route *route = request->walk.route;

	if (fec_is_bgp(fec->type) && route->owner != OWNER_BGP)
		return RETURN_EGRESS;
	if (route->owner == OWNER_ISIS || route->owner == OWNER_OSPF)
		return check_switched_sid(request, fec, verdict);
	if (route->owner != OWNER_LDP && route->owner != OWNER_BGP)
		return RETURN_EGRESS;

	if (request->lookup_result)
		return codes[request->lookup_result->fit];
	verdict->lookup = (struct deferred_lookup){ LOOKUP_PREFIX, route->label, *fec_prefix(fec) };
	return RETURN_EGRESS;
}

static enum return_code check_adjacency(const struct received_request *request,
					const struct fec *fec, mpls_label_t label,
					struct verdict *verdict)
{
	const struct adjacency_fec *adjacency = &fec->adjacency;
	const struct router_tables *router = request->router;
	enum igp_lookup found;

	if ((adjacency->type == ADJACENCY_IPV4 || adjacency->type == ADJACENCY_IPV6) &&
	    !kernel_state_has_address(router->kernel, request->arrival->ifindex,
				      &adjacency->remote_interface))
		return RETURN_WRONG_INTERFACE;

	found = igp_table_adjacency_ends_here(router->igp, adjacency);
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
	/* The same where the FEC's label is switched. It is NULL if nothing is checked there. */
	enum return_code (*check_switched)(const struct received_request *request,
					   const struct fec *fec, struct verdict *verdict);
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
	case FEC_LDP_IPV4:
	case FEC_LDP_IPV6:
	case FEC_BGP_IPV4:
	case FEC_BGP_IPV6:
	case FEC_GENERIC_IPV4:
	case FEC_GENERIC_IPV6:
		return (struct check_row){ check_prefix, check_switched_prefix };
	case FEC_NIL:
		return (struct check_row){ check_nil };
	case FEC_PREFIX_SID_IPV4:
	case FEC_PREFIX_SID_IPV6:
		return (struct check_row){ check_prefix_sid, check_switched_sid };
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

enum return_code fec_check_ending(const struct received_request *request, const struct fec *fec,
				  mpls_label_t label, struct verdict *verdict)
{
	return row_of(fec->type).check(request, fec, label, verdict);
}

enum return_code fec_check_switched(const struct received_request *request, const struct fec *fec,
				    struct verdict *verdict)
{
	struct check_row row = row_of(fec->type);

	return row.check_switched ? row.check_switched(request, fec, verdict) : RETURN_EGRESS;
}

bool fec_is_popped_upstream(const struct fec *fec)
{
	return row_of(fec->type).popped_upstream;
}

bool fec_needs_no_database(const struct fec *fec)
{
	return row_of(fec->type).check == check_prefix;
}
