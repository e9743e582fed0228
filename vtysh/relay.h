// SPDX-License-Identifier: GPL-2.0-or-later
/* Shows a ping's output as it comes (see pathd_psid/cli/frames.h). */

#ifndef PSID_VTYSH_RELAY_H
#define PSID_VTYSH_RELAY_H

#include "lib/vty.h"

/* Has pathd run the command line, and prints the output. Returns the command's status. */
int relay_command(struct vty *terminal, const char *line, bool json);

/*
 * Prints a failure that the plug-in has found itself, in the form that pathd would use. Returns the
 * status for the failed command.
 */
int report_failure(struct vty *terminal, const char *cause_and_fix, bool json);

#endif
