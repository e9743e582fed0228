// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends one command to pathd and reads its answer, on a connection separate from vtysh's own. */

#ifndef PSID_VTYSH_EXCHANGE_H
#define PSID_VTYSH_EXCHANGE_H

/*
 * Returns pathd's text, which the caller must free(), or NULL if pathd did not answer in full.
 * "passed_fd" gets the descriptor that came with the text, or -1.
 */
char *pathd_ask(const char *line, int *passed_fd);

/* If pathd is running and the psid module does not run in it, returns why, and the fix. */
const char *module_absence(void);

/* Returns NULL, or why pathd cannot run the module's commands, and the fix. */
const char *pathd_reason(void);

#endif
