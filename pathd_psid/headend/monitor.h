// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives each path of a monitored policy that has a PSID, and its active path in any case, a watch
 * on the packet thread. It announces the changes that the watches report.
 */

#ifndef PSID_HEADEND_MONITOR_H
#define PSID_HEADEND_MONITOR_H

#include "lib/hook.h"

#include "pathd_psid/engine/monitor_session.h"
#include "pathd_psid/headend/path_lookup.h"

PREDECL_RBTREE_UNIQ(monitor_tree);
struct monitor {
	struct monitor_tree_item item;
	struct path_key key;
	struct monitor_options options;
	/*
	 * The monitors toward this one's endpoint together pass a responder's default rate limit.
	 */
	bool too_fast;
	struct monitor_session *monitor_session;
	struct monitors *monitors;
};

DECLARE_HOOK(psid_monitor_changed,
	     (const struct path_key *key, const struct monitor_change *change), (key, change));

#define MONITORS_TOO_FAST                                                                       \
	"the monitors toward this endpoint pass a responder's default limit of 1000 replies a " \
	"second; lengthen their intervals, or raise \"lsp-ping responder rate-limit\" there"

struct monitors;

/* One of the policy's watches has had news. This may stop monitors, even that one. */
typedef void monitors_listener(void *arg, const struct policy_key *key);

struct monitors *monitors_new(struct engine *engine, const struct policy_context *context,
			      monitors_listener *listener, void *arg);
void monitors_free(struct monitors **monitors);

/* Returns a path's monitor, or NULL. */
const struct monitor *monitors_find(const struct monitors *monitors, const struct path_key *key);

/*
 * These two match the monitors to a commit. Call the first before its policies are published, so
 * that no watch reports the loss of a path that was removed on purpose, and the second after.
 */
void monitors_stop_unwanted(struct monitors *monitors);
void monitors_start_wanted(struct monitors *monitors);

/*
 * Restarts those of a policy's monitors whose path has changed, and watches its active path if that
 * has no PSID. With NULL, it restarts those of all policies.
 */
void monitors_restart_if_changed(struct monitors *monitors, const struct policy_key *key);

#endif
