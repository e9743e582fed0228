// SPDX-License-Identifier: GPL-2.0-or-later
/* The incidents that are final. They outlast their paths, but not pathd. */

#ifndef PSID_HEADEND_INCIDENT_HISTORY_H
#define PSID_HEADEND_INCIDENT_HISTORY_H

#include "pathd_psid/health/incident.h"

/* The second limit keeps one path that flaps all night from pushing out all the others' incidents. */
#define INCIDENTS_KEPT		 4096
#define INCIDENTS_KEPT_OF_A_PATH 256

/* "history" is a darr, whose first incident has ended first. */
void incident_history_add(struct incident **history, const struct incident *incident);

#endif
