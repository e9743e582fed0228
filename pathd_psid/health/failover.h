// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides which of a protected policy's paths gets its traffic (RFC 9256 9.3). It knows the paths
 * only by their preference, their health and their quality, and reads no clock.
 */

#ifndef PSID_HEALTH_FAILOVER_H
#define PSID_HEALTH_FAILOVER_H

#include "pathd_psid/health/health.h"
#include "pathd_psid/router/path.h"

/* What it means for the traffic that a path is down. */
enum failure_kind {
	FAILURE_LOSES_TRAFFIC,
	/* The path cannot be confirmed, but nothing says that its traffic is lost. */
	FAILURE_UNPROVEN,
	/* The fault is the policy's, and would follow the traffic to any other path. */
	FAILURE_OF_POLICY,
};

/* A candidate path that has labels. */
struct candidate {
	uint32_t preference;
	/* A path without a monitor is never up, and no verdict on it is awaited. */
	bool is_monitored;
	enum health_state state;
	enum failure_kind failure;
	struct probe_times times;
	uint32_t round_trip_usec;
	/* Its latest probe has failed, although it may still be up. */
	bool is_suspect;
	/* It has been down before, so the traffic returns to it only after the wait. */
	bool was_down;
	/* A probe has reached the endpoint by the path's present labels. */
	bool is_confirmed;
	/* This router's own links toward it are down. */
	bool is_cut_off;
	bool is_drained;
	/* Its "drain" line has just been removed. */
	bool was_drained;
	bool is_degraded;
	/* These three are as in quality.h. */
	bool is_failing;
	uint64_t recovered_usec;
	uint8_t departures;
};

struct failover_options {
	bool enabled;
	bool fallback;
	uint16_t wait_seconds;
	bool duplicate;
};

enum failover_mode {
	/* pathd chooses, until the monitor has a verdict on the path that it has chosen. */
	FAILOVER_FOLLOWS_PATHD,
	FAILOVER_HAS_SELECTED,
	FAILOVER_HAS_WITHDRAWN,
	/* The policy is new, and is kept from zebra until one of its paths is confirmed. */
	FAILOVER_AWAITS_CONFIRMATION,
};

/* This starts as all zeros. */
struct failover {
	enum failover_mode mode;
	/* This is the path that is selected, or that had the traffic last. */
	uint32_t preference;
	/* So many recent moves went to a path that had not served its wait. */
	uint8_t early_switches;
	uint64_t last_move_usec;
	/* A file has been adding to the policy until this time. */
	uint64_t read_usec;
};

enum move_reason {
	MOVE_NONE,
	MOVE_PATH_FAILED,
	MOVE_PATH_RESTORED,
	MOVE_BETTER_PATH,
	MOVE_PATH_REMOVED,
	MOVE_NO_PATH_IS_UP,
	MOVE_FALLBACK_REMOVED,
	MOVE_PATH_DRAINED,
	MOVE_DRAIN_REMOVED,
	MOVE_PATH_DEGRADED,
};

static inline bool move_is_for_fault(enum move_reason reason)
{
	return reason == MOVE_PATH_FAILED || reason == MOVE_NO_PATH_IS_UP ||
	       reason == MOVE_PATH_DEGRADED;
}

static inline int failover_rank(const struct candidate *path)
{
	return 2 * path->is_drained + path->is_degraded;
}

/* Returns how long a path must not be degraded before it gets traffic that has left it so many times. */
uint32_t failover_wait_seconds(const struct failover_options *options, uint8_t departures);

/* Returns a path's departures after one more, which has ended a stay of this length. */
uint8_t failover_add_departure(uint8_t departures, uint64_t stay_usec);

struct failover_input {
	const struct failover_options *options;
	/* They are in the order of failover_rank(), and within each rank the most preferred is first. */
	const struct candidate *candidates;
	size_t count;
	/* This is the preference of pathd's own choice, which need not be a candidate. */
	uint32_t own_preference;
	uint64_t now_usec;
};

struct failover_decision {
	enum move_reason reason;
	/* For a move, this is the path that had the traffic last. */
	uint32_t from_preference;
	/* The paths must be reviewed again by this time, even if none changes. It may be NEVER. */
	uint64_t review_usec;
	/* They must also be reviewed after the next probe of any of them. */
	bool awaits_result;
};

struct failover_decision failover_review(struct failover *failover,
					 const struct failover_input *input);

/* Returns whether zebra is to have none of the policy's paths. */
static inline bool failover_has_no_path(const struct failover *failover)
{
	return failover->mode == FAILOVER_HAS_WITHDRAWN ||
	       failover->mode == FAILOVER_AWAITS_CONFIRMATION;
}

/* Makes the path active if the choice has fallen on it, and gives it the Binding SID if it is active. */
void failover_mark_active(const struct failover *failover, mpls_label_t binding_sid,
			  struct psid_path *path);

/* Returns a word such as "path-failed". */
const char *move_reason_name(enum move_reason reason);

#endif
