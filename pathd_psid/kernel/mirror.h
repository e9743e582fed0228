// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps a "struct forwarding" equal to the kernel's state. */

#ifndef PSID_KERNEL_MIRROR_H
#define PSID_KERNEL_MIRROR_H

#include "pathd_psid/router/forwarding.h"

/* Returns false with errno set. The first mirror_update() fills the tables. */
bool mirror_open(struct forwarding *forwarding);
void mirror_close(void);

/* Readable when there is news. */
int mirror_fd(void);

/*
 * Applies all that the kernel has announced. Returns whether the label table may have changed.
 * A stale mirror stays so unless it "may_dump".
 */
bool mirror_update(bool may_dump);

/* A dump failed, so the tables are empty, and nothing succeeds, until an update mends that. */
bool mirror_is_stale(void);
/* That dump's errno. */
int mirror_error(void);

bool kernel_has_mpls(void);

#endif
