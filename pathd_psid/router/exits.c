// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/router/exits.h"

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

		/* zebra pushes a policy's first label as it was typed, unless this router pops it. */
		if (read == 1 && exit.out.count)
			exit.out = (struct label_list){ 1, { labels->labels[0] } };
		if (exit.out.count + labels->count - read > MPLS_MAX_LABELS) {
			darr_free(exits);
			break;
		}
		for (size_t under = read; under < labels->count; under++)
			exit.out.labels[exit.out.count++] = labels->labels[under];
		if (forwarding_running_link(forwarding, exit.ifindex))
			*darr_append(exits) = exit;
	}
	return exits;
}
