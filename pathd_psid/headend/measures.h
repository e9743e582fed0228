// SPDX-License-Identifier: GPL-2.0-or-later
/* Gives each path of a measured policy that has a PSID a gauge, and has the kernel count its traffic. */

#ifndef PSID_HEADEND_MEASURES_H
#define PSID_HEADEND_MEASURES_H

#include "pathd_psid/headend/measured.h"
#include "pathd_psid/headend/path_lookup.h"

struct measures;

struct measures *measures_new(struct engine *engine,
			      const struct path_finder *finder);
void measures_free(struct measures **measures);

/*
 * Call this when a commit's policies have been published, and before zebra has them, so that no
 * packet under new labels goes uncounted.
 */
void measures_follow_commit(struct measures *measures);

/* A path or the label table has changed. */
void measures_update_soon(struct measures *measures);

/* Returns NULL if the path is not measured. */
const struct measured_path *measures_find(const struct measures *measures,
					  const struct path_key *key);

/* Returns NULL, or why a path that is to be measured is not, and the fix. */
const char *measures_shortfall(const struct measures *measures, const struct psid_path *path);

void measures_clear(struct measures *measures);

#endif
