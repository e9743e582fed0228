// SPDX-License-Identifier: GPL-2.0-or-later
/* The views of the show commands, in words. */

#ifndef PSID_CLI_SHOW_TEXT_H
#define PSID_CLI_SHOW_TEXT_H

#include "lib/vty.h"

#include "pathd_psid/view/forwarding_view.h"
#include "pathd_psid/view/label_view.h"
#include "pathd_psid/view/lsp_ping_view.h"
#include "pathd_psid/view/path_view.h"

void show_path_details(struct vty *vty, const struct paths_view *view);
void show_labels_text(struct vty *vty, const struct labels_view *view);
void show_forwarding_text(struct vty *vty, const struct forwarding_view *view);
void show_lsp_ping_text(struct vty *vty, const struct lsp_ping_view *view);

#endif
