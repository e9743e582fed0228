// SPDX-License-Identifier: GPL-2.0-or-later
/* The PSIDs that are still popped although the configuration does not have them. */

#ifndef PSID_EGRESS_HELD_LABELS_H
#define PSID_EGRESS_HELD_LABELS_H

#include "lib/mpls.h"

#include "pathd_psid/router/config_rest.h"

struct held_labels;

struct held_labels *held_labels_new(const struct config_rest *rest);
void held_labels_free(struct held_labels **held);

/* An "inherited" label is one that an earlier pathd had. */
void held_labels_add(struct held_labels *held, mpls_label_t label, bool inherited);
/* If the label is held, it is not due before it has been for so long. */
void held_labels_prolong(struct held_labels *held, mpls_label_t label, uint16_t ticks);
bool held_labels_have(const struct held_labels *held, mpls_label_t label);
void held_labels_remove(struct held_labels *held, mpls_label_t label);
/* Returns the lowest held label above "label", or MPLS_LABEL_NONE. */
mpls_label_t held_labels_after(const struct held_labels *held, mpls_label_t label);

/*
 * A label is due for release when its removal is final. An inherited one also waits until a whole file
 * has been read, or for "hold_ticks".
 */
bool held_label_is_due(const struct held_labels *held, mpls_label_t label, uint32_t hold_ticks);

/* Returns whether some label is inherited, and its line may be in a configuration still to come. */
bool held_labels_await_config(const struct held_labels *held);

#endif
