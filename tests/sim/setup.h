// SPDX-License-Identifier: GPL-2.0-or-later
/* What the operator has configured. A scenario edits this, and then commits it (see pathd.h). */

#ifndef SIM_SETUP_H
#define SIM_SETUP_H

#include "pathd_psid/health/monitor.h"
#include "pathd_psid/health/quality.h"
#include "tests/sim/network.h"

#define POLICIES_MAX 20
#define PATHS_MAX    3

#define COLOR_OF(index)	      ((size_t)(index) + 1)
#define INDEX_OF(color)	      ((color) - 1)
#define BINDING_SID_OF(index) (1000 + (index))
/* A policy's first path is its most preferred. */
#define PREFERENCE_OF(index) (100 * (uint32_t)(PATHS_MAX - (index)))

struct path_setup {
	bool exists;
	int link;
	mpls_label_t node_sid;
	/* The node SID is repeated so many times, to make the stack deeper. */
	uint8_t repeats;
	/* Zero stands for no "path-segment label" line. */
	mpls_label_t psid;
	bool drained;
	/* The "return-labels" line leads back by the path's own link. */
	bool has_return_labels;
};

struct policy_setup {
	bool exists;
	struct path_setup paths[PATHS_MAX];
	/* This PSID stands for all the paths. */
	mpls_label_t psid;
	bool has_auto_label, ignores_defaults;
	/* Zero stands for no "monitor" line. */
	uint32_t interval_msec;
	uint8_t multiplier;
	enum probe_method_id method;
	bool protect, fallback, duplicate;
	uint16_t wait_seconds;
	bool measure;
	uint16_t period_seconds;
	struct quality_limits limits;
};

/* A "path-segment local-label" line of the far end. A preference of zero names the whole policy. */
struct binding_setup {
	uint32_t color;
	uint32_t preference;
};

extern struct policy_setup setups[POLICIES_MAX];
/*
 * This is the far end's policy toward the ingress. It has the first colour, and no line of the
 * module.
 */
extern struct policy_setup reverse_setup;
/* These are the ingress's "default" lines. Only the members for those lines count. */
extern struct policy_setup default_setup;
/* The far end has this auto-block, unless both are zero. */
extern mpls_label_t auto_low, auto_high;
/* The far end has "merge-duplicates". */
extern bool merges_duplicates;
/* The colour is zero for a label without a line. */
extern struct binding_setup bindings[PSIDS];

#endif
