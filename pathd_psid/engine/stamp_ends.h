// SPDX-License-Identifier: GPL-2.0-or-later
/* Gives the packet thread STAMP's two ends, the reflector and the sender, with their sockets. */

#ifndef PSID_ENGINE_STAMP_ENDS_H
#define PSID_ENGINE_STAMP_ENDS_H

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/stamp/reflector.h"

/* The engine takes the sockets over. With NO_SOCKET_PAIR that end stops, and closes its own. */
void engine_set_reflector(struct engine *engine, const struct socket_pair *sockets);
/* Every measurement must have been stopped. */
void engine_set_stamp_sender(struct engine *engine, const struct socket_pair *sockets);

/* The counters are zeros while there is no reflector. */
void engine_read_reflector(struct engine *engine, struct reflector_counters *counters);

#endif
