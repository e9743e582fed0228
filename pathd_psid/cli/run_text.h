// SPDX-License-Identifier: GPL-2.0-or-later
/* A run in words. */

#ifndef PSID_CLI_RUN_TEXT_H
#define PSID_CLI_RUN_TEXT_H

#include "pathd_psid/cli/stream.h"
#include "pathd_psid/runs/run.h"

void write_heading(struct output_stream *out, const struct run_path *path);
void write_result(struct output_stream *out, const struct run_path *path,
		  const struct echo_result *result);

/* The mark of one of the path's results. */
void write_mark(struct output_stream *out, const struct run_path *path, size_t index);

/* The figures, then what is wrong and what to do about it. */
void write_summary(struct output_stream *out, const struct run_path *path);

/* A row for each path, failures first. */
void write_table(struct output_stream *out, const struct run *run);

#endif
