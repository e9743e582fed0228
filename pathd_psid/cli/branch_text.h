// SPDX-License-Identifier: GPL-2.0-or-later
/* The text of a path's branches: a tree for a traceroute, and a line for each in a ping. */

#ifndef PSID_CLI_BRANCH_TEXT_H
#define PSID_CLI_BRANCH_TEXT_H

#include "pathd_psid/cli/stream.h"
#include "pathd_psid/view/run_view.h"

void write_branches(struct output_stream *out, const struct run_path_view *path);

#endif
