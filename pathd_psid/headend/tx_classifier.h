// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the matches of the measured and the protected paths in the kernel, and finds the PSIDs whose
 * traffic cannot be told from another path's.
 */

#ifndef PSID_HEADEND_TX_CLASSIFIER_H
#define PSID_HEADEND_TX_CLASSIFIER_H

#include "pathd_psid/headend/path_matches.h"

struct tx_classifier;

struct tx_classifier *tx_classifier_new(const struct kernel_state *kernel,
					struct neighbour_cache *neighbours);
void tx_classifier_free(struct tx_classifier **classifier);
bool tx_classifier_is_empty(const struct tx_classifier *classifier);

/* What is to become of a match that a path had, and has no longer. */
struct former_use {
	/* Unless this is zero, the match gets it in place of its own. */
	uint32_t redirect_id;
	/* Routes may still depend on the match, however old it is. */
	bool is_needed;
};

typedef struct former_use former_use_finder(const void *arg, const struct path_key *key);

/* "paths" is a darr, which this may sort. It sets the reasons of the paths' counts, and their faults. */
void tx_classifier_update(struct tx_classifier *classifier, struct classified_path *paths,
			  former_use_finder *find, const void *arg);

/* Makes the kernel count nothing more in the slots that are marked. */
void tx_classifier_forget(struct tx_classifier *classifier, const bool is_retired[TX_COUNTERS]);

#endif
