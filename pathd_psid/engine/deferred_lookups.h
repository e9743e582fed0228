// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The requests that wait for the main thread to answer a deferred lookup. The packet thread goes on with
 * its other work meanwhile, and replies without the lookup's result if that does not come in time.
 */

#ifndef PSID_ENGINE_DEFERRED_LOOKUPS_H
#define PSID_ENGINE_DEFERRED_LOOKUPS_H

#include "pathd_psid/engine/channel.h"
#include "pathd_psid/router/deferred_lookup.h"
#include "pathd_psid/wire/arrival.h"

/* Runs on the main thread. The result starts as zeros. */
typedef void lookup_answerer(const void *arg, const struct deferred_lookup *lookup,
			     struct lookup_result *lookup_result);

/* Runs on the packet thread, once for each request that was added. */
typedef void lookup_resumer(void *arg, const struct arrival *arrival,
			    const struct lookup_result *lookup_result);

extern const struct lookup_result no_lookup_result;

struct deferred_lookups;

/* These three run on the main thread. The packet thread must have ended before they are freed. */
struct deferred_lookups *deferred_lookups_new(struct channel *channel, lookup_resumer *resume,
					      void *arg);
void deferred_lookups_free(struct deferred_lookups **lookups);
void deferred_lookups_set_answerer(struct deferred_lookups *lookups, lookup_answerer *answer,
				   const void *arg);

/* Copies the request. Returns false if too many are waiting already. */
bool deferred_lookups_add(struct deferred_lookups *lookups, const struct arrival *arrival,
			  const struct deferred_lookup *lookup);

/* Returns when deferred_lookups_expire() is next due, or NEVER. */
uint64_t deferred_lookups_deadline(const struct deferred_lookups *lookups);
void deferred_lookups_expire(struct deferred_lookups *lookups, uint64_t now_usec);

#endif
