// SPDX-License-Identifier: GPL-2.0-or-later
/* What this router's own label table does to a probe before it leaves. */

#ifndef PSID_LSP_PING_INITIATOR_DEPARTURE_H
#define PSID_LSP_PING_INITIATOR_DEPARTURE_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/wire/mapping.h"

struct departure {
	/*
	 * The table acts on this many of the top labels, and takes one from the TTL of each. All but
	 * the last are this router's own. It is zero for a probe that goes straight to a neighbour.
	 */
	uint8_t labels_read;
	/* This is the route of the last of them. It may be NULL. */
	const struct label_route *route;
};

struct departure departure_of(const struct forwarding *forwarding, const struct echo_target *target,
			      const struct label_list *labels);

/* Returns whether the label under those that were read can be on top when the probe leaves. */
bool departure_uncovers_label(const struct departure *departure);

/*
 * Describes the next hop that a probe with these labels takes to this destination. Returns false if
 * that is not known.
 */
bool departure_mapping(const struct forwarding *forwarding, const struct echo_target *target,
		       const struct label_list *labels, const struct ipaddr *destination,
		       struct mapping *mapping);

#endif
