// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends one command to pathd and reads its answer, on a connection separate from vtysh's own. */

#ifndef PSID_VTYSH_EXCHANGE_H
#define PSID_VTYSH_EXCHANGE_H

#define MODULE_NOT_LOADED                                                                           \
	"the psid module is not loaded; add \"-M psid\" to pathd_options in /etc/frr/daemons, and " \
	"restart FRR"

/*
 * Returns pathd's text, which the caller must free(), or NULL if pathd did not answer in full.
 * "passed_fd" gets the descriptor that came with the text, or -1.
 */
char *pathd_ask(const char *line, int *passed_fd);

/* Returns true only if pathd is running and reports that the psid module is not loaded. */
bool pathd_lacks_module(void);

/* Returns NULL, or why pathd cannot run the module's commands, and the fix. */
const char *pathd_obstacle(void);

#endif
