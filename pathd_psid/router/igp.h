// SPDX-License-Identifier: GPL-2.0-or-later
/* What the checks of prefix and adjacency SIDs (RFC 8287 7.4) ask of the IGP's database. */

#ifndef PSID_ROUTER_IGP_H
#define PSID_ROUTER_IGP_H

#include "lib/if.h"

#include "pathd_psid/wire/fec.h"

enum igp_lookup {
	IGP_YES,
	IGP_NO,
	/* pathd has no IGP database, or the database lacks what the lookup needs. */
	IGP_CANNOT_TELL,
};

struct prefix_sid {
	enum igp_protocol protocol;
	/* This is the SID's label in this router's SRGB. */
	mpls_label_t label;
	/* This router advertises the SID itself. */
	bool local;
	bool php_allowed;
	bool explicit_null;
};

struct igp_ops {
	/* Is a node SID advertised for exactly this prefix? */
	enum igp_lookup (*find_prefix_sid)(const void *context, const struct prefix *prefix,
					   struct prefix_sid *sid);
	/* Does the adjacency have a SID at the advertising node, and end at this router? */
	enum igp_lookup (*adjacency_ends_here)(const void *context,
					       const struct adjacency_fec *adjacency);
	/* Does the IGP run on this link? */
	enum igp_lookup (*runs_on)(const void *context, ifindex_t ifindex);
};

#endif
