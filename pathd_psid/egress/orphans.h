// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Removes the kernel's entries for labels that are no longer PSIDs. zebra leaves such an entry
 * behind if it was down when the label was removed, if it was still installing the label then, or
 * if pathd ended while additions were queued.
 */

#ifndef PSID_EGRESS_ORPHANS_H
#define PSID_EGRESS_ORPHANS_H

#include "pathd_psid/router/bindings.h"
#include "pathd_psid/router/kernel_state.h"

struct orphans;

struct orphans *orphans_new(const struct kernel_state *kernel, const struct bindings *bindings);
void orphans_free(struct orphans **orphans);

/* Looks for such entries once the label table has been at rest for a while, or in 30 seconds. */
void orphans_sweep_later(struct orphans *orphans);

#endif
