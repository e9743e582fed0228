// SPDX-License-Identifier: GPL-2.0-or-later
/* The addresses that this router goes by. Each function returns false if the family has none. */

#ifndef PSID_ROUTER_OWN_ADDRESSES_H
#define PSID_ROUTER_OWN_ADDRESSES_H

#include "lib/ipaddr.h"

/* What its policies have as their headend: configured, or else the router ID. */
bool find_headend_address(int family, struct ipaddr *address);

/* Where packets can reach it: the headend address if that is on a link, else a loopback's. */
bool find_own_address(int family, struct ipaddr *address);

#define NO_OWN_ADDRESS \
	"this router has no address of the path's family for replies to come to; put one on lo"

bool is_own_address(const struct ipaddr *address);

#endif
