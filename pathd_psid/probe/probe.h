// SPDX-License-Identifier: GPL-2.0-or-later
/* What came of a probe, whatever its protocol. */

#ifndef PSID_PROBE_PROBE_H
#define PSID_PROBE_PROBE_H

#include <stdbool.h>
#include <stdint.h>

enum probe_outcome {
	OUTCOME_SUCCESS,
	/* A reply came, and it reports a fault. */
	OUTCOME_ERROR,
	OUTCOME_TIMEOUT,
	OUTCOME_NOT_SENT,
	/* A reply came by another path than it should have, so it confirms nothing. */
	OUTCOME_BAD_REVERSE_PATH,
};

struct probe_result {
	/* A session numbers its probes from 1. */
	uint32_t sequence;
	enum probe_outcome outcome;
	/* This is zero unless a reply came. */
	uint32_t rtt_usec;
	/* The probes of one flow take one branch of the path. Zero is the protocol's default flow. */
	uint16_t flow;
	uint64_t sent_usec;
	/* The probe has been reported as a timeout before, and its reply has come after all. */
	bool is_late;
};

/* Returns "success", "error", "timeout", "not-sent" or "bad-reverse-path". */
const char *probe_outcome_name(enum probe_outcome outcome);

#endif
