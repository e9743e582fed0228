// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The parts of the module that the views are copied from. A view may first bring a copy of the
 * kernel's or the IGP's data up to date, as a timer would a moment later. It changes nothing else.
 */

#ifndef PSID_VIEW_SOURCES_H
#define PSID_VIEW_SOURCES_H

#include "pathd_psid/egress/egress.h"
#include "pathd_psid/egress/reflector_port.h"
#include "pathd_psid/runs/runner.h"

struct view_sources {
	struct engine *engine;
	struct main_cache *cache;
	const struct policy_context *context;
	struct headend *headend;
	const struct egress *egress;
	const struct reflector_port *reflector_ports[REFLECTOR_PROTOCOLS];
	const struct runner *runner;
};

#endif
