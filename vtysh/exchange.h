// SPDX-License-Identifier: GPL-2.0-or-later
/* One command and its answer, on a connection of our own to pathd. */

#ifndef PSID_VTYSH_EXCHANGE_H
#define PSID_VTYSH_EXCHANGE_H

#define MODULE_NOT_LOADED                                                                           \
	"the psid module is not loaded; add \"-M psid\" to pathd_options in /etc/frr/daemons, and " \
	"restart FRR"

/*
 * Returns pathd's text, to be freed with free(); or NULL if pathd did not answer in full.
 * "passed_fd" gets the descriptor that came with it, or -1.
 */
char *pathd_ask(const char *line, int *passed_fd);

/* pathd runs, and says that it has no such module. */
bool pathd_lacks_module(void);

/* Why pathd cannot run our commands, and the fix; or NULL. */
const char *pathd_obstacle(void);

#endif
