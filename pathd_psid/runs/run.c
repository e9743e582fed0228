// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/runs/run.h"

void run_refuse(struct run *run, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintfrr(run->error, sizeof(run->error), format, arguments);
	va_end(arguments);
	run->finished = true;
}

bool run_path_is_ok(const struct run_path *path)
{
	if (path->error || !tally_is_ok(&path->tally) ||
	    (path->discovery && !ecmp_discovery_is_ok(path->discovery)))
		return false;
	return path->run->spec.options.kind != ECHO_TRACE ||
	       hop_is_egress(&path->results[path->result_count - 1]);
}

bool run_is_ok(const struct run *run)
{
	const struct run_path *path;

	if (!run->finished || run->error[0])
		return false;
	darr_foreach_p (run->paths, path)
		if (!run_path_is_ok(path))
			return false;
	return true;
}
