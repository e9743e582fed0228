// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the packet thread and zebra in step with pathd's policies. Each event marks policies as
 * dirty. One pass then gathers each of them from pathd, has the packet thread choose its path,
 * tells zebra, and writes to the log last.
 *
 * pathd does not announce all its changes, such as a PCE's to a standby path or a new router ID. So
 * the headend also looks for them on each tick.
 */

#ifndef PSID_HEADEND_HEADEND_H
#define PSID_HEADEND_HEADEND_H

#include "pathd_psid/headend/measurements.h"
#include "pathd_psid/headend/stale_routes.h"

struct headend;

struct headend *headend_new(const struct policy_context *context);
void headend_free(struct headend **headend);

/* Makes the pass. */
void headend_reconcile(struct headend *headend);
/* Marks every policy as dirty for these causes, and makes the pass. */
void headend_reconcile_all(struct headend *headend, unsigned int causes);

/* See "policy_status" in struct zebra_listener. */
void headend_take_answer(struct headend *headend, const struct policy_key *key, bool is_up,
			 bool was_pathds);

/* The label table has changed. */
void headend_note_labels(struct headend *headend);
/* A neighbour's link-layer address has become known, or has not. */
void headend_note_neighbours(struct headend *headend);
/* The IGP's database has changed. */
void headend_note_ted(struct headend *headend);

void headend_tick(struct headend *headend);

/* Gives the packet thread the IGP's SIDs if they may have changed, and returns them. */
const struct igp_table *headend_publish_igp(struct headend *headend);

const struct stale_routes *headend_stale_routes(const struct headend *headend);
const struct measurements *headend_measurements(const struct headend *headend);
/* Returns a darr of the incidents that are final. */
const struct incident *headend_incidents(const struct headend *headend);

#endif
