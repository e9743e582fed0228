// SPDX-License-Identifier: GPL-2.0-or-later
/* The YANG model's callbacks. */

#ifndef PSID_NORTHBOUND_NORTHBOUND_H
#define PSID_NORTHBOUND_NORTHBOUND_H

#include "lib/northbound.h"

#include "pathd_psid/frr/yang_hooks.h"
#include "pathd_psid/runs/run_spec.h"

/* Relative to a policy. */
#define XPATH_POLICY_PSID "/frr-pathd-psid:path-segment"

#define XPATH_PATH_SEGMENT XPATH_PATHD "/srte/frr-pathd-psid:path-segment"
#define XPATH_RESPONDER	   XPATH_PATHD "/srte/frr-pathd-psid:lsp-ping/responder"
#define XPATH_STATE	   "/frr-pathd-psid:state"

void psid_northbound_start(void);
void psid_northbound_stop(void);

/* A child's value, or NULL. Unlike yang_dnode_get_string(), it evaluates no XPath. */
const char *child_value(const struct lyd_node *parent, const char *name);

/* A node's leaves, as arguments. */
struct arguments arguments_of_node(const struct lyd_node *node);

#endif
