// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/trace_fecs.h"

/*
 * A Nil FEC on top turns all checks off (RFC 8029 4.4.1). Routers pair FECs with labels from the
 * bottom, so one that only holds the place of an unknown segment can be left out there.
 */
static void drop_placeholders_on_top(struct trace_fecs *fecs)
{
	while (fecs->count > 1 && fecs->count <= fecs->own &&
	       fecs->from_bottom[fecs->count - 1].type == FEC_NIL)
		fecs->count--;
	fecs->own = MIN(fecs->own, fecs->count);
}

void trace_fecs_start(struct trace_fecs *fecs, const struct echo_target *target, size_t first)
{
	const struct segments *segments = target->segments;

	fecs->from_bottom[0] = target->fec;
	fecs->count = 1;

	/* A target's Nil FEC stands for all its labels. */
	if (segments && target->fec.type != FEC_NIL)
		for (size_t above = segments->labels.count - 1; above > first; above--)
			fecs->from_bottom[fecs->count++] = segments->fecs[above - 1];
	fecs->own = fecs->count;
	drop_placeholders_on_top(fecs);
}

/*
 * Returns how many FECs the mapping's labels need under the pushed ones. A router may pop a FEC that
 * the probe did not have, since unknown segments were left out, so this outranks its count of pops.
 */
static int count_needed(const struct hop_report *report)
{
	const struct mapping *onward = &report->onward;

	if (report->changes.push_count)
		return onward->label_count - report->changes.push_count;
	/* The router that pops a label may report the end of its FEC, and list implicit null. */
	return MAX(1, onward->label_count - mapping_pops(onward));
}

/*
 * A hop that was asked with the old mapping or a Nil FEC may push labels without a word. The FECs
 * above the label that it switched have ended, and would be taken for those of the pushed labels.
 */
static bool pushes_unreported(const struct hop_report *report)
{
	return !report->changes.push_count && report->depth &&
	       mapping_real_labels(&report->onward).count > report->depth;
}

void trace_fecs_follow(struct trace_fecs *fecs, const struct hop_report *report, bool was_hidden)
{
	const struct fec_changes *changes = &report->changes;
	int pops = was_hidden ? (changes->push_count ? fecs->count : 0) : changes->pop_count;
	int kept = MAX(MAX(fecs->count - pops, count_needed(report)), 0);

	if (!changes->push_count)
		kept = MIN(kept, fecs->count);
	if (pushes_unreported(report))
		kept = MIN(kept, report->depth);
	if (kept + changes->push_count > LABEL_STACK_MAX)
		return;

	for (int i = fecs->count; i < kept; i++) {
		fecs->own += fecs->own == i;
		fecs->from_bottom[i] = (struct fec){ .type = FEC_NIL };
	}
	fecs->count = kept;
	fecs->own = MIN(fecs->own, fecs->count);
	for (size_t i = 0; i < changes->push_count; i++)
		fecs->from_bottom[fecs->count++] = changes->pushed[i];
	drop_placeholders_on_top(fecs);
}

void trace_fecs_drop_top(struct trace_fecs *fecs)
{
	fecs->count -= fecs->count > 1;
	drop_placeholders_on_top(fecs);
}

bool trace_fecs_top_may_end(const struct trace_fecs *fecs, uint8_t subcode)
{
	return fecs->count > 1 && (subcode > 1 || fecs->count > fecs->own);
}

static bool keeps_the_end(const struct trace_fecs *fecs, const struct echo_target *target)
{
	const struct prefix *bottom = fec_prefix(&fecs->from_bottom[0]);

	return fecs->own || (bottom && fec_prefix(&target->fec) &&
			     prefix_same(bottom, fec_prefix(&target->fec)));
}

const struct fec *trace_fecs_end(const struct trace_fecs *fecs, const struct echo_target *target)
{
	return keeps_the_end(fecs, target) ? &fecs->from_bottom[0] : &target->fec;
}

bool trace_fecs_are_only_the_end(const struct trace_fecs *fecs, const struct echo_target *target)
{
	return fecs->count == 1 && keeps_the_end(fecs, target);
}
