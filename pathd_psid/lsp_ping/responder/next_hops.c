// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/responder/next_hops.h"
#include "pathd_psid/lsp_ping/responder/transit_fecs.h"
#include "pathd_psid/router/next_hop.h"

/*
 * Finds the next hop that a probe like this request would take to each address that it offers.
 * Returns false if it offers none, or if the answer might be wrong.
 */
static bool sort_addresses(const struct received_request *request,
			   uint8_t branches[MULTIPATH_READ_MAX])
{
	const struct udp_packet *packet = &request->arrival->packet;
	const struct mapping *asked = &request->message.mapping;
	const struct label_walk *walk = &request->walk;
	int family = ipaddr_family(&packet->source);
	struct multipath_cursor offered = multipath_open(&asked->multipath, family);
	struct flow flow = {
		.labels = &packet->labels.entries[packet->labels.count - walk->depth],
		.label_count = walk->depth,
		.source = packet->source,
		.protocol = packet->first_protocol,
	};
	size_t count = 0;

	if ((asked->flags & MAPPING_NOT_IP) ||
	    !next_hop_is_predictable(request->router->kernel, walk->route, family))
		return false;
	while (multipath_next(&offered, &flow.destination))
		branches[count++] = next_hop_of_flow(walk->route, &flow);
	return count;
}

/* The request's own mapping also has their protocols, and the implicit nulls among them. */
static void add_labels_under(const struct received_request *request, struct mapping *mapping)
{
	const struct mapping *asked = &request->message.mapping;

	for (unsigned int depth = transit_fecs_switched_depth(request) - 1; depth; depth--) {
		if (predicts_arrival(request) && asked->label_count)
			mapping_add_label(mapping, asked->labels[asked->label_count - depth].label,
					  asked->labels[asked->label_count - depth].protocol);
		else
			mapping_add_label(mapping,
					  label_at_depth(&request->arrival->packet.labels, depth),
					  OWNER_UNKNOWN);
	}
}

void next_hops_write(struct writer *writer, const struct received_request *request,
		     const struct verdict *verdict)
{
	const struct mapping *asked = &request->message.mapping;
	const struct label_route *route = request->walk.route;
	int family = ipaddr_family(&request->arrival->packet.source);
	uint8_t branches[MULTIPATH_READ_MAX], addresses[MULTIPATH_SIZE_MAX];
	bool knows_branches = sort_addresses(request, branches);
	bool tells_changes = verdict->code == RETURN_SWITCHED_FEC_CHANGE;

	for (size_t i = 0; i < route->nexthop_count; i++) {
		const struct label_nexthop *nexthop = &route->nexthops[i];
		const struct link *link = kernel_state_running_link(request->router->kernel,
								    nexthop->ifindex);
		size_t start = writer->length;
		struct fec_changes changes;
		struct mapping mapping;

		if (!link)
			continue;
		mapping = next_hop_mapping(nexthop, link, route->owner, family);
		mapping.is_old = asked->is_old;
		add_labels_under(request, &mapping);
		if (knows_branches)
			mapping.multipath = multipath_subset(&asked->multipath, family, branches, i,
							     addresses);
		if (tells_changes)
			transit_fecs_changes(request, verdict, nexthop, &mapping, &changes);

		mapping_write(writer, &mapping, tells_changes ? &changes : NULL);
		tlv_keep_if_whole(writer, start);
	}
}
