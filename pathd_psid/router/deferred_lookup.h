// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Two questions about a switched label that the packet thread cannot answer by itself. Looking up
 * an IP route can wait for a lock of the kernel's, and a policy's segments are pathd's data. So the
 * main thread answers them, while the request waits.
 */

#ifndef PSID_ROUTER_DEFERRED_LOOKUP_H
#define PSID_ROUTER_DEFERRED_LOOKUP_H

#include "pathd_psid/router/ip_route.h"
#include "pathd_psid/wire/fec.h"

/* A label stack, top first, and the FEC of each label. A Nil FEC stands where that is not known. */
struct segments {
	struct label_list labels;
	struct fec fecs[MPLS_MAX_LABELS];
};

struct deferred_lookup {
	enum {
		LOOKUP_NONE,
		/* Is "label" the one for "prefix"? */
		LOOKUP_PREFIX,
		/* Which segments does the Binding SID "label" stand for? */
		LOOKUP_BINDING_SID,
	} kind;
	mpls_label_t label;
	struct prefix prefix;
};

/* A result that is all zeros says that nothing is known. */
struct lookup_result {
	enum label_fit fit;
	/* These end with the policy's PSID, if it has one. */
	struct segments segments;
};

#endif
