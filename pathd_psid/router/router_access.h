// SPDX-License-Identifier: GPL-2.0-or-later
/* All that the responder knows of this router. */

#ifndef PSID_ROUTER_ROUTER_ACCESS_H
#define PSID_ROUTER_ROUTER_ACCESS_H

#include "pathd_psid/router/bindings.h"
#include "pathd_psid/router/forwarding.h"
#include "pathd_psid/router/igp.h"

/* A policy of this router's that can carry a reply. */
struct return_path {
	struct path_identity identity;
	/* With the PSID. */
	struct label_list labels;
	/* Stands for "labels" unless it is MPLS_LABEL_NONE. */
	mpls_label_t binding_sid;
};

struct router_access {
	const struct forwarding *forwarding;
	struct bindings *bindings;
	const struct igp_ops *igp;
	/*
	 * The active path of the policy with the colour and endpoint of "wanted"; or, if "exactly",
	 * the path that has that very identity.
	 */
	bool (*find_return_path)(const struct path_identity *wanted, bool exactly,
				 struct return_path *path);
	/* A routable address that the kernel has on one of its links. */
	bool (*find_own_address)(int family, struct ipaddr *address);
};

#endif
