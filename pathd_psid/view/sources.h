// SPDX-License-Identifier: GPL-2.0-or-later
/* The parts of the module that the views are copied from. Making a view changes none of them. */

#ifndef PSID_VIEW_SOURCES_H
#define PSID_VIEW_SOURCES_H

#include "pathd_psid/paths/egress.h"
#include "pathd_psid/paths/monitor.h"
#include "pathd_psid/runs/runner.h"

struct view_sources {
	struct engine *engine;
	struct kernel_copy *kernel;
	const struct path_finder *finder;
	const struct egress *egress;
	const struct monitors *monitors;
	const struct runner *runner;
};

#endif
