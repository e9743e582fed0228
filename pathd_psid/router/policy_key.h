// SPDX-License-Identifier: GPL-2.0-or-later
/* What names an SR policy on its headend. */

#ifndef PSID_ROUTER_POLICY_KEY_H
#define PSID_ROUTER_POLICY_KEY_H

#include "lib/ipaddr.h"

struct policy_key {
	uint32_t color;
	struct ipaddr endpoint;
};

/* Orders by endpoint and then by colour, so that the policies toward one egress are neighbours. */
static inline int policy_key_compare(const struct policy_key *a, const struct policy_key *b)
{
	return ipaddr_cmp(&a->endpoint, &b->endpoint) ?: numcmp(a->color, b->color);
}

#endif
