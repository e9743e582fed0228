// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells the counting program by which links, next hops and labels each measured path leaves, and
 * finds the PSIDs whose traffic cannot be told from another path's.
 */

#ifndef PSID_HEADEND_TX_CLASSIFIER_H
#define PSID_HEADEND_TX_CLASSIFIER_H

#include "pathd_psid/engine/measurement.h"
#include "pathd_psid/kernel/netlink/neighbour_cache.h"

struct tx_classifier;

struct tx_classifier *tx_classifier_new(const struct kernel_state *kernel,
					struct neighbour_cache *neighbours);
void tx_classifier_free(struct tx_classifier **classifier);

/* A path that carries a PSID. One without a count only must not be taken for another. */
struct classified_path {
	const struct psid_path *path;
	struct path_counter counter;
	uint16_t stamp_port;
};

/*
 * Makes the kernel count these paths, which are a darr that it may sort. Sets the "reason" of a count that
 * has one.
 */
void tx_classifier_update(struct tx_classifier *classifier, struct classified_path *paths);

/* Makes the kernel count nothing more in the slots that are marked. */
void tx_classifier_forget(struct tx_classifier *classifier, const bool is_retired[TX_COUNTERS]);

#endif
