// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends packets into each policy's Binding SID without pause, and counts them at the far end. */

#ifndef SIM_TRAFFIC_H
#define SIM_TRAFFIC_H

#include "tests/sim/setup.h"

struct traffic {
	uint64_t delivered;
	uint64_t lost;
	/* The kernel had no Binding SID for these, so steered traffic would have taken the IGP's way. */
	uint64_t unsteered;
	uint64_t last_loss_usec;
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

/* An interval of zero stops the traffic. */
void traffic_flow_every(uint64_t interval_usec);

#endif
