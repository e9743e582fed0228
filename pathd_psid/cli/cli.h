// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's commands. The vtysh plug-in is generated from them. */

#ifndef PSID_CLI_CLI_H
#define PSID_CLI_CLI_H

#include "pathd_psid/view/sources.h"

struct cli_parts {
	struct event_loop *loop;
	struct egress *egress;
	struct runner *runner;
	const struct view_sources *sources;
};

/*
 * libfrr passes a command no argument of ours. So each unit here keeps, in a static variable, the
 * pointers that it is given at the start.
 */
void psid_cli_start(const struct cli_parts *parts);
void psid_cli_stop(void);

#endif
