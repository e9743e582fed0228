// SPDX-License-Identifier: GPL-2.0-or-later
/* The view of a run, in words. */

#ifndef PSID_CLI_RUN_TEXT_H
#define PSID_CLI_RUN_TEXT_H

#include "pathd_psid/cli/stream.h"
#include "pathd_psid/view/run_view.h"

void write_heading(struct output_stream *out, const struct run_view *run,
		   const struct run_path_view *path);
void write_result(struct output_stream *out, const struct run_view *run,
		  const struct run_path_view *path, const struct result_view *result);

/* Writes a result as one character. "index" counts the marks so far, to break their lines. */
void write_mark(struct output_stream *out, const struct result_view *result, size_t index);

/* Writes the figures, and then what is wrong and what to do about it. */
void write_summary(struct output_stream *out, const struct run_view *run,
		   const struct run_path_view *path);

/* Writes a row for each path, with the failures first. */
void write_table(struct output_stream *out, const struct run_view *run);

#endif
