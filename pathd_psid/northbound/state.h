// SPDX-License-Identifier: GPL-2.0-or-later
/* Serves the model's state from the JSON views. */

#ifndef PSID_NORTHBOUND_STATE_H
#define PSID_NORTHBOUND_STATE_H

/* Sets the callbacks of every node under "state". The model must be loaded. */
void state_start(void);
void state_stop(void);

#endif
