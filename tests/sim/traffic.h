// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends packets into each policy's Binding SID without pause, and counts them at the far end. */

#ifndef SIM_TRAFFIC_H
#define SIM_TRAFFIC_H

#include "tests/sim/setup.h"

struct traffic {
	uint64_t delivered;
	uint64_t lost;
	uint64_t twice;
	/* The ingress has sent so many over two paths. */
	uint64_t duplicated;
	/* The kernel had no Binding SID for these, so steered traffic would have taken the IGP's way. */
	uint64_t unsteered;
	uint64_t last_loss_usec;
	/* The packets are all alike, so only the sum of "delivered" says what has become of them. */
	bool is_identical;
	/* If this has labels, the packets take a route that bgpd never changes, and not the Binding SID. */
	struct label_nexthop stale_route;
};

extern struct traffic traffic[POLICIES_MAX];

/* The packets that the ingress has counted under a PSID between two flips of its mark. */
struct true_period {
	uint64_t start_usec;
	time_t start;
	uint64_t sent, lost;
};

struct psid_record {
	uint64_t lost;
	/* This is a darr. */
	struct true_period *periods;
	bool was_ever_bound;
	/* Until then, no packet may get the PSID before the far end has confirmed it. */
	bool was_ever_unprotected;
};

extern struct psid_record psid_records[PSIDS];

/* From now on, the policy's traffic keeps the labels and the next hop that it has. */
void traffic_go_stale(size_t index);

/* An interval of zero stops the traffic. */
void traffic_flow_every(uint64_t interval_usec);

#endif
