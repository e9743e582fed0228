// SPDX-License-Identifier: GPL-2.0-or-later
/* Copies the IGP's prefix and adjacency SIDs out of pathd's traffic-engineering database. */

#ifndef PSID_FRR_TED_H
#define PSID_FRR_TED_H

#include "pathd_psid/router/deferred_lookup.h"
#include "pathd_psid/router/igp_table.h"
#include "pathd_psid/router/kernel_state.h"

/* What a copy depends on, apart from the IGP's messages. It starts as zeros. */
struct ted_version {
	const void *database;
	enum igp_protocol protocol;
	bool has_own_vertex;
	uint64_t own_key;
};

/*
 * Brings a version up to date, and returns whether it has changed. The kernel's addresses show which
 * of the database's routers is this one.
 */
bool ted_update_version(struct ted_version *version, const struct kernel_state *kernel);

/* The version must have just been brought up to date. */
struct igp_table *ted_copy(const struct ted_version *version);

/*
 * Fills in the FEC of each label, for a packet that starts at this router. A label means something
 * only at the router that reads it, so every label after an unknown one is unknown too.
 */
void ted_name_segments(const struct kernel_state *kernel, struct segments *segments);

#endif
