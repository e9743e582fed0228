// SPDX-License-Identifier: GPL-2.0-or-later
/* Stands in for the two eBPF programs and their maps. Only the merge table is the real one. */

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/bpf/merge_table.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/stamp/loopback.h"
#include "tests/sim/router.h"
#include "tests/sim/trace.h"

/* The egress learns of a second sender from its requests, of which a few may be lost. */
#define MIXING_USEC_MAX SECONDS(10)

/* The program that pops */

static struct popped_label *popped(mpls_label_t label)
{
	assert(is_in_psid_block(label));
	return &here->kernel.labels[label - FIRST_PSID];
}

bool kernel_pop(struct router *router, const struct label_list *labels, bool is_marked,
		uint32_t sender)
{
	const struct label_route *route;
	struct popped_label *label;

	if (!labels->count)
		return true;
	route = kernel_state_route(router->kernel.tables, labels->labels[0]);
	label = &router->kernel.labels[labels->labels[0] - FIRST_PSID];
	if (route && !route->pops_here)
		return false;
	label->packets += label->is_psid;
	label->marked += label->is_psid && label->counts_marked && is_marked;
	if (labels->labels[0] >= FIRST_AUTO_LABEL && !label->mixed_usec &&
	    (sender == RIVAL_SENDER || (label->sender && label->sender != sender)))
		label->mixed_usec = now;
	label->sender = sender;
	return label->is_psid || route;
}

bool kernel_is_second_copy(struct router *router, const struct label_list *labels, uint64_t number)
{
	static struct merge_bucket table[MERGE_BUCKETS];
	const struct popped_label *label;
	uint64_t digest;

	if (!labels->count)
		return false;
	label = &router->kernel.labels[labels->labels[0] - FIRST_PSID];
	digest = digest_add(label->policy_digest, digest_add(0, number));
	digest = digest_add(digest, digest >> 32);
	return label->is_psid && label->policy_digest &&
	       merge_is_second_copy(&table[MERGE_BUCKET_OF(digest)], digest, labels->labels[0],
				    now * NSEC_PER_MICROSECOND);
}

bool tables_merge(mpls_label_t label, uint64_t policy_digest)
{
	popped(label)->policy_digest = policy_digest;
	return true;
}

void tables_stop_merging(mpls_label_t label)
{
	popped(label)->policy_digest = 0;
}

bool tables_is_merged(mpls_label_t label)
{
	return popped(label)->policy_digest;
}

void tables_set_psid(mpls_label_t label, bool is_psid)
{
	popped(label)->is_psid = is_psid;
}

mpls_label_t tables_psid_after(mpls_label_t label)
{
	for (label = MAX(label + 1, (mpls_label_t)FIRST_PSID); label < FIRST_PSID + PSIDS; label++)
		if (popped(label)->is_psid)
			return label;
	return MPLS_LABEL_NONE;
}

bool tables_have_psids(void)
{
	return tables_psid_after(0) != MPLS_LABEL_NONE;
}

void tables_set_hold_time(uint32_t seconds)
{
	here->kernel.hold_seconds = seconds;
}

uint32_t tables_hold_time(void)
{
	return here->kernel.hold_seconds;
}

void tables_start_epoch(mpls_label_t label)
{
	popped(label)->epoch = ++here->kernel.epochs;
	popped(label)->was_read = false;
}

void tables_zero_counters(mpls_label_t label)
{
	popped(label)->packets = popped(label)->marked = popped(label)->probes = 0;
	tables_start_epoch(label);
}

bool tables_take_counts(mpls_label_t label)
{
	bool has_counts = popped(label)->packets || popped(label)->probes;

	if (has_counts)
		tables_zero_counters(label);
	return has_counts;
}

bool tables_add_counters(mpls_label_t label)
{
	if (!popped(label)->has_counters)
		tables_zero_counters(label);
	return popped(label)->has_counters = true;
}

void tables_remove_counters(mpls_label_t label)
{
	popped(label)->has_counters = popped(label)->counts_marked = false;
}

bool tables_read_packets(mpls_label_t label, bool wants_marked, struct stamp_count *count)
{
	struct popped_label *counted = popped(label);

	if (!counted->was_read)
		counted->mixed_usec = counted->sender = 0;
	counted->was_read = true;
	expect(!counted->mixed_usec || now < counted->mixed_usec + MIXING_USEC_MAX,
	       "label %u has counted another path's packets, and has no new epoch", label);
	counted->counts_marked |= counted->has_counters && wants_marked;
	*count = (struct stamp_count){ counted->packets, true, counted->epoch,
				       .has_marked = counted->counts_marked &&
						     !here->kernel.ignores_marks,
				       .marked = counted->marked };
	return counted->has_counters;
}

/* The program that counts */

uint64_t tx_counters_digest_next_hop(const struct link *link, const struct neighbour *neighbour)
{
	return digest_start(link->ifindex, 0);
}

uint64_t tx_counters_digest_labels(uint64_t digest, const mpls_label_t *labels, size_t count)
{
	for (size_t i = 0; i < count; i++)
		digest = digest_add(digest, labels[i]);
	return digest;
}

static uint64_t digest_of(int link, const struct label_list *labels)
{
	return tx_counters_digest_labels(digest_start(IFINDEX_OF(link), 0), labels->labels,
					 labels->count);
}

static const struct tx_match_value *find_match(const struct router *router, uint64_t digest)
{
	const struct simulated_match *match;

	darr_foreach_p (router->kernel.matches, match)
		if (match->digest == digest)
			return &match->value;
	return NULL;
}

static struct simulated_slot *find_slot(struct router *router, int link,
					const struct label_list *labels)
{
	const struct tx_match_value *match = find_match(router, digest_of(link, labels));

	return match && match->slot ? &router->kernel.slots[match->slot] : NULL;
}

const struct tx_redirect *kernel_find_redirect(const struct router *router, int link,
					       const struct label_list *labels, uint32_t entrance)
{
	uint64_t digest = digest_of(link, labels);
	const struct tx_match_value *match =
		find_match(router, digest)
			?: find_match(router, digest_add_entrance(digest, entrance));
	const struct tx_redirect *redirect;

	darr_foreach_p (router->kernel.redirects, redirect)
		if (match && redirect->id == match->redirect_id)
			return !redirect->copied_psid || redirect->copied_psid ==
								 labels->labels[labels->count - 1]
				       ? redirect
				       : NULL;
	return NULL;
}

void tx_counters_remove_redirect(uint32_t id)
{
	for (size_t i = darr_len(here->kernel.redirects); i--;)
		if (here->kernel.redirects[i].id == id)
			darr_remove(here->kernel.redirects, i);
}

bool tx_counters_set_redirect(const struct tx_redirect *redirect, bool is_new)
{
	size_t before = darr_len(here->kernel.redirects);

	tx_counters_remove_redirect(redirect->id);
	expect(is_new == (before == darr_len(here->kernel.redirects)),
	       "the count of redirects is wrong");
	*darr_append(here->kernel.redirects) = *redirect;
	return true;
}

const struct simulated_slot *kernel_count_sent(struct router *router, int link,
					       const struct label_list *labels)
{
	struct simulated_slot *slot = find_slot(router, link, labels);

	if (slot)
		slot->counter.packets[slot->marking == MARKS_TESTS_AND_DATA]++;
	return slot;
}

bool kernel_note_test(struct router *router, int link, const struct label_list *labels,
		      const struct udp_packet *packet, bool *is_marked)
{
	struct simulated_slot *slot = packet->destination_port == STAMP_PORT
					      ? find_slot(router, link, labels)
					      : NULL;

	if (!slot ||
	    loopback_read(&(struct arrival){ PACKET_OK, *packet }, &(struct probe_reply){}))
		return false;
	slot->counter.tests++;
	*is_marked = slot->marking != MARKS_NOTHING && packet->payload[3] & 1;
	return true;
}

void tx_counters_set_marking(uint16_t slot, enum slot_marking marking)
{
	static uint16_t slot_of_psid;
	struct simulated_slot *slots = here->kernel.slots;

	/* A PSID's own slot is set first. A path that joins it does so in the middle of a period. */
	if (slot > STAMP_SESSIONS_MAX)
		slot_of_psid = slot;
	if (slots[slot].marking == MARKS_NOTHING && marking != MARKS_NOTHING) {
		slots[slot].flip_usec = slots[slot_of_psid].flip_usec;
		slots[slot].flip_time_of_day = slots[slot_of_psid].flip_time_of_day;
	} else if (marking != slots[slot].marking && marking != MARKS_NOTHING) {
		slots[slot].flip_usec = now;
		slots[slot].flip_time_of_day = clock_time_of_day();
	}
	slots[slot].marking = marking;
}

void tx_counters_remove_match(uint64_t digest)
{
	for (size_t i = darr_len(here->kernel.matches); i--;)
		if (here->kernel.matches[i].digest == digest)
			darr_remove(here->kernel.matches, i);
}

bool tx_counters_set_match(uint64_t digest, const struct tx_match_value *value)
{
	tx_counters_remove_match(digest);
	*darr_append(here->kernel.matches) = (struct simulated_match){ digest, *value };
	return true;
}

struct tx_counter tx_counters_read(uint16_t slot)
{
	return here->kernel.slots[slot].counter;
}

void tx_counters_unload(void)
{
	expect(!darr_len(here->kernel.redirects), "a redirect has outlasted its policy");
	darr_free(here->kernel.redirects);
	darr_free(here->kernel.matches);
}
