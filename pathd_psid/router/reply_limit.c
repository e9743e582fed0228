// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/reply_limit.h"

/* This serves four paths that share a label, each at the shortest interval. */
#define RATE_PER_LABEL 500
#define RATE_MAX       1000000

void reply_limit_init(struct reply_limit *limit, uint32_t seed)
{
	limit->of_bound_paths.seed = limit->of_others.seed = seed;
	reply_limit_set(limit, REPLY_RATE_DEFAULT);
}

void reply_limit_set(struct reply_limit *limit, uint32_t replies_per_second)
{
	rate_limit_set(&limit->of_bound_paths, replies_per_second);
	rate_limit_set(&limit->of_others, replies_per_second);
}

static void follow_labels(struct rate_limit *limit, const struct bindings *bindings)
{
	size_t rate = MIN(bindings_count(bindings) * RATE_PER_LABEL, (size_t)RATE_MAX);

	rate = MAX(rate, (size_t)REPLY_RATE_DEFAULT);
	if (rate != limit->rate)
		rate_limit_set(limit, rate);
}

bool reply_limit_admit(struct reply_limit *limit, const struct bindings *bindings,
		       const struct arrival *arrival)
{
	const struct ipaddr *source = &arrival->packet.source;
	bool is_default = limit->of_others.rate == REPLY_RATE_DEFAULT;

	if (!bindings_of_sender(bindings, &arrival->packet))
		return rate_limit_admit(&limit->of_others, source, arrival->time.usec);

	if (is_default)
		follow_labels(&limit->of_bound_paths, bindings);
	if (!rate_limit_admit(&limit->of_bound_paths, source, arrival->time.usec))
		return false;
	if (!is_default)
		rate_limit_charge(&limit->of_others, arrival->time.usec);
	return true;
}
