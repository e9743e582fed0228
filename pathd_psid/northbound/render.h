// SPDX-License-Identifier: GPL-2.0-or-later
/* Renders a view as YANG, by matching the model's nodes to the view's fields by their names. */

#ifndef PSID_NORTHBOUND_RENDER_H
#define PSID_NORTHBOUND_RENDER_H

#include "lib/northbound.h"

#include "pathd_psid/view/fields.h"

/*
 * Asserts that every node under this XPath has a field, or in an RPC every node of the output. This
 * runs when pathd starts, so that a name that differs cannot make a leaf go missing unnoticed.
 */
void render_check(const char *xpath, const struct view_field *fields);

/* Adds a leaf or a leaf-list to "parent", unless the view leaves it out. "view" may be NULL. */
LY_ERR render_leaf(const struct lysc_node *leaf, const struct view_field *fields, const void *view,
		   struct lyd_node *parent);

/* Adds the leaves of an RPC's output. */
int render_output(struct nb_cb_rpc_args *args, const struct view_field *fields, const void *view);

void render_notification(const char *xpath, const struct view_field *fields, const void *view);

#endif
