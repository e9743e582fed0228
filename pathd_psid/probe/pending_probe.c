// SPDX-License-Identifier: GPL-2.0-or-later
/* A session's latest probes, in a ring by sequence number. */

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/probe/pending_probe.h"

DEFINE_MTYPE_STATIC(PSID, PENDING_PROBES, "LSP ping probes awaited");

static struct pending_probe *nth_probe(const struct pending_probes *pending, uint64_t nth)
{
	return &pending->ring[nth % pending->capacity];
}

/* Returns how many probes came after this one, also once the sequence numbers have wrapped. */
static uint32_t age_of(const struct pending_probes *pending, uint32_t sequence)
{
	return (uint32_t)pending->added - sequence;
}

void pending_probes_init(struct pending_probes *pending, uint64_t capacity)
{
	*pending = (struct pending_probes){ .capacity = MIN(capacity,
							    (uint64_t)PENDING_PROBE_CAPACITY_MAX) };
	pending->ring = XCALLOC(MTYPE_PENDING_PROBES, pending->capacity * sizeof(*pending->ring));
}

void pending_probes_fini(struct pending_probes *pending)
{
	XFREE(MTYPE_PENDING_PROBES, pending->ring);
}

bool pending_probes_are_full(const struct pending_probes *pending)
{
	return pending->added - pending->oldest_awaited == pending->capacity;
}

struct pending_probe *pending_probes_add(struct pending_probes *pending)
{
	struct pending_probe *probe = nth_probe(pending, pending->added++);

	*probe = (struct pending_probe){ .sequence = pending->added,
					 .state = PENDING_PROBE_AWAITED };
	return probe;
}

void pending_probes_settle(struct pending_probes *pending, struct pending_probe *probe,
			   enum pending_probe_state state)
{
	probe->state = state;
	while ((probe = pending_probes_oldest(pending)) && probe->state != PENDING_PROBE_AWAITED)
		pending->oldest_awaited++;
}

struct pending_probe *pending_probes_oldest(const struct pending_probes *pending)
{
	if (pending->oldest_awaited == pending->added)
		return NULL;
	return nth_probe(pending, pending->oldest_awaited);
}

struct pending_probe *pending_probes_find(const struct pending_probes *pending, uint32_t sequence)
{
	uint32_t age = age_of(pending, sequence);

	if (!pending_probes_were_sent(pending, sequence) || age >= pending->capacity)
		return NULL;
	return nth_probe(pending, pending->added - 1 - age);
}

bool pending_probes_were_sent(const struct pending_probes *pending, uint32_t sequence)
{
	return age_of(pending, sequence) < pending->added;
}
