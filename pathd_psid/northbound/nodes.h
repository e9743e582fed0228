// SPDX-License-Identifier: GPL-2.0-or-later
/* Where the model's nodes are, and how their values are read. */

#ifndef PSID_NORTHBOUND_NODES_H
#define PSID_NORTHBOUND_NODES_H

#include "lib/northbound.h"

#include "pathd_psid/frr/yang_hooks.h"
#include "pathd_psid/runs/run_spec.h"

/* This one is relative to a policy. */
#define XPATH_POLICY_PSID "/frr-pathd-psid:path-segment"

#define XPATH_PATH_SEGMENT XPATH_PATHD "/srte/frr-pathd-psid:path-segment"
#define XPATH_DEFAULTS	   XPATH_PATH_SEGMENT "/default"
#define XPATH_RESPONDER	   XPATH_PATHD "/srte/frr-pathd-psid:lsp-ping/responder"
#define XPATH_STAMP	   XPATH_PATHD "/srte/frr-pathd-psid:stamp"
#define XPATH_SBFD	   XPATH_PATHD "/srte/frr-pathd-psid:sbfd"
#define XPATH_STATE	   "/frr-pathd-psid:state"

/* Returns a child's value, or NULL. Unlike yang_dnode_get_string(), it evaluates no XPath. */
const char *child_value(const struct lyd_node *parent, const char *name);

/* Presents a node's leaves as named arguments. */
struct arguments arguments_of_node(const struct lyd_node *node);

/*
 * These write the XPath of a binding, below that of its local label. They start from the parsed
 * identity, so that every spelling of a line gives one key. Only a whole policy has the short form.
 */
void format_binding(char xpath[XPATH_MAXLEN], const char *local_label,
		    const struct path_identity *path);
void format_short_binding(char xpath[XPATH_MAXLEN], const char *local_label,
			  const struct path_identity *path);

#endif
