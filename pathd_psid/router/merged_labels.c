// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/clock.h"
#include "pathd_psid/base/label_table.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/router/merged_labels.h"

DEFINE_MTYPE_STATIC(PSID, MERGED_LABELS, "PSID merged labels");

struct merged_label {
	/* This is zero for a label that is inherited. */
	uint64_t policy_digest;
	bool is_renewed;
};

struct merged_labels {
	const struct merge_environment *environment;
	bool is_allowed;
	struct label_table labels;
	uint64_t sweep_usec;
};

struct merged_labels *merged_labels_new(const struct merge_environment *environment)
{
	struct merged_labels *merged = XCALLOC(MTYPE_MERGED_LABELS, sizeof(*merged));

	merged->environment = environment;
	merged->labels.slot_size = sizeof(struct merged_label);
	return merged;
}

void merged_labels_free(struct merged_labels **merged)
{
	label_table_clear(&(*merged)->labels);
	XFREE(MTYPE_MERGED_LABELS, *merged);
}

void merged_labels_allow(struct merged_labels *merged, bool is_allowed)
{
	merged->is_allowed = is_allowed;
}

void merged_labels_inherit(struct merged_labels *merged, mpls_label_t label)
{
	struct merged_label *entry = label_table_add(&merged->labels, label);

	entry->is_renewed = true;
}

/* The next pathd must come to the same digest, because it takes over the labels one by one. */
static uint64_t digest_policy(const struct path_identity *path)
{
	return (uint64_t)address_hash(&path->endpoint, address_hash(&path->headend, 0)) << 32 |
	       path->color;
}

enum merge_status merged_labels_answer(struct merged_labels *merged, mpls_label_t label,
				       const struct path_identity *path)
{
	const struct merged_label wanted = { digest_policy(path), true };
	struct merged_label *entry = label_table_find(&merged->labels, label);

	if (!merged->is_allowed)
		return MERGE_NOT_CONFIGURED;
	if ((!entry || entry->policy_digest != wanted.policy_digest) &&
	    !merged->environment->merge(label, wanted.policy_digest))
		return MERGE_TABLE_IS_FULL;
	entry = label_table_add(&merged->labels, label);
	*entry = wanted;
	return MERGE_CONFIRMED;
}

void merged_labels_remove(struct merged_labels *merged, mpls_label_t label)
{
	if (!label_table_find(&merged->labels, label))
		return;
	merged->environment->stop_merging(label);
	label_table_remove(&merged->labels, label);
}

void merged_labels_expire(struct merged_labels *merged, uint64_t now_usec)
{
	mpls_label_t label;

	if (now_usec < merged->sweep_usec)
		return;
	merged->sweep_usec = now_usec + SECONDS(MERGE_SWEEP_SECONDS);
	for_each_label (&merged->labels, label) {
		struct merged_label *entry = label_table_find(&merged->labels, label);

		if (entry->is_renewed)
			entry->is_renewed = false;
		else
			merged_labels_remove(merged, label);
	}
}
