// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/probe/probe.h"

const char *probe_outcome_name(enum probe_outcome outcome)
{
	static const char *const names[] = {
		[OUTCOME_SUCCESS] = "success",
		[OUTCOME_ERROR] = "error",
		[OUTCOME_TIMEOUT] = "timeout",
		[OUTCOME_NOT_SENT] = "not-sent",
		[OUTCOME_BAD_REVERSE_PATH] = "bad-reverse-path",
	};

	return names[outcome];
}
