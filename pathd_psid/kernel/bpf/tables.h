// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the maps of the eBPF programs up to date. While no maps are open, these functions do
 * nothing. Unless it says otherwise, only the packet thread may call one that changes a label's
 * flags.
 */

#ifndef PSID_KERNEL_BPF_TABLES_H
#define PSID_KERNEL_BPF_TABLES_H

#include "lib/if.h"

#include "pathd_psid/kernel/bpf/maps.h"
#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/wire/stamp_tlvs.h"

#define HOLD_SECONDS_DEFAULT 300

/* The caller keeps the descriptors open. Returns false with errno set. */
bool tables_open(int tables_fd, int counters_fd);
void tables_open_merge(int merged_labels_fd);
void tables_close(void);

/* Returns whether these are the tables of a program that still pops in this network namespace. */
bool tables_are_in_force(const struct shared_tables *other);
/* Returns whether a process with the same root directory as this one has made these tables. */
bool tables_are_of_this_installation(const struct shared_tables *other);
bool tables_are_retired(void);
/* Returns whether a pathd is using the tables, or was killed while it did. */
bool tables_are_of_a_pathd(void);

/* These keep the filters' tables up to date. "route" is NULL for a label that has no route. */
void tables_set_route(mpls_label_t label, const struct label_route *route);
void tables_set_mpls_input(ifindex_t ifindex, bool input);
/* Call this after a full netlink dump. It forgets the labels and links that are gone. */
void tables_prune(const struct kernel_state *kernel);

void tables_set_psid(mpls_label_t label, bool is_psid);
/* Returns the lowest PSID above "label", or MPLS_LABEL_NONE. The packet thread must not run yet. */
mpls_label_t tables_psid_after(mpls_label_t label);

/* See struct merge_environment. */
bool tables_merge(mpls_label_t label, uint64_t policy_digest);
void tables_stop_merging(mpls_label_t label);
bool tables_is_merged(mpls_label_t label);

/* Any thread may call the rest. */

bool tables_have_psids(void);

/*
 * Has the program divert LSP ping packets, with replies to these ports; or with zeros, stop that.
 */
void tables_set_reply_ports(uint16_t ipv4, uint16_t ipv6);

/* Has the program divert labelled STAMP packets to this port; or with zero, stop that. */
void tables_set_stamp_port(uint16_t port);

/* Has the program divert S-BFD packets to loopback addresses, or stop that. */
void tables_set_reflects_sbfd(bool reflects);

/* Has the program divert this router's looped packets, or stop that. They may come by any link. */
void tables_set_awaits_looped(bool awaits);
bool tables_await_looped(void);

/* The program goes on for the hold time after the next renewal is due, should that never come. */
#define HOLD_RENEWAL_USEC USEC_PER_SEC
void tables_renew_hold(void);
void tables_set_hold_time(uint32_t seconds);
uint32_t tables_hold_time(void);

/*
 * One thread at a time may call these. The first keeps the counts of a label that has counters
 * already, and fails if the map is full or memory is short.
 */
bool tables_add_counters(mpls_label_t label);
void tables_zero_counters(mpls_label_t label);
void tables_remove_counters(mpls_label_t label);
bool tables_read_counters(mpls_label_t label, struct psid_counters *sum);

/* Call this when packets may have been delivered without a count, so that they do not seem lost. */
void tables_start_new_epochs(void);

/*
 * A link that gains MPLS input delivers such packets until it has the program or the taps listen.
 * Read the first before looking at the links, and give it to the second when all are served.
 */
uint32_t tables_inputs_opened(void);
void tables_note_inputs_served(uint32_t opened);

/* The packet thread may call these two beside those. See struct auto_block_environment. */
bool tables_take_counts(mpls_label_t label);
void tables_start_epoch(mpls_label_t label);

/*
 * It may call this one too. The epoch changes whenever the label's counters are
 * zeroed or removed, or may have missed packets. Returns false if the label has none, or if such a
 * change is under way. From the first call with "wants_marked" on, marked packets are counted apart.
 */
bool tables_read_packets(mpls_label_t label, bool wants_marked, struct stamp_count *count);

#endif
