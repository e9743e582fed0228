// SPDX-License-Identifier: GPL-2.0-or-later
/* Has the kernel pop each local PSID, as long as nothing else wants the label. */

#ifndef PSID_PATHS_EGRESS_H
#define PSID_PATHS_EGRESS_H

#include "lib/hook.h"

#include "pathd_psid/router/bindings.h"

/* A local label has gone into conflict. */
DECLARE_HOOK(psid_label_conflict, (struct local_label * local), (local));

void egress_remove_label(mpls_label_t label);

/* Compares the labels with pathd's Binding SIDs and the kernel's table, and acts. */
void egress_reconcile(void);
void egress_reconcile_soon(void);

/* zebra has forgotten every label. */
void egress_reinstall(void);

void egress_clear_counters(void);
void egress_stop(void);

/* "active", "label-conflict" and so on. "cause" gets NULL, or the cause and the fix. */
const char *egress_label_state(struct local_label *local, const char **cause);

#endif
