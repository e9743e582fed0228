// SPDX-License-Identifier: GPL-2.0-or-later
/* All that the responder knows of this router. */

#ifndef PSID_ROUTER_ROUTER_ACCESS_H
#define PSID_ROUTER_ROUTER_ACCESS_H

#include "pathd_psid/router/bindings.h"
#include "pathd_psid/router/igp.h"
#include "pathd_psid/router/kernel_state.h"

/* A path of this router's that can carry a reply. */
struct return_path {
	struct path_identity identity;
	/* These end with the PSID. */
	struct label_list labels;
	/*
	 * The reply may be sent under this label in place of "labels", unless it is
	 * MPLS_LABEL_NONE.
	 */
	mpls_label_t binding_sid;
};

struct router_access {
	const struct kernel_state *kernel;
	struct bindings *bindings;
	const struct igp_ops *igp;
	/*
	 * Finds the active path of the policy that has the colour and the endpoint of "wanted".
	 * With "exactly", it finds the path that has that very identity. The path must be sound.
	 */
	bool (*find_return_path)(const void *context, const struct path_identity *wanted,
				 bool exactly, struct return_path *path);
	/* Finds a routable address that the kernel has on one of its links. */
	bool (*find_own_address)(const void *context, int family, struct ipaddr *address);
	/* A router ID need not be the address of any link. */
	bool (*is_router_id)(const void *context, const struct ipaddr *address);
	/* This is passed to the three functions above, and to those of "igp". */
	const void *context;
};

#endif
