// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * pathd keeps no capability, but STAMP's port is a privileged one, and is bound only once it is
 * configured. So the module adds that one capability to those that pathd may raise.
 */

#ifndef PSID_FRR_PRIVILEGES_H
#define PSID_FRR_PRIVILEGES_H

#include <stdbool.h>

/* This must be called before pathd drops root. */
void privileges_keep_binding(void);

/* Calls "act" with the capability raised, and returns what that does, with its errno. */
bool privileges_use(bool (*act)(void *arg), void *arg);

#endif
