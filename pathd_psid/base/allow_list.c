// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/allow_list.h"

void allow_list_init(struct allow_list *list)
{
	list->ipv4 = route_table_init();
	list->ipv6 = route_table_init();
}

void allow_list_fini(struct allow_list *list)
{
	route_table_finish(list->ipv4);
	route_table_finish(list->ipv6);
}

static struct route_table *table_of(const struct allow_list *list, int family)
{
	return family == AF_INET ? list->ipv4 : list->ipv6;
}

/*
 * The node of a listed prefix holds exactly one lock. Its "info" is set only because
 * route_node_match() skips nodes that have none.
 */
void allow_list_add(struct allow_list *list, const struct prefix *prefix)
{
	struct route_node *node = route_node_get(table_of(list, prefix->family), prefix);

	if (node->info)
		route_unlock_node(node);
	node->info = list;
}

bool allow_list_is_empty(const struct allow_list *list)
{
	return !list->ipv4->top && !list->ipv6->top;
}

bool allow_list_permits(const struct allow_list *list, const struct ipaddr *address)
{
	struct route_node *node;
	struct prefix host;

	if (allow_list_is_empty(list))
		return true;
	host = host_prefix(address);
	node = route_node_match(table_of(list, host.family), &host);
	if (!node)
		return false;
	route_unlock_node(node);
	return true;
}
