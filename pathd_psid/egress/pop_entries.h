// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides when zebra is asked to add or remove the entry that pops a local PSID. zebra needs tens
 * of kilobytes for each request until the kernel has it, and answers none of them. So only a window
 * of requests is open at a time, and the kernel's own event for a label closes its request.
 *
 * Time is counted in ticks of the caller's timer.
 */

#ifndef PSID_EGRESS_POP_ENTRIES_H
#define PSID_EGRESS_POP_ENTRIES_H

#include "pathd_psid/router/kernel_state.h"

#define POP_REQUESTS_OPEN_MAX 250

/*
 * The kernel says nothing of a request that it refuses, so a request is also closed by this many
 * ticks. The first of them may come at once.
 */
#define POP_REQUEST_TICKS 2

/* zebra never tries again a label that the kernel has refused or lost, so we do after this long. */
#define POP_RETRY_TICKS 30

struct pop_entries;

/* Sends zebra an addition or a removal. Returns false if there is no connection. */
typedef bool pop_sender(mpls_label_t label, bool add);

struct pop_entries *pop_entries_new(const struct kernel_state *kernel, pop_sender *send);
void pop_entries_free(struct pop_entries **entries);

/* These two count the labels that are wanted, and those whose removal has not been sent yet. */
bool pop_entries_have(const struct pop_entries *entries, mpls_label_t label);
bool pop_entries_are_empty(const struct pop_entries *entries);

/* These two take effect in pop_entries_send(), when the label's turn comes. */
void pop_entries_add(struct pop_entries *entries, mpls_label_t label);
void pop_entries_remove(struct pop_entries *entries, mpls_label_t label);

/* Removes the entry at once, because it takes packets from another owner of the label. */
void pop_entries_yield(struct pop_entries *entries, mpls_label_t label);

/* zebra no longer has our entry for this label, or for any label if that is MPLS_LABEL_NONE. */
void pop_entries_note_forgotten(struct pop_entries *entries, mpls_label_t label);

/* The kernel's route for this label may have changed, or any route if that is MPLS_LABEL_NONE. */
void pop_entries_note_route(struct pop_entries *entries, mpls_label_t label);

/* Sends as many requests as the window has room for, lowest label first. */
void pop_entries_send(struct pop_entries *entries);

/* "may_retry" is false while the kernel's table is unknown, or the kernel has no MPLS. */
void pop_entries_tick(struct pop_entries *entries, bool may_retry);
bool pop_entries_need_ticks(const struct pop_entries *entries);

#endif
