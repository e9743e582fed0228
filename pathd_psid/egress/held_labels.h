// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides how long a PSID is still popped when the configuration does not have it. frr-reload.py
 * changes a line by removing it and adding it some time later, and a pathd that has restarted has
 * no configuration at first. Neither may cost a packet.
 *
 * Time is counted in ticks of the caller's timer, so the time for which pathd is too busy to read
 * the next command does not count.
 */

#ifndef PSID_EGRESS_HELD_LABELS_H
#define PSID_EGRESS_HELD_LABELS_H

#include "lib/mpls.h"

/* The configuration is at rest when nobody has touched it for this many ticks. */
#define REST_TICKS 10
/* While it is not at rest, a label is held for this many ticks even if the hold time is shorter. */
#define BUSY_TICKS_MIN 300

struct held_labels;

struct held_labels *held_labels_new(void);
void held_labels_free(struct held_labels **held);

/* An "inherited" label is one that an earlier pathd had. */
void held_labels_add(struct held_labels *held, mpls_label_t label, bool inherited);
void held_labels_remove(struct held_labels *held, mpls_label_t label);
/* Returns the lowest held label above "label", or MPLS_LABEL_NONE. */
mpls_label_t held_labels_after(const struct held_labels *held, mpls_label_t label);

/* These three record what happens to the configuration. */
void held_labels_note_command(struct held_labels *held);
void held_labels_note_file_begins(struct held_labels *held);
void held_labels_note_file_ends(struct held_labels *held);

void held_labels_tick(struct held_labels *held);

/*
 * A label is due for release when the configuration is at rest. An inherited one also waits until a
 * whole file has been read, or for "hold_ticks". If no rest comes, a label is due after
 * "hold_ticks" or BUSY_TICKS_MIN, whichever is longer, but not within a file.
 */
bool held_label_is_due(const struct held_labels *held, mpls_label_t label, uint32_t hold_ticks);

#endif
