// SPDX-License-Identifier: GPL-2.0-or-later
/* The words for what came of one probe. */

#ifndef PSID_CLI_RESULT_TEXT_H
#define PSID_CLI_RESULT_TEXT_H

#include "pathd_psid/cli/stream.h"
#include "pathd_psid/view/run_view.h"

/* Returns the type of the FEC that a result's code is about, as far as the words depend on it. */
enum fec_type result_fec(const struct run_path_view *path, const struct result_view *result);

/* Writes the part of a line that follows the probe's or the hop's number. */
void write_outcome(struct output_stream *out, const struct run_path_view *path,
		   const struct result_view *result);

#endif
