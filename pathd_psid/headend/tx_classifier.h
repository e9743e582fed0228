// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells the counting program by which links, next hops and labels each measured path leaves, and
 * finds the PSIDs whose traffic cannot be told from another path's.
 */

#ifndef PSID_HEADEND_TX_CLASSIFIER_H
#define PSID_HEADEND_TX_CLASSIFIER_H

#include "pathd_psid/headend/measured.h"

struct tx_classifier;

struct tx_classifier *tx_classifier_new(const struct kernel_state *kernel);
void tx_classifier_free(struct tx_classifier **classifier);

/* A path that carries a PSID. "measured" is NULL for one that only must not be taken for another. */
struct classified_path {
	const struct psid_path *path;
	struct measured_path *measured;
};

/*
 * Makes the kernel count these owners, which are a darr that it may sort. Sets the "reason" of a
 * PSID that has one. With "asks_neighbours", it reads their link-layer addresses again.
 */
void tx_classifier_update(struct tx_classifier *classifier, struct classified_path *owners,
			  bool asks_neighbours);

/* Call this before stopping paths that are not wanted, after taking them off their PSID's count. */
void tx_classifier_forget_unwanted(struct tx_classifier *classifier);

#endif
