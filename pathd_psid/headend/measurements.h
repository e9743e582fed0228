// SPDX-License-Identifier: GPL-2.0-or-later
/* Gives each measured path a counter. */

#ifndef PSID_HEADEND_MEASUREMENTS_H
#define PSID_HEADEND_MEASUREMENTS_H

#include "pathd_psid/headend/path_lookup.h"
#include "pathd_psid/headend/tx_classifier.h"

struct measurements;

struct measurements *measurements_new(const struct policy_context *context,
				      struct tx_classifier *classifier);
/* No policy may have a counter. */
void measurements_free(struct measurements **measurements);

/*
 * The first gives a policy the counters for its next snapshot, which may be NULL. The other two go
 * before and after the call that takes those to the packet thread.
 */
void measurements_assign(struct measurements *measurements, struct policy *policy,
			 const struct policy_snapshot *next);
void measurements_prepare(struct measurements *measurements);
void measurements_release(struct measurements *measurements);

/* Returns NULL, or why a path that is to be measured is not, and the fix. */
const char *measurements_failure_reason(const struct measurements *measurements, bool has_counter);

void measurements_clear(const struct policy_context *context);

#endif
