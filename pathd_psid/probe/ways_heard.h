// SPDX-License-Identifier: GPL-2.0-or-later
/* Which ways back have brought the replies to a session's probes, and which have not. */

#ifndef PSID_PROBE_WAYS_HEARD_H
#define PSID_PROBE_WAYS_HEARD_H

#include "pathd_psid/probe/pending_probe.h"
#include "pathd_psid/wire/ways_tag.h"

/* This starts as all zeros. */
struct ways_heard {
	/* The far end's latest tag names its policy's paths. */
	struct ways_tag latest;
	/*
	 * For each way, a bit is set for each of the last 16 answered probes whose copy never came.
	 */
	uint16_t missed[WAYS_MAX];
	/* So many probes that are not judged yet have been answered, but not by IP. */
	uint32_t owed_by_ip;
	/* This counts the probes that have been judged. */
	uint64_t judged;
};

/* "tag" is NULL for a reply that has none, which has come by IP. */
void ways_heard_note(struct ways_heard *ways, const struct pending_probes *pending,
		     struct pending_probe *probe, const struct ways_tag *tag);

/* Gives up on the missing copies of the probes that were sent before this time. */
void ways_heard_judge(struct ways_heard *ways, const struct pending_probes *pending,
		      uint64_t sent_before_usec);

/* Returns whether a reply by IP alone cannot be relied on. */
static inline bool ways_heard_doubts_ip(const struct ways_heard *ways)
{
	return ways->owed_by_ip || ways->missed[WAY_BY_IP];
}

/* Returns the latest tag, with only those "ways" left that lose their copies. */
struct ways_tag ways_heard_silent(const struct ways_heard *ways);

#endif
