// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps a reflector on its configured port. If that is taken, it is tried again. */

#ifndef PSID_EGRESS_REFLECTOR_PORT_H
#define PSID_EGRESS_REFLECTOR_PORT_H

#include "pathd_psid/engine/reflectors.h"

struct reflector_port;

struct reflector_port *reflector_port_new(struct engine *engine, enum reflector_protocol protocol);
void reflector_port_free(struct reflector_port **port);

/* Zero turns the reflector off. */
void reflector_port_set(struct reflector_port *port, uint16_t number);
uint16_t reflector_port_number(const struct reflector_port *port);

/* Returns NULL, or why a configured reflector does not run, and the fix. */
const char *reflector_port_failure(const struct reflector_port *port);

#endif
