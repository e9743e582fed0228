// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/responder/lease_request.h"

/* A PSID that this router no longer pops is at the end of its path all the same. */
static bool ends_at_endpoint(const struct received_request *request)
{
	const struct label_walk *walk = &request->walk;

	return (walk->end == WALK_ENDS_HERE || (walk->end == WALK_DROPPED && walk->depth == 1 &&
						fec_stack_path(&request->message.target))) &&
	       is_own_address(request->router->kernel, &request->message.lease.path.endpoint);
}

/* Routers may have the same block, so a path that ends at the wrong one may share a count there. */
static void check_bottom_label(const struct received_request *request)
{
	const struct label_stack *labels = &request->arrival->packet.labels;
	const struct psid_binding *binding;

	if (request->walk.end != WALK_ENDS_HERE || !labels->count)
		return;
	binding = bindings_first(request->router->bindings, label_at_depth(labels, 1));
	if (binding && mismatch_find(&request->message.lease.path, &binding->path) != FIELD_NONE)
		auto_block_contest(request->router->auto_block, binding->label,
				   request->arrival->time.usec);
}

struct lease_terms lease_request_answer(const struct received_request *request)
{
	const struct lease_tag *asked = &request->message.lease;
	const struct arrival *arrival = request->arrival;

	if (request->status != DECODE_OK || !request->message.has_lease)
		return (struct lease_terms){};
	check_bottom_label(request);
	if (!ends_at_endpoint(request))
		return (struct lease_terms){ LEASE_NOT_ENDPOINT };
	if (!ipaddr_is_same(&arrival->packet.source, &asked->path.headend))
		return (struct lease_terms){ LEASE_NOT_HEADEND };
	return auto_block_answer(request->router->auto_block, asked, arrival->time.usec);
}
