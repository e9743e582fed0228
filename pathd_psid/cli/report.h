// SPDX-License-Identifier: GPL-2.0-or-later
/* Shows a run to its user as it goes. */

#ifndef PSID_CLI_REPORT_H
#define PSID_CLI_REPORT_H

#include "lib/vty.h"

#include "pathd_psid/runs/runner.h"

enum report_style {
	REPORT_LINES,
	REPORT_MARKS,
	REPORT_JSON,
};

/* Takes the run over, and starts it unless it was refused. Returns the command's status. */
int report_start(struct vty *vty, struct run *run, enum report_style style);

#endif
