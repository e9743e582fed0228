// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Removes the kernel's entries for labels that are no PSID any more. zebra leaves one behind if it
 * was down at the removal or still installing the label, or if pathd ended with additions queued.
 */

#ifndef PSID_FRR_ORPHANS_H
#define PSID_FRR_ORPHANS_H

/* Looks for them once the label table has been at rest for a while. */
void orphans_sweep_later(void);
void orphans_stop(void);

#endif
