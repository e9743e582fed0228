// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/clock.h"
#include "pathd_psid/base/rate_limit.h"

/* Tokens are counted in millionths, so each microsecond adds exactly "rate" to the bucket. */
#define ONE_TOKEN ((int64_t)USEC_PER_SEC)

#define BURSTS_PER_SECOND 10
#define BURST_MIN	  10

#define PAUSE_USEC (20ULL * USEC_PER_MSEC)
/*
 * When a source must be evicted, one that has returned after a pause counts as this much more
 * recent. A flood from forged addresses then evicts its own entries first.
 */
#define RETURNED_BONUS_USEC (60ULL * USEC_PER_SEC)

void rate_limit_set(struct rate_limit *limit, uint32_t replies_per_second)
{
	uint32_t burst = MAX(replies_per_second / BURSTS_PER_SECOND, (uint32_t)BURST_MIN);

	limit->rate = replies_per_second;
	limit->burst = MIN(burst, replies_per_second);
	limit->tokens = limit->burst * ONE_TOKEN;
}

/*
 * Moves "then" up to "now", and returns the time that has passed. The value is capped at one
 * second, because that is enough to fill any bucket.
 */
static uint64_t advance(uint64_t *then, uint64_t now)
{
	uint64_t elapsed;

	/* Packets from two sockets can be read out of order. */
	if (now <= *then)
		return 0;
	elapsed = now - *then;
	*then = now;
	return MIN(elapsed, (uint64_t)USEC_PER_SEC);
}

/*
 * Lets the demand decay for the time that has passed, and adds one request. The demand is capped at
 * twice the rate, so that a source that stops flooding is back to normal within a second or two.
 */
static void add_request(struct demand *demand, uint32_t rate, uint64_t usec)
{
	demand->amount -= demand->amount * advance(&demand->usec, usec) / USEC_PER_SEC;
	demand->amount = MIN(demand->amount + ONE_TOKEN, (uint64_t)2 * ONE_TOKEN * rate);
}

static uint64_t claim_to_stay(const struct rate_source *source)
{
	return source->demand.usec + (source->returned ? RETURNED_BONUS_USEC : 0);
}

static const struct demand *count_request(struct rate_limit *limit, const struct ipaddr *address,
					  uint64_t usec)
{
	struct rate_source *set =
		limit->sources[address_hash(address, limit->seed) % RATE_LIMIT_SETS];
	struct rate_source *weakest = set;

	for (struct rate_source *source = set; source < set + RATE_LIMIT_WAYS; source++) {
		if (ipaddr_is_same(&source->address, address)) {
			source->returned |= usec >= source->demand.usec + PAUSE_USEC;
			add_request(&source->demand, limit->rate, usec);
			return &source->demand;
		}
		if (claim_to_stay(source) < claim_to_stay(weakest))
			weakest = source;
	}

	/*
	 * A new source starts with the combined demand of all new sources, so a flood from ever new
	 * addresses counts as one noisy source.
	 */
	add_request(&limit->strangers, limit->rate, usec);
	*weakest = (struct rate_source){ .address = *address, .demand = limit->strangers };
	return &weakest->demand;
}

static void refill(struct rate_limit *limit, uint64_t usec)
{
	limit->tokens += (int64_t)advance(&limit->usec, usec) * limit->rate;
	limit->tokens = MIN(limit->tokens, limit->burst * ONE_TOKEN);
}

bool rate_limit_admit(struct rate_limit *limit, const struct ipaddr *address, uint64_t usec)
{
	int64_t whole_rate = limit->rate * ONE_TOKEN;
	int64_t demand = count_request(limit, address, usec)->amount;
	int64_t left_to_others = limit->burst / 2 * MIN(demand, whole_rate) / whole_rate;

	refill(limit, usec);
	if (limit->tokens < (left_to_others + 1) * ONE_TOKEN)
		return false;
	limit->tokens -= ONE_TOKEN;
	return true;
}

void rate_limit_charge(struct rate_limit *limit, uint64_t usec)
{
	refill(limit, usec);
	limit->tokens = MAX(limit->tokens - ONE_TOKEN, -ONE_TOKEN * limit->burst);
}
