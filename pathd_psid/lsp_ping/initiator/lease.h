// SPDX-License-Identifier: GPL-2.0-or-later
/* What a headend knows of the PSID that its path's egress hands out. */

#ifndef PSID_LSP_PING_INITIATOR_LEASE_H
#define PSID_LSP_PING_INITIATOR_LEASE_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"

/* A path asks at least this often, so that an egress which has restarted soon hears of its label. */
#define LEASE_RENEWAL_MSEC 1000

/* This starts as all zeros. */
struct lease {
	/* This is the latest answer, or the lack of one. */
	enum lease_status status;
	/* Zero stands for none. A label that has lapsed is still asked for, but gets no traffic. */
	mpls_label_t label;
	bool has_lapsed;
	uint32_t cookie;

	/* The rest is lease.c's. */
	uint64_t lapse_usec;
	uint64_t answered_usec;
	uint64_t next_grant_usec;
};

/* Has the request ask for the path's label. */
void lease_ask(const struct lease *lease, const struct path_identity *path,
	       struct echo_target *target);

/* Takes the result of a request that has asked. */
void lease_take_result(struct lease *lease, const struct echo_result *result,
		       const struct ipaddr *endpoint);

/* Lets a label lapse that the egress has not granted for long, and so may no longer pop. */
void lease_note_time(struct lease *lease, uint64_t now_usec);

/*
 * Returns whether the probe has reached the endpoint, and has failed only because its PSID is not or
 * not yet bound there. The egress pops that label all the same, so the path has lost nothing.
 */
bool lease_explains_failure(const struct echo_result *result, mpls_label_t psid);

#endif
