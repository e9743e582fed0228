// SPDX-License-Identifier: GPL-2.0-or-later
/* The text of "show sr-te path-segment history". */

#ifndef PSID_CLI_HISTORY_TEXT_H
#define PSID_CLI_HISTORY_TEXT_H

#include "lib/vty.h"

#include "pathd_psid/view/history_view.h"

/* Unless the view is of one policy, the periods that lost nothing are left out. */
void show_history_text(struct vty *vty, const struct history_view *view, bool is_of_one_policy);

#endif
