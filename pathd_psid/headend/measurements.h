// SPDX-License-Identifier: GPL-2.0-or-later
/* Gives each path of a measured policy that has a PSID a gauge, and has the kernel count its traffic. */

#ifndef PSID_HEADEND_MEASUREMENTS_H
#define PSID_HEADEND_MEASUREMENTS_H

#include "pathd_psid/headend/measured.h"
#include "pathd_psid/headend/path_lookup.h"

struct measurements;

struct measurements *measurements_new(struct engine *engine, const struct policy_context *context);
void measurements_free(struct measurements **measurements);

/*
 * Call this when a commit's policies have been published, and before zebra has them, so that no
 * packet under new labels goes uncounted.
 */
void measurements_follow_commit(struct measurements *measurements);

/* A path or the label table has changed. */
void measurements_update_soon(struct measurements *measurements);

/* Returns NULL if the path is not measured. */
const struct measured_path *measurements_find(const struct measurements *measurements,
					      const struct path_key *key);

/* Returns NULL, or why a path that is to be measured is not, and the fix. */
const char *measurements_failure_reason(const struct measurements *measurements,
					const struct psid_path *path);

void measurements_clear(struct measurements *measurements);

#endif
