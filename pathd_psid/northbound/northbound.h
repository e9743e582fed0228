// SPDX-License-Identifier: GPL-2.0-or-later
/* Applies the configuration, serves the RPCs, and renders the views as YANG. */

#ifndef PSID_NORTHBOUND_NORTHBOUND_H
#define PSID_NORTHBOUND_NORTHBOUND_H

#include "pathd_psid/frr/yang_hooks.h"
#include "pathd_psid/view/sources.h"

struct northbound_parts {
	struct event_loop *loop;
	struct settings *settings;
	struct egress *egress;
	struct runner *runner;
	const struct view_sources *sources;
	struct commit_hooks commit_hooks;
};

/*
 * libfrr passes its callbacks no argument of ours. So each unit here keeps, in a static variable,
 * the pointers that it is given at the start.
 */
void psid_northbound_start(const struct northbound_parts *parts);
void psid_northbound_stop(void);

#endif
