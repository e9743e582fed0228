// SPDX-License-Identifier: GPL-2.0-or-later
/* The model's notifications. */

#ifndef PSID_NORTHBOUND_NOTIFICATIONS_H
#define PSID_NORTHBOUND_NOTIFICATIONS_H

#include "pathd_psid/runs/history.h"

/* From then on, label conflicts and the monitors' changes are sent as they happen. */
void notifications_start(void);

void notify_run_finished(const struct history_entry *entry);

#endif
