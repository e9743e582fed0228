// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/paths/monitor.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/router/own_addresses.h"

DEFINE_MTYPE_STATIC(PSID, MONITOR, "PSID monitor");

DEFINE_HOOK(psid_monitor_changed, (const struct monitor *monitor), (monitor));

static int compare(const struct monitor *a, const struct monitor *b)
{
	const struct path_key *x = &a->path.key, *y = &b->path.key;

	return policy_key_compare(&x->policy, &y->policy) ?: numcmp(x->preference, y->preference);
}

DECLARE_RBTREE_UNIQ(monitors, struct monitor, item, compare);

static struct monitors_head monitors = INIT_RBTREE_UNIQ(monitors);

static struct monitor *find(const struct path_key *key)
{
	struct monitor wanted;

	wanted.path.key = *key;
	return monitors_find(&monitors, &wanted);
}

static void announce(const struct monitor *monitor)
{
	const struct path_key *key = &monitor->path.key;
	const struct echo_result *cause = &monitor->cause;
	char path[128];

	snprintfrr(path, sizeof(path), "PSID path color %u endpoint %pIA preference %u",
		   key->policy.color, &key->policy.endpoint, key->preference);

	if (monitor->health.state != HEALTH_DOWN)
		zlog_notice("%s is %s", path, health_state_name(monitor->health.state));
	else if (cause->outcome == OUTCOME_ERROR)
		flog_warn(EC_PSID_PATH_DOWN, "%s is down: code %u from %pIA", path,
			  cause->return_code, &cause->from);
	else
		flog_warn(EC_PSID_PATH_DOWN, "%s is down: %s", path,
			  cause->reason ?: probe_outcome_name(cause->outcome));
	hook_call(psid_monitor_changed, monitor);
}

/* Returns whether it is another path now, of which "up" would be a guess. */
static bool follow(struct monitor *monitor, const struct psid_path *path)
{
	bool changed = !path_is_unchanged(&monitor->path, path);
	struct path_key key = monitor->path.key;

	monitor->path = *path;
	monitor->path.key = key;
	if (changed && health_reset(&monitor->health, time(NULL)))
		announce(monitor);
	return changed;
}

static const char *prepare(void *arg, struct echo_target *target)
{
	struct monitor *monitor = arg;
	struct psid_path path;

	/* Nothing tells us when a PCE changes a standby path. */
	path_look_up(&monitor->path.key, &path);
	follow(monitor, &path);
	if (path.fault != PATH_SOUND)
		return psid_cannot_probe() ?: path_fault_text(path.fault);

	path_aim(&path, target);
	if (!find_own_address(ipaddr_family(&path.identity.endpoint), &target->source))
		return NO_OWN_ADDRESS;
	return NULL;
}

static void take_result(void *arg, const struct echo_result *result)
{
	struct monitor *monitor = arg;
	struct probe_result outcome = echo_result_outcome(result);
	bool changed = health_update(&monitor->health, &outcome, monitor->multiplier, time(NULL));

	if (monitor->health.cause.sequence == result->sequence)
		monitor->cause = *result;
	if (changed)
		announce(monitor);
}

static void start_session(struct monitor *monitor)
{
	static const struct echo_callbacks callbacks = { .prepare = prepare,
							 .result = take_result };
	static uint32_t sessions_started;
	struct echo_options options = echo_options_for_monitor(monitor->interval_msec);
	uint64_t interval = (uint64_t)monitor->interval_msec * USEC_PER_MSEC;
	uint64_t phase = health_phase_usec(sessions_started++, monitor->interval_msec);
	uint64_t now = clock_usec();
	struct echo_plan plan = {
		.options = &options,
		.callbacks = &callbacks,
		.arg = monitor,
		.start_usec = now + (phase + interval - now % interval) % interval,
	};

	if (monitor->session)
		echo_session_stop(&monitor->session);
	/* The new session counts from 1 again. */
	monitor->health.newest_sequence = 0;
	monitor->session = echo_session_start(psid.initiator, &plan);
}

static void want(const struct psid_path *path, void *arg)
{
	const struct policy_config *config = arg;
	struct monitor *monitor = find(&path->key);

	if (path->psid == MPLS_LABEL_NONE)
		return;
	if (!monitor) {
		monitor = XCALLOC(MTYPE_MONITOR, sizeof(*monitor));
		monitor->path = *path;
		monitors_add(&monitors, monitor);
	}

	monitor->wanted = true;
	monitor->multiplier = config->monitor_multiplier;
	if (follow(monitor, path) || monitor->interval_msec != config->monitor_interval_msec) {
		monitor->interval_msec = config->monitor_interval_msec;
		start_session(monitor);
	}
}

const struct monitor *monitor_restart_if_changed(const struct psid_path *path)
{
	struct monitor *monitor = find(&path->key);

	if (monitor && follow(monitor, path)) {
		start_session(monitor);
		packet_loop_reschedule();
	}
	return monitor;
}

static void follow_candidate(const struct psid_path *path, void *arg)
{
	monitor_restart_if_changed(path);
}

void monitors_restart_if_changed(const struct policy_key *key)
{
	if (monitors_count(&monitors))
		path_visit_candidates(key, follow_candidate, NULL);
}

static void remove_unwanted(void)
{
	struct monitor *monitor;

	frr_each_safe (monitors, &monitors, monitor) {
		if (monitor->wanted) {
			monitor->wanted = false;
			continue;
		}
		echo_session_stop(&monitor->session);
		monitors_del(&monitors, monitor);
		XFREE(MTYPE_MONITOR, monitor);
	}
}

/* Checks the monitors toward one endpoint, which are neighbours. Returns the next one's first. */
static struct monitor *check_rate(struct monitor *first)
{
	const struct ipaddr *endpoint = &first->path.key.policy.endpoint;
	struct monitor *monitor, *end;
	double rate = 0;
	bool warned = false, too_fast;

	for (end = first; end && !ipaddr_cmp(&end->path.key.policy.endpoint, endpoint);
	     end = monitors_next(&monitors, end)) {
		rate += 1000.0 / end->interval_msec;
		warned |= end->too_fast;
	}

	too_fast = rate > RESPONDER_DEFAULT_RATE + 0.001;
	if (too_fast && !warned)
		flog_warn(EC_PSID_MONITOR_RATE, "Endpoint %pIA: %s", endpoint, MONITORS_TOO_FAST);
	for (monitor = first; monitor != end; monitor = monitors_next(&monitors, monitor))
		monitor->too_fast = too_fast;
	return end;
}

void monitors_reconcile(void)
{
	struct policy_config *config = NULL;

	while ((config = policy_config_next(config)))
		if (config->monitor_interval_msec)
			path_visit_candidates(&config->key, want, config);
	remove_unwanted();

	for (struct monitor *first = monitors_first(&monitors); first;)
		first = check_rate(first);
}

void monitors_stop(void)
{
	remove_unwanted();
}
