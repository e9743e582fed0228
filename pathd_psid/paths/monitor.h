// SPDX-License-Identifier: GPL-2.0-or-later
/* Probes every path of each monitored policy, and reports changes. It moves no traffic. */

#ifndef PSID_PATHS_MONITOR_H
#define PSID_PATHS_MONITOR_H

#include "lib/hook.h"

#include "pathd_psid/lsp_ping/initiator/initiator.h"
#include "pathd_psid/paths/path_lookup.h"
#include "pathd_psid/probe/health.h"

PREDECL_RBTREE_UNIQ(monitors);
struct monitor {
	struct monitors_item item;
	/* As it was for the latest probe. */
	struct psid_path path;
	uint32_t interval_msec;
	uint8_t multiplier;
	struct health health;
	struct echo_result cause;
	/* The monitors toward its endpoint, together, pass a responder's default limit. */
	bool too_fast;

	struct echo_session *session;
	bool wanted;
};

DECLARE_HOOK(psid_monitor_changed, (const struct monitor *monitor), (monitor));

#define MONITORS_TOO_FAST                                                                       \
	"the monitors toward this endpoint pass a responder's default limit of 1000 replies a " \
	"second; lengthen their intervals, or raise \"lsp-ping responder rate-limit\" there"

/* A path's monitor, or NULL. It starts afresh if the path is not the one that it probed. */
const struct monitor *monitor_restart_if_changed(const struct psid_path *path);

/* Starts and stops monitors to match the configuration. */
void monitors_reconcile(void);

/* A policy has changed without a commit. */
void monitors_restart_if_changed(const struct policy_key *key);

void monitors_stop(void);

#endif
