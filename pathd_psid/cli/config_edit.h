// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * How the configuration commands edit the candidate configuration.
 *
 * While a configuration file loads, several lines share one commit, so a line that the YANG model
 * refuses makes its neighbours fail too. Each command therefore refuses such a line itself, with
 * the model's own words. Each "no" form accepts the whole configuration line, because frr-reload.py
 * sends it that way, and removes nothing that the line does not name.
 */

#ifndef PSID_CLI_CONFIG_EDIT_H
#define PSID_CLI_CONFIG_EDIT_H

#include "lib/northbound.h"

#include "pathd_psid/cli/command_line.h"

/* Sets a leaf, or removes it if "value" is NULL. */
void set_leaf(struct vty *vty, const char *xpath, const char *value);

/*
 * Returns whether the configuration has the values that the command line gives. The line's
 * arguments are matched by name to the node, if it is a leaf, or else to the leaves right under it.
 */
bool has_values(const struct lyd_node *node, const struct command_line *line);
bool is_configured(struct vty *vty, const char *xpath, const struct command_line *line);

/* These two return the command's status. */
int remove_nothing(struct vty *vty);
int remove_node(struct vty *vty, const char *xpath, const struct command_line *line);

#endif
