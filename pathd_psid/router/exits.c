// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/router/exits.h"

/* "read" of the labels are used up here. Returns false if the rest do not fit. */
static bool add_labels(struct label_nexthop *exit, const struct label_list *labels, size_t read)
{
	/* zebra pushes a policy's first label as it was typed, unless this router pops it. */
	if (read == 1 && exit->out.count)
		exit->out = (struct label_list){ 1, { labels->labels[0] } };
	if (exit->out.count + labels->count - read > MPLS_MAX_LABELS)
		return false;
	for (size_t under = read; under < labels->count; under++)
		exit->out.labels[exit->out.count++] = labels->labels[under];
	return true;
}

struct label_nexthop *exits_of_labels(const struct forwarding *forwarding,
				      const struct label_list *labels)
{
	const struct label_route *route = NULL;
	struct label_nexthop *exits = NULL;
	size_t read = 0;

	while (read < labels->count && (!read || (route && route->pops_here)))
		route = forwarding_route(forwarding, labels->labels[read++]);

	for (size_t i = 0; route && i < route->nexthop_count; i++) {
		struct label_nexthop exit = route->nexthops[i];

		if (!add_labels(&exit, labels, read)) {
			darr_free(exits);
			break;
		}
		if (forwarding_running_link(forwarding, exit.ifindex))
			*darr_append(exits) = exit;
	}
	return exits;
}

struct label_nexthop *exits_of_steered_route(const struct forwarding *forwarding,
					     const struct label_list *labels)
{
	const struct label_route *route = forwarding_route(forwarding, labels->labels[0]);
	struct label_nexthop *exits = NULL, *exit;

	if (route && route->pops_here)
		*darr_append(exits) = (struct label_nexthop){ LOOPBACK_IFINDEX };
	for (size_t i = 0; route && i < route->nexthop_count; i++)
		*darr_append(exits) = route->nexthops[i];
	darr_foreach_p (exits, exit)
		add_labels(exit, labels, 1);
	return exits;
}
