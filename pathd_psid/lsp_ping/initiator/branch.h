// SPDX-License-Identifier: GPL-2.0-or-later
/* One flow's way along a path, as an ECMP discovery has found it. */

#ifndef PSID_LSP_PING_INITIATOR_BRANCH_H
#define PSID_LSP_PING_INITIATOR_BRANCH_H

#include "pathd_psid/lsp_ping/initiator/first_hop.h"
#include "pathd_psid/probe/tally.h"

/* The link by which a flow leaves a router. */
struct branch_link {
	/* The router is this hop of the path, where this router is hop 0. */
	uint8_t hop;
	struct ipaddr router;
	/* If this is false, it is not known which link the flow takes, and the next two are zero. */
	bool is_known;
	/* This is the link's place among the router's next hops. Two links may share an address. */
	uint8_t index;
	struct ipaddr next_hop;
};

struct branch {
	uint16_t flow;
	struct branch_link first_link;
	/* This is a darr of the trace's results. It is empty if the flow was only pinged. */
	struct echo_result *hops;
	struct tally pings;
	/* The ping passed, or in a traceroute the trace reached the egress. */
	bool ok;
};

/* Copies the result and its hop. */
void branch_add_hop(struct branch *branch, const struct echo_result *result);
void branch_fini(struct branch *branch);

bool branch_reaches_egress(const struct branch *branch);

/* Returns the link that leads to the branch's hop with this index, counted from 0. */
struct branch_link branch_link_before(const struct branch *branch, size_t index);

/* Returns the index of the first of the silent hops that end the trace, or the count of its hops. */
size_t branch_first_silence(const struct branch *branch);

int branch_link_compare(const struct branch_link *a, const struct branch_link *b);

#endif
