// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the traffic of each protected policy on a path that is up, and keeps a PSID off it until the
 * egress has confirmed that. health/failover.h decides. The choice is noted in the policy's entry,
 * from where path_lookup.h applies it, so neither pathd's data nor the configuration changes.
 */

#ifndef PSID_HEADEND_PROTECTION_H
#define PSID_HEADEND_PROTECTION_H

#include "lib/hook.h"

#include "pathd_psid/headend/headend.h"
#include "pathd_psid/headend/monitor.h"
#include "pathd_psid/headend/publisher.h"

struct traffic_move {
	struct policy_key key;
	enum move_reason reason;
	/* While a policy is withdrawn, its traffic is on none of its paths. */
	bool has_from;
	uint32_t from_preference;
	bool has_to;
	uint32_t to_preference;
	/* This counts the policy's moves, this one included. */
	uint32_t moves;
};

DECLARE_HOOK(psid_traffic_moved, (const struct traffic_move *move), (move));

struct protector_parts {
	struct engine *engine;
	const struct policy_context *context;
	const struct monitors *monitors;
	struct publisher *publisher;
	struct headend *headend;
	/* Acts on the configuration again, as after a commit. */
	void (*reapply)(void *arg);
	void *arg;
};

struct protector;

struct protector *protector_new(const struct protector_parts *parts);
void protector_free(struct protector **protector);

/* Takes in a commit, and chooses anew where that needs it. The caller publishes and pushes. */
void protector_follow_commit(struct protector *protector);

/* Chooses anew for one policy. The caller publishes and pushes. */
void protector_choose(struct protector *protector, const struct policy_key *key);

/* Acts on news of a policy's paths or of their health. With NULL, it does so for every policy. */
void protector_review(struct protector *protector, const struct policy_key *key);

#define PROTECTION_IS_ENDING                                                                         \
	"a \"protect\" or \"monitor\" line was removed, and stays in force until the configuration " \
	"has been at rest for 10 seconds"

#endif
