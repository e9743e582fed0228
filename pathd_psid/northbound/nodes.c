// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/northbound/nodes.h"

const char *child_value(const struct lyd_node *parent, const char *name)
{
	const struct lyd_node *child;

	LY_LIST_FOR (lyd_child(parent), child)
		if (strmatch(child->schema->name, name))
			return lyd_get_value(child);
	return NULL;
}

static const char *get_argument(const void *node, const char *name)
{
	return child_value(node, name);
}

struct arguments arguments_of_node(const struct lyd_node *node)
{
	return (struct arguments){ get_argument, node };
}
