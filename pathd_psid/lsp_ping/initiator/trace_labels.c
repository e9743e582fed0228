// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/trace_labels.h"

/* Returns how many of the unread labels the mapping repeats under the label that was switched. */
static unsigned int count_untouched(const struct label_list *labels, uint8_t read,
				    const struct mapping *onward)
{
	struct label_stack leaving = mapping_real_labels(onward);
	int most = MIN(leaving.count - !mapping_pops(onward), labels->count - read), count = 0;

	while (count < most &&
	       label_at_depth(&leaving, count + 1) == labels->labels[labels->count - count - 1])
		count++;
	return count;
}

/*
 * Some routers list only the top label, and some give every label the depth 1. Either would make
 * all the labels seem read, so the lower of the two counts is taken.
 */
uint8_t trace_labels_read(const struct label_list *labels, uint8_t known,
			  const struct hop_report *report)
{
	unsigned int untouched = count_untouched(labels, known, &report->onward);
	bool lists_all = report->result.return_code == RETURN_SWITCHED_FEC_CHANGE &&
			 report->onward.label_count;

	if (!untouched && !lists_all && !report->depth)
		return known;
	if (report->depth)
		untouched = MAX(untouched, report->depth - 1U);
	return MAX(labels->count - (int)untouched, (int)known);
}

mpls_label_t trace_label_leaving(const struct label_list *labels, uint8_t read,
				 const struct mapping *onward)
{
	struct label_stack leaving = mapping_real_labels(onward);

	if (leaving.count)
		return leaving.entries[0].label;
	return labels->labels[MIN(read + mapping_pops(onward), labels->count) - 1];
}

int trace_labels_in_tunnel(const struct label_list *labels, uint8_t read,
			   const struct mapping *onward)
{
	return mapping_real_labels(onward).count - (labels->count - read);
}

/* If the hop pops the first segment's label at once, only the Nil FEC that it pushes can name it. */
static mpls_label_t popped_label(const struct fec_changes *changes)
{
	const struct fec *top = changes->push_count ? &changes->pushed[changes->push_count - 1]
						    : NULL;

	if (top && top->type == FEC_NIL && top->nil_label > MPLS_LABEL_RESERVED_MAX)
		return top->nil_label;
	return MPLS_LABEL_NONE;
}

bool trace_labels_spell_out(const struct label_list *labels, uint8_t read,
			    const struct hop_report *report, struct label_list *spelled_out)
{
	const struct mapping *onward = &report->onward;
	struct label_stack leaving = mapping_real_labels(onward);

	if (count_untouched(labels, read, onward) + read != labels->count ||
	    read - 1 + mapping_pops(onward) + leaving.count > MPLS_MAX_LABELS ||
	    (mapping_pops(onward) && popped_label(&report->changes) == MPLS_LABEL_NONE))
		return false;

	*spelled_out = *labels;
	spelled_out->count = read - 1;
	if (mapping_pops(onward))
		spelled_out->labels[spelled_out->count++] = popped_label(&report->changes);
	for (size_t i = 0; i < leaving.count; i++)
		spelled_out->labels[spelled_out->count++] = leaving.entries[i].label;
	return true;
}

bool trace_labels_lead_alike(const struct hop_report *original, const struct hop_report *other)
{
	struct label_stack ours = mapping_real_labels(&original->onward);
	struct label_stack theirs = mapping_real_labels(&other->onward);

	if (!other->switched || ours.count != theirs.count)
		return false;
	for (size_t i = 0; i < ours.count; i++)
		if (ours.entries[i].label != theirs.entries[i].label)
			return false;

	/* Other labels hash otherwise, so any of the next hops will do. */
	for (size_t i = 0; i < original->hop.downstream_count; i++)
		if (!ipaddr_cmp(&original->hop.downstream[i].address,
				&other->onward.downstream.address))
			return true;
	return false;
}
