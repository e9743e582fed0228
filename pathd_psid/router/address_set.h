// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A set of addresses that counts how often each was added. Many links may hold one address, as
 * VLANs do their link-local one, and a lookup takes constant time all the same.
 */

#ifndef PSID_ROUTER_ADDRESS_SET_H
#define PSID_ROUTER_ADDRESS_SET_H

#include "lib/ipaddr.h"
#include "lib/typesafe.h"

PREDECL_HASH(address_index);
struct address_set {
	struct address_index_head index;
};

void address_set_init(struct address_set *set);
/* The set must be empty. */
void address_set_fini(struct address_set *set);

/*
 * "scope" is a number of the caller's choice, such as an ifindex. An address in one scope is not in
 * any other. It stays in the set until it has been removed as often as it was added.
 */
void address_set_add(struct address_set *set, int scope, const struct ipaddr *address);
void address_set_remove(struct address_set *set, int scope, const struct ipaddr *address);
bool address_set_has(const struct address_set *set, int scope, const struct ipaddr *address);

#endif
