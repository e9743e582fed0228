// SPDX-License-Identifier: GPL-2.0-or-later
/* From what a user typed to the paths that it names. */

#ifndef PSID_RUNS_SELECTION_H
#define PSID_RUNS_SELECTION_H

#include "pathd_psid/headend/headend.h"
#include "pathd_psid/runs/run.h"

/* Fills in the run's paths, each with its target or its error, or else refuses the run. */
void select_paths(const struct policy_context *context, struct headend *headend, struct run *run);

#endif
