// SPDX-License-Identifier: GPL-2.0-or-later
/* All that the responder knows of this router. */

#ifndef PSID_ROUTER_ROUTER_TABLES_H
#define PSID_ROUTER_ROUTER_TABLES_H

#include "pathd_psid/router/auto_block.h"
#include "pathd_psid/router/igp_table.h"
#include "pathd_psid/router/merged_labels.h"
#include "pathd_psid/router/own_addresses.h"
#include "pathd_psid/router/policy_table.h"

struct router_tables {
	const struct kernel_state *kernel;
	struct bindings *bindings;
	struct auto_block *auto_block;
	struct policy_table *policies;
	struct igp_table *igp;
	struct own_addresses addresses;
	struct merged_labels *merged_labels;
};

#endif
