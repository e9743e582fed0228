// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The rate limit of the responder, and of each reflector. A probe that comes under a bound PSID
 * from that path's own headend draws on a bucket which no other request can touch.
 */

#ifndef PSID_ROUTER_REPLY_LIMIT_H
#define PSID_ROUTER_REPLY_LIMIT_H

#include "pathd_psid/base/rate_limit.h"
#include "pathd_psid/router/bindings.h"
#include "pathd_psid/wire/arrival.h"

#define REPLY_RATE_DEFAULT 1000

struct reply_limit {
	struct rate_limit of_bound_paths, of_others;
};

/*
 * The limit must start as all zeros. "seed" keeps an attacker from pushing a chosen source out of
 * it.
 */
void reply_limit_init(struct reply_limit *limit, uint32_t seed);

/*
 * Any rate but the default is for all replies together, and the bound paths come first. The default
 * is for the others alone, and the bound paths then have a rate that grows with the number of
 * labels.
 */
void reply_limit_set(struct reply_limit *limit, uint32_t replies_per_second);

bool reply_limit_admit(struct reply_limit *limit, const struct bindings *bindings,
		       const struct arrival *arrival);

#endif
