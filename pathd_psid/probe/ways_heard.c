// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/probe/ways_heard.h"

static bool is_owed_by_ip(const struct pending_probe *probe)
{
	return probe->ways_heard && !(probe->ways_heard & WAY_BIT(WAY_BY_IP));
}

void ways_heard_note(struct ways_heard *ways, const struct pending_probes *pending,
		     struct pending_probe *probe, const struct ways_tag *tag)
{
	uint32_t later_probes = (uint32_t)pending->added - probe->sequence;

	if (later_probes >= pending->added - ways->judged)
		return;
	ways->owed_by_ip -= is_owed_by_ip(probe);
	probe->ways_heard |= WAY_BIT(tag ? tag->way : WAY_BY_IP);
	ways->owed_by_ip += is_owed_by_ip(probe);
	if (tag) {
		probe->ways_sent |= tag->ways;
		ways->latest = *tag;
	}
}

static void judge_probe(struct ways_heard *ways, const struct pending_probe *probe)
{
	unsigned int missed = probe->ways_sent & ~probe->ways_heard;

	ways->owed_by_ip -= is_owed_by_ip(probe);
	for (size_t way = 0; probe->ways_heard && way < WAYS_MAX; way++)
		ways->missed[way] = ways->missed[way] << 1 | (missed >> way & 1);
}

/* The oldest probe of a full ring is judged in any case, because the next one takes its place. */
void ways_heard_judge(struct ways_heard *ways, const struct pending_probes *pending,
		      uint64_t sent_before_usec)
{
	for (; ways->judged < pending->added; ways->judged++) {
		const struct pending_probe *probe = pending_probes_find(pending, ways->judged + 1);

		if (probe && probe->sent_usec >= sent_before_usec &&
		    pending->added - ways->judged < pending->capacity)
			break;
		if (probe)
			judge_probe(ways, probe);
	}
}

/*
 * A neighbour need have no IP route to the sender, so the link's silence matters only beside that
 * of IP.
 */
struct ways_tag ways_heard_silent(const struct ways_heard *ways)
{
	struct ways_tag silent = ways->latest;

	silent.ways = 0;
	for (size_t way = 0; way < WAYS_MAX; way++)
		if (__builtin_popcount(ways->missed[way]) > 1)
			silent.ways |= WAY_BIT(way);
	if (!(silent.ways & WAY_BIT(WAY_BY_IP)))
		silent.ways &= ~WAY_BIT(WAY_BY_LINK);
	silent.ways &= ways->latest.ways;
	return silent;
}
