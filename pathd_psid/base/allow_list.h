// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The source prefixes whose requests the responder answers (RFC 8029 5). An empty list allows every
 * IPv4 and IPv6 source.
 */

#ifndef PSID_BASE_ALLOW_LIST_H
#define PSID_BASE_ALLOW_LIST_H

#include "lib/ipaddr.h"
#include "lib/table.h"

struct allow_list {
	struct route_table *ipv4;
	struct route_table *ipv6;
};

void allow_list_init(struct allow_list *list);
void allow_list_fini(struct allow_list *list);

void allow_list_add(struct allow_list *list, const struct prefix *prefix);

bool allow_list_is_empty(const struct allow_list *list);
bool allow_list_permits(const struct allow_list *list, const struct ipaddr *address);

#endif
