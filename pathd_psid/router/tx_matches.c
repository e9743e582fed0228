// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/router/tx_matches.h"

/* "read" of the labels are used up here. Returns false if the rest do not fit. */
static bool add_labels(struct label_nexthop *match, const struct label_list *labels, size_t read)
{
	/* zebra pushes a policy's first label as it was typed, unless this router pops it. */
	if (read == 1 && match->out.count)
		match->out = (struct label_list){ 1, { labels->labels[0] } };
	if (match->out.count + labels->count - read > MPLS_MAX_LABELS)
		return false;
	for (size_t under = read; under < labels->count; under++)
		match->out.labels[match->out.count++] = labels->labels[under];
	return true;
}

struct label_nexthop *tx_matches_of_labels(const struct kernel_state *kernel,
					   const struct label_list *labels)
{
	uint8_t read;
	const struct label_route *route = kernel_state_route_out(kernel, labels, &read);
	struct label_nexthop *matches = NULL;

	for (size_t i = 0; route && i < route->nexthop_count; i++) {
		struct label_nexthop match = route->nexthops[i];

		if (!add_labels(&match, labels, read)) {
			darr_free(matches);
			break;
		}
		if (kernel_state_running_link(kernel, match.ifindex))
			*darr_append(matches) = match;
	}
	return matches;
}

struct label_nexthop *tx_matches_of_steered_route(const struct kernel_state *kernel,
						  const struct label_list *labels)
{
	const struct label_route *route = kernel_state_route(kernel, labels->labels[0]);
	struct label_nexthop *matches = NULL, *match;

	if (route && route->pops_here)
		*darr_append(matches) = (struct label_nexthop){ LOOPBACK_IFINDEX };
	for (size_t i = 0; route && i < route->nexthop_count; i++)
		*darr_append(matches) = route->nexthops[i];
	darr_foreach_p (matches, match)
		add_labels(match, labels, 1);
	return matches;
}
