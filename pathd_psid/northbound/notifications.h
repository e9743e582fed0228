// SPDX-License-Identifier: GPL-2.0-or-later
/* The model's notifications. */

#ifndef PSID_NORTHBOUND_NOTIFICATIONS_H
#define PSID_NORTHBOUND_NOTIFICATIONS_H

#include "lib/json.h"

void notifications_start(void);

/* Sends the values that the notification has leaves for, and frees them all. */
void notify(const char *name, struct json_object *values);

#endif
