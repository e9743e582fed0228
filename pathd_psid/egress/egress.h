// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Has each local PSID and the whole auto-block popped, by the eBPF program and by an entry of zebra's, unless another owner
 * has the label in the kernel. A conflict between lines of the configuration only fails pings.
 */

#ifndef PSID_EGRESS_EGRESS_H
#define PSID_EGRESS_EGRESS_H

#include "lib/hook.h"

#include "pathd_psid/egress/held_labels.h"
#include "pathd_psid/engine/local_labels.h"
#include "pathd_psid/headend/path_lookup.h"
#include "pathd_psid/kernel/netlink/main_cache.h"

/* A local label has gone into conflict. "cause" says with what, and the fix. */
DECLARE_HOOK(psid_label_conflict, (mpls_label_t label, const char *cause), (label, cause));

struct egress;

struct egress *egress_new(const struct policy_context *context, const struct main_cache *cache);
void egress_free(struct egress **egress);

/*
 * These two only record a change, which takes effect at the next egress_reconcile(). The first
 * takes the darr over, and replaces all of the label's bindings with it. After the second, the
 * label is held: it confirms no path, but it is still popped for a while.
 */
void egress_bind_label(struct egress *egress, mpls_label_t label, struct binding_line *lines);
void egress_remove_label(struct egress *egress, mpls_label_t label);

/* Records that the kernel's route for this label has changed, or any if that is MPLS_LABEL_NONE. */
void egress_note_route(struct egress *egress, mpls_label_t label);

/*
 * Compares the labels that have changed with pathd's Binding SIDs and the kernel's table, and adds
 * or withdraws their pops.
 */
void egress_reconcile(struct egress *egress);
void egress_reconcile_soon(struct egress *egress);

/* Follows the IGP's SRGB, and releases the held labels that are due. */
void egress_tick(struct egress *egress);

#define LABEL_IS_IN_SRGB                                                                                    \
	"the label is in the IGP's global block (SRGB), where any router's prefix SID may take it and its " \
	"traffic; take one from the top of the SRLB"

/* These return false also if pathd's traffic-engineering database does not show the SRGB. */
bool egress_srgb_has(const struct egress *egress, mpls_label_t label);
bool egress_srgb_overlaps(const struct egress *egress, mpls_label_t low, mpls_label_t high);

/* Sends zebra every label again. A zebra that has just connected knows none of them. */
void egress_reinstall(struct egress *egress);

void egress_clear_counters(struct egress *egress);

/* Stops popping the held labels now. */
void egress_release_held(struct egress *egress);
const struct held_labels *egress_held_labels(const struct egress *egress);

/* Returns whether the label is popped on some link at least. */
bool egress_pops(const struct egress *egress, struct local_label *local);

/* Returns "active", "label-conflict" and so on. "cause" gets NULL, or the cause and the fix. */
const char *egress_label_state(const struct egress *egress, struct local_label *local,
			       const struct ipaddr *endpoint, const char **cause);

#endif
