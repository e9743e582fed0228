// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells when someone is configuring FRR. vtysh takes every daemon into configuration mode, so pathd
 * sees a reload go on even while that changes only other daemons' lines.
 */

#ifndef PSID_FRR_CONFIG_ACTIVITY_H
#define PSID_FRR_CONFIG_ACTIVITY_H

#include "pathd_psid/router/config_rest.h"

/* Notes each command and each file there, until it is called with NULL. */
void config_activity_note_in(struct config_rest *rest);

#endif
