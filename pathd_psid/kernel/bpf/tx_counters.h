// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Counts and redirects the traffic of paths as it leaves this router (count.bpf.c). The program is on a
 * link only while a path needs it there, and the kernel takes it off when pathd ends.
 */

#ifndef PSID_KERNEL_BPF_TX_COUNTERS_H
#define PSID_KERNEL_BPF_TX_COUNTERS_H

#include "pathd_psid/kernel/bpf/tx_counter_maps.h"
#include "pathd_psid/router/ip_route.h"

/* Needs root. A failure is told by tx_counters_unavailable_reason(), and the other functions then do nothing. */
void tx_counters_load(void);
void tx_counters_unload(void);

/* Returns NULL, or a static text of why nothing can be counted, and the fix. */
const char *tx_counters_unavailable_reason(void);

/* Only the main thread calls these. */

/* Returns whether the program can read the packets that go to this next hop. */
bool tx_counters_serve(const struct link *link, const struct label_nexthop *match);

/* A match's digest is that of its next hop, with the labels on the wire added down to the PSID. */
uint64_t tx_counters_digest_next_hop(const struct link *link, const struct neighbour *neighbour);
uint64_t tx_counters_digest_labels(uint64_t digest, const mpls_label_t *labels, size_t count);

/* These two return false if the kernel refuses. Attaching a second time does nothing. */
bool tx_counters_set_match(uint64_t digest, const struct tx_match_value *value);
bool tx_counters_attach(const struct link *link);
void tx_counters_remove_match(uint64_t digest);
/* Call this with the number of matches whose digest ends with an entrance. */
void tx_counters_note_entrances(uint32_t matches);
void tx_counters_detach_unless(bool (*is_needed)(void *arg, ifindex_t ifindex), void *arg);

/* Any thread may call this. A slot's counts only ever grow, even when it goes to another path. */
struct tx_counter tx_counters_read(uint16_t slot);

static inline uint64_t tx_counter_packets(const struct tx_counter *counter)
{
	return counter->packets[false] + counter->packets[true];
}

/* Only the packet thread calls these. The second returns false if the kernel refuses. */
void tx_counters_set_marking(uint16_t slot, enum slot_marking marking);
bool tx_counters_set_redirect(const struct tx_redirect *redirect, bool is_new);
void tx_counters_remove_redirect(uint32_t id);

#endif
