// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the packet thread's snapshots equal to what pathd has: the policies, this router's
 * addresses and the IGP's SIDs. A commit or an answer from zebra is published at once. pathd does
 * not announce its other changes, such as a PCE's to a standby path, so the publisher also looks on
 * a timer.
 */

#ifndef PSID_HEADEND_PUBLISHER_H
#define PSID_HEADEND_PUBLISHER_H

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/headend/path_lookup.h"

struct publisher_listener {
	/* The paths of one policy have been published anew, or with a NULL key those of any number. */
	void (*policy)(void *arg, const struct policy_key *key);
	void (*igp)(void *arg);
};

struct publisher;

struct publisher *publisher_new(struct engine *engine, const struct policy_context *context,
				const struct publisher_listener *listener, void *arg);
void publisher_free(struct publisher **publisher);

/* Publishes the addresses and every policy, as far as they have changed. It calls no listener. */
void publish_all_policies(struct publisher *publisher);

/* Publishes one policy if it has changed, and then calls the listener. */
void publish_policy(struct publisher *publisher, const struct policy_key *key);

/* The same, for a policy whose status zebra has just reported. */
void publish_zebras_answer(struct publisher *publisher, const struct policy_key *key);

/* The IGP's database has changed. Its SIDs are published by the timer, or by publish_igp(). */
void publisher_on_ted_changed(struct publisher *publisher);

/* Publishes the IGP's SIDs if they may have changed, and returns them. */
const struct igp_table *publish_igp(struct publisher *publisher);

#endif
