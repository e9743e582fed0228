// SPDX-License-Identifier: GPL-2.0-or-later
/* The views in words. Each function frees its view. */

#ifndef PSID_CLI_SHOW_TEXT_H
#define PSID_CLI_SHOW_TEXT_H

#include "lib/json.h"
#include "lib/vty.h"

void show_paths_text(struct vty *vty, struct json_object *paths, bool detail);
void show_local_labels_text(struct vty *vty, struct json_object *labels);
void show_lsp_ping_text(struct vty *vty, struct json_object *json);

#endif
