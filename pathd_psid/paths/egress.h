// SPDX-License-Identifier: GPL-2.0-or-later
/* Has the kernel pop each local PSID, as long as nothing else wants the label. */

#ifndef PSID_PATHS_EGRESS_H
#define PSID_PATHS_EGRESS_H

#include "lib/hook.h"

#include "pathd_psid/engine/local_labels.h"
#include "pathd_psid/paths/kernel_copy.h"
#include "pathd_psid/paths/path_lookup.h"

/* A local label has gone into conflict. "cause" says with what, and the fix. */
DECLARE_HOOK(psid_label_conflict, (mpls_label_t label, const char *cause), (label, cause));

struct egress;

struct egress *egress_new(struct event_loop *loop, struct engine *engine,
			  const struct kernel_copy *kernel, const struct path_finder *finder);
void egress_free(struct egress **egress);

/*
 * These two only record a change, which takes effect at the next egress_reconcile(). The first
 * takes the darr over, and replaces all of the label's bindings with it.
 */
void egress_bind_label(struct egress *egress, mpls_label_t label, struct binding_line *lines);
void egress_remove_label(struct egress *egress, mpls_label_t label);

/*
 * Compares the labels with pathd's Binding SIDs and the kernel's table, and adds or withdraws pops.
 */
void egress_reconcile(struct egress *egress);
void egress_reconcile_soon(struct egress *egress);

/* Sends zebra every label again. A zebra that has just connected knows none of them. */
void egress_reinstall(struct egress *egress);

void egress_clear_counters(struct egress *egress);

/* Returns "active", "label-conflict" and so on. "cause" gets NULL, or the cause and the fix. */
const char *egress_label_state(const struct egress *egress, struct local_label *local,
			       const char **cause);

#endif
