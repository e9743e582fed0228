// SPDX-License-Identifier: GPL-2.0-or-later
/* Each of these installs the commands that one file of this folder defines. */

#ifndef PSID_CLI_COMMANDS_H
#define PSID_CLI_COMMANDS_H

#include "pathd_psid/view/sources.h"

void config_commands_install(const struct view_sources *sources);
void policy_commands_install(void);
void config_write_install(void);
void probe_commands_install(struct runner *runner);
void show_commands_install(const struct view_sources *sources, struct egress *egress);

#endif
