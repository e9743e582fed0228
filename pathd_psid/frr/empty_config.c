// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/command.h"

#include "pathd_psid/frr/empty_config.h"
#include "pathd_psid/frr/yang_hooks.h"

static int (*pathds_write)(struct vty *vty);

static bool has_only_defaults(const struct lyd_node *parent)
{
	const struct lyd_node *child;

	LY_LIST_FOR (lyd_child(parent), child)
		if (!CHECK_FLAG(child->flags, LYD_DEFAULT))
			return false;
	return true;
}

/* pathd still decides, since it also knows of the TED's and the PCEP module's lines. */
static int write_config(struct vty *vty)
{
	struct lyd_node *whole = running_config->dnode, *childless;
	const struct lyd_node *srte = yang_dnode_get(whole, XPATH_PATHD "/srte");
	int result;

	if (!srte || !has_only_defaults(srte) ||
	    lyd_dup_single(srte, NULL, LYD_DUP_WITH_PARENTS, &childless))
		return pathds_write(vty);

	running_config->dnode = lyd_parent(childless);
	result = pathds_write(vty);
	running_config->dnode = whole;
	lyd_free_all(childless);
	return result;
}

void empty_config_hide(void)
{
	struct cmd_node *node = vector_slot(cmdvec, SEGMENT_ROUTING_NODE);

	pathds_write = node->config_write;
	node->config_write = write_config;
}
