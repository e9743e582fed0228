// SPDX-License-Identifier: GPL-2.0-or-later
/* A time in which a path was down, or was degraded. */

#ifndef PSID_HEALTH_INCIDENT_H
#define PSID_HEALTH_INCIDENT_H

#include "pathd_psid/health/monitor.h"
#include "pathd_psid/health/quality.h"

enum incident_kind {
	INCIDENT_DOWN,
	INCIDENT_DEGRADED,
	INCIDENT_KINDS,
};

static inline const char *incident_kind_name(enum incident_kind kind)
{
	return kind == INCIDENT_DOWN ? "down" : "degraded";
}

struct incident {
	struct path_key key;
	enum incident_kind kind;
	time_t start;
	uint64_t start_usec;
	/* A path that is down has "failure", and one that is degraded has "degradation". */
	struct probe_report failure;
	struct degradation degradation;
	/* The monitor had not found the path down, or there is none. */
	bool is_outage;

	bool has_ended;
	time_t end;
	uint64_t length_usec;
	/* A degraded path has ended up in this state. */
	enum quality_state quality;
	/* The loss may become known only after the end. Then nothing more changes. */
	bool is_final;
	bool loss_is_known;
	uint64_t lost;
};

/* These add up a path's incidents. The last three are of those that are final. */
struct incident_totals {
	uint32_t of_kind[INCIDENT_KINDS];
	uint64_t msec;
	uint64_t lost;
	uint32_t of_unknown_loss;
};

#endif
