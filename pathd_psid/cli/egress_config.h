// SPDX-License-Identifier: GPL-2.0-or-later
/* The lines that each egress needs for this headend's paths, ready to be pasted there. */

#ifndef PSID_CLI_EGRESS_CONFIG_H
#define PSID_CLI_EGRESS_CONFIG_H

#include "lib/vty.h"

#include "pathd_psid/headend/path_lookup.h"

/* Prints the lines for one endpoint, or for every endpoint if "only" is IPADDR_NONE. */
void show_egress_lines(struct vty *vty, const struct policy_context *context,
		       const struct ipaddr *only);

#endif
