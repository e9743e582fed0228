// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The local PSIDs whose headends have asked that only one copy of each packet be kept. A label is merged
 * for as long as its headend may be sending copies, whatever the configuration says by then.
 *
 * Only the packet thread may touch this.
 */

#ifndef PSID_ROUTER_MERGED_LABELS_H
#define PSID_ROUTER_MERGED_LABELS_H

#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/merge_tag.h"

/* A label is merged for at least this long after the last request, and for at most twice as long. */
#define MERGE_SWEEP_SECONDS (MERGE_LAPSE_SECONDS + 15)

struct merge_environment {
	/* Has the label's packets merged with those of all labels of this digest. Returns false if it cannot. */
	bool (*merge)(mpls_label_t label, uint64_t policy_digest);
	void (*stop_merging)(mpls_label_t label);
};

struct merged_labels;

struct merged_labels *merged_labels_new(const struct merge_environment *environment);
/* The kernel goes on merging. */
void merged_labels_free(struct merged_labels **merged);

void merged_labels_allow(struct merged_labels *merged, bool is_allowed);

/* Takes over a label that an earlier pathd has had merged. */
void merged_labels_inherit(struct merged_labels *merged, mpls_label_t label);

/* The caller has checked that the label is bound to the path, and that the sender is its headend. */
enum merge_status merged_labels_answer(struct merged_labels *merged, mpls_label_t label,
				       const struct path_identity *path);

/* Stops merging a label at once, or all those that nobody has asked for in time. */
void merged_labels_remove(struct merged_labels *merged, mpls_label_t label);
void merged_labels_expire(struct merged_labels *merged, uint64_t now_usec);

#endif
