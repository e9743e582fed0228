// SPDX-License-Identifier: GPL-2.0-or-later
/* Creates the module's parts, connects them, and keeps them in step with pathd. */

#ifndef PSID_LIFECYCLE_H
#define PSID_LIFECYCLE_H

#include "lib/frrevent.h"

struct psid_module;

/* This opens what only root can open, so it must run before pathd drops its privileges. */
struct psid_module *psid_module_new(void);

void psid_module_start(struct psid_module *module, struct event_loop *loop);

/* The module must have been started. */
void psid_module_free(struct psid_module **module);

#endif
