// SPDX-License-Identifier: GPL-2.0-or-later
/* Gives the packet thread the STAMP reflector and the S-BFD reflector, with their sockets. */

#ifndef PSID_ENGINE_REFLECTORS_H
#define PSID_ENGINE_REFLECTORS_H

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/router/reflection.h"

/* The engine takes the sockets over. With NO_SOCKET_PAIR that reflector stops, and closes its own. */
void engine_set_reflector(struct engine *engine, enum reflector_protocol protocol,
			  const struct socket_pair *sockets);

/* Zero stands for the router ID. */
void engine_set_sbfd_discriminator(struct engine *engine, uint32_t discriminator);

/* The counters are zeros while there is no reflector. */
void engine_read_reflector(struct engine *engine, enum reflector_protocol protocol,
			   struct reflector_counters *counters);

#endif
