// SPDX-License-Identifier: GPL-2.0-or-later
/* The names of a probe's results, and the sizes that its options ask for. */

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

const char *reverse_check_name(enum reverse_check check)
{
	static const char *const names[] = {
		[REVERSE_NOT_ASKED] = NULL,
		[REVERSE_VERIFIED] = "verified",
		[REVERSE_NOT_CHECKED] = "not-checked",
		[REVERSE_FAILED] = "failed",
	};

	return names[check];
}

static uint32_t count_sizes(const struct probe_options *options)
{
	if (!options->size_step || options->size_max <= options->size_min)
		return 1;
	return (options->size_max - options->size_min) / options->size_step + 1;
}

uint64_t probe_options_total(const struct probe_options *options)
{
	return (uint64_t)options->count * count_sizes(options);
}

uint16_t probe_options_size(const struct probe_options *options, uint64_t nth)
{
	return options->size_min + nth % count_sizes(options) * options->size_step;
}

bool probe_options_allow_binding_sid(const struct probe_options *options)
{
	return options->kind != PROBE_TRACE && !options->traffic_class && options->ttl == MAXTTL;
}
