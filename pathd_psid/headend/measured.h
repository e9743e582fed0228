// SPDX-License-Identifier: GPL-2.0-or-later
/* A measured path and its PSID, as measurements.c and tx_classifier.c share them. */

#ifndef PSID_HEADEND_MEASURED_H
#define PSID_HEADEND_MEASURED_H

#include "lib/typesafe.h"

#include "pathd_psid/engine/measurement_session.h"

/* The measured paths of one policy that have one PSID. */
struct measured_psid {
	mpls_label_t label;
	/* It is freed with the last of these. */
	unsigned int paths;
	/* This is NULL, or a static text of why its traffic cannot be counted, and the fix. */
	const char *reason;
	struct tx_count tx_count;
};

PREDECL_RBTREE_UNIQ(measured_paths);
struct measured_path {
	struct measured_paths_item item;
	struct path_key key;
	struct measured_psid *psid;
	struct measurement_session *measurement_session;
	uint16_t slot;
	struct measurement_options options;
	/* The gauge has been given these. */
	struct measurement_setting applied;
	bool is_wanted;
};

#endif
