// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One token bucket for all replies. The more a source has asked for in the last second, the more
 * of the bucket it must leave to others, up to half. So a source that is alone gets the whole
 * rate, and a quiet one finds tokens during a flood.
 */

#ifndef PSID_BASE_RATE_LIMIT_H
#define PSID_BASE_RATE_LIMIT_H

#include "lib/ipaddr.h"

#define RATE_LIMIT_SETS 512
#define RATE_LIMIT_WAYS 4

/* "amount" is the number of requests in about the second before "usec", in millionths. */
struct demand {
	uint64_t amount;
	uint64_t usec;
};

struct rate_source {
	struct demand demand;
	struct ipaddr address;
	/* The source has sent again after a pause, which a forged address seldom does. */
	bool returned;
};

/* To set up a limit, zero it, set "seed", and then call rate_limit_set(). */
struct rate_limit {
	uint32_t seed;
	uint32_t rate;
	uint32_t burst;
	/* The bucket held this many millionths of a token at the time "usec". It may be in debt. */
	int64_t tokens;
	uint64_t usec;
	/* This is the combined demand of all sources that were not in the table when they sent. */
	struct demand strangers;
	struct rate_source sources[RATE_LIMIT_SETS][RATE_LIMIT_WAYS];
};

/* Sets the rate, and fills the bucket. */
void rate_limit_set(struct rate_limit *limit, uint32_t replies_per_second);

bool rate_limit_admit(struct rate_limit *limit, const struct ipaddr *address, uint64_t usec);

/* Takes a token for a reply that was admitted elsewhere, even if none is left. */
void rate_limit_charge(struct rate_limit *limit, uint64_t usec);

#endif
