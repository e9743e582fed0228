// SPDX-License-Identifier: GPL-2.0-or-later
/* The text of "show sr-te path-segment": one row for each path, and each cause once. */

#ifndef PSID_CLI_PATH_TABLE_H
#define PSID_CLI_PATH_TABLE_H

#include "lib/vty.h"

#include "pathd_psid/view/path_view.h"

void show_path_table(struct vty *vty, const struct paths_view *view);

#endif
