// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells the log, the notifications and a PCE what has happened to a policy. */

#ifndef PSID_HEADEND_ANNOUNCE_H
#define PSID_HEADEND_ANNOUNCE_H

#include "lib/hook.h"

#include "pathd_psid/headend/policy.h"

DECLARE_HOOK(psid_monitor_changed,
	     (const struct path_key *key, const struct monitor_change *change), (key, change));
DECLARE_HOOK(psid_traffic_moved, (const struct traffic_move *move), (move));
/* The incident is of a path that has become degraded, or has ceased to be. */
DECLARE_HOOK(psid_quality_changed, (const struct incident *incident), (incident));

/* Call this once zebra has been told. It counts the move, if the update has one. */
void announce_update(struct policy *policy, struct policy_update *update);

/* Sets each policy's "is_too_fast". */
void announce_rates(struct policies *policies);

#define MONITORS_TOO_FAST                                                                                       \
	"the monitors toward this endpoint send over 1000 probes a second, which an egress answers by default " \
	"only from release 3.0.0 on and under bound PSIDs; lengthen their intervals, or raise "                 \
	"\"lsp-ping responder rate-limit\" there"

#endif
