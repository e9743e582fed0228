// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/monitor.h"

DEFINE_MTYPE_STATIC(PSID, MONITORS, "PSID monitor list");
DEFINE_MTYPE_STATIC(PSID, MONITOR, "PSID monitor");

DEFINE_HOOK(psid_monitor_changed, (const struct path_key *key, const struct monitor_change *change),
	    (key, change));

static int compare(const struct monitor *a, const struct monitor *b)
{
	return path_key_compare(&a->key, &b->key);
}

DECLARE_RBTREE_UNIQ(monitor_tree, struct monitor, item, compare);

struct monitors {
	struct engine *engine;
	const struct policy_context *context;
	monitors_listener *listener;
	void *listener_arg;
	struct monitor_tree_head tree;
};

const struct monitor *monitors_find(const struct monitors *monitors, const struct path_key *key)
{
	return monitor_tree_const_find(&monitors->tree, &(struct monitor){ .key = *key });
}

static void log_change(const char *path, int family, const struct monitor_change *change)
{
	const struct echo_result *cause = &change->cause;
	struct ipaddr flow = flow_destination(cause->flow, family);

	if (change->state != HEALTH_DOWN)
		zlog_notice("%s is %s", path, health_state_name(change->state));
	else if (cause->outcome == OUTCOME_ERROR)
		flog_warn(EC_PSID_PATH_DOWN, "%s is down: code %u from %pIA", path,
			  cause->return_code, &cause->from);
	else if (cause->outcome == OUTCOME_TIMEOUT)
		flog_warn(EC_PSID_PATH_DOWN, "%s is down: timeout of the flow to %pIA%s%s", path,
			  &flow, cause->reason ? ": " : "", cause->reason ?: "");
	else
		flog_warn(EC_PSID_PATH_DOWN, "%s is down: %s", path,
			  cause->reason ?: probe_outcome_name(cause->outcome));
}

static void announce(void *arg, const struct monitor_changes *changes)
{
	const struct monitor *monitor = arg;
	const struct path_key *key = &monitor->key;
	const struct policy_key policy = key->policy;
	char path[128];

	snprintfrr(path, sizeof(path), "PSID path color %u endpoint %pIA preference %u",
		   key->policy.color, &key->policy.endpoint, key->preference);

	if (changes->missed)
		flog_warn(
			EC_PSID_PATH_DOWN,
			"%s changed %u times while pathd was busy; only the last %u changes follow",
			path, changes->missed + changes->count, changes->count);
	for (uint32_t i = 0; i < changes->count; i++) {
		log_change(path, ipaddr_family(&policy.endpoint), &changes->oldest_first[i]);
		hook_call(psid_monitor_changed, key, &changes->oldest_first[i]);
	}
	monitor->monitors->listener(monitor->monitors->listener_arg, &policy);
}

/* The interval is zero if the policy is not monitored. */
static struct monitor_options options_of(const struct policy_config *config)
{
	if (!config)
		return (struct monitor_options){};
	if (config->protection.options.enabled)
		return config->protection.monitor;
	if (config->pce_monitor.interval_msec && policy_is_from_pce(&config->key))
		return config->pce_monitor;
	return config->monitor;
}

static bool is_wanted(const struct monitors *monitors, const struct monitor *monitor)
{
	const struct policy_config *config = policy_config_find(monitors->context->configs,
								&monitor->key.policy);
	struct psid_path path;

	if (!options_of(config).interval_msec)
		return false;
	path_look_up(monitors->context, &monitor->key, &path);
	return path_is_monitored(config, &path) && path.fault != PATH_NO_POLICY &&
	       path.fault != PATH_NO_CANDIDATE;
}

/*
 * A PCE removes paths without a commit. And a path without a PSID is watched only while it is
 * active, which can also end without one.
 */
static bool still_has_a_task(const struct monitors *monitors, const struct monitor *monitor)
{
	struct psid_path path;

	policy_table_look_up(engine_policies(monitors->engine), monitors->context->kernel,
			     &monitor->key, &path);
	return path.fault != PATH_NO_POLICY && path.fault != PATH_NO_CANDIDATE &&
	       (path.active || path.fault != PATH_NO_PSID);
}

/* Returns a policy's monitor after "previous", or its first. With a NULL key, any policy counts. */
static struct monitor *next_of(struct monitors *monitors, const struct policy_key *key,
			       struct monitor *previous)
{
	struct monitor first = { .key.policy = key ? *key : (struct policy_key){} };
	struct monitor *next = previous ? monitor_tree_next(&monitors->tree, previous)
					: monitor_tree_find_gteq(&monitors->tree, &first);

	return next && key && policy_key_compare(&next->key.policy, key) ? NULL : next;
}

/* Stops a policy's monitors, or with a NULL key every policy's, apart from those to be kept. */
static void stop_monitors(struct monitors *monitors, const struct policy_key *key,
			  bool (*keep)(const struct monitors *, const struct monitor *))
{
	struct monitor_setting *stops = NULL;
	struct monitor *monitor = NULL, **stopped = NULL;

	while ((monitor = next_of(monitors, key, monitor))) {
		if (!keep || !keep(monitors, monitor)) {
			*darr_append(stops) = (struct monitor_setting){
				.monitor_session = monitor->monitor_session
			};
			*darr_append(stopped) = monitor;
		}
	}
	engine_set_monitors(monitors->engine, stops, darr_len(stops));

	for (size_t i = 0; i < darr_len(stopped); i++) {
		monitor_tree_del(&monitors->tree, stopped[i]);
		monitor_session_free(&stopped[i]->monitor_session);
		XFREE(MTYPE_MONITOR, stopped[i]);
	}
	darr_free(stops);
	darr_free(stopped);
}

void monitors_stop_unwanted(struct monitors *monitors)
{
	stop_monitors(monitors, NULL, is_wanted);
}

struct monitored_policy {
	struct monitors *monitors;
	const struct policy_config *config;
	struct monitor_options options;
};

static void monitor_path(const struct psid_path *path, void *arg)
{
	const struct monitored_policy *policy = arg;
	struct monitors *monitors = policy->monitors;
	struct monitor *monitor = monitor_tree_find(&monitors->tree,
						    &(struct monitor){ .key = path->key });

	if (!path_is_monitored(policy->config, path))
		return;
	if (!monitor) {
		monitor = XCALLOC(MTYPE_MONITOR, sizeof(*monitor));
		monitor->key = path->key;
		monitor->monitors = monitors;
		monitor->monitor_session = monitor_session_new(monitors->engine, &path->key,
							       announce, monitor);
		monitor_tree_add(&monitors->tree, monitor);
	}
	monitor->options = policy->options;
}

static void monitor_policy(struct monitors *monitors, const struct policy_config *config)
{
	struct monitored_policy policy = { monitors, config, options_of(config) };

	if (config && policy.options.interval_msec)
		path_visit_candidates(monitors->context, &config->key, monitor_path, &policy);
}

/*
 * Sums the rates of the monitors toward one endpoint, which are neighbours in the tree. Returns the
 * first monitor toward the next endpoint, or NULL.
 */
static struct monitor *check_rate(struct monitor_tree_head *tree, struct monitor *first)
{
	const struct ipaddr *endpoint = &first->key.policy.endpoint;
	struct monitor *monitor, *end;
	double rate = 0;
	bool warned = false, too_fast;

	for (end = first; end && !ipaddr_cmp(&end->key.policy.endpoint, endpoint);
	     end = monitor_tree_next(tree, end)) {
		rate += 1000.0 / end->options.interval_msec;
		warned |= end->too_fast;
	}

	too_fast = rate > RESPONDER_DEFAULT_RATE + 0.001;
	if (too_fast && !warned)
		flog_warn(EC_PSID_MONITOR_RATE, "Endpoint %pIA: %s", endpoint, MONITORS_TOO_FAST);
	for (monitor = first; monitor != end; monitor = monitor_tree_next(tree, monitor))
		monitor->too_fast = too_fast;
	return end;
}

static void check_rates(struct monitors *monitors)
{
	for (struct monitor *first = monitor_tree_first(&monitors->tree); first;)
		first = check_rate(&monitors->tree, first);
}

void monitors_restart_if_changed(struct monitors *monitors, const struct policy_key *key)
{
	struct monitor_setting *settings = NULL;
	size_t count_before = monitor_tree_count(&monitors->tree);
	struct monitor *monitor = NULL;

	if (key) {
		stop_monitors(monitors, key, still_has_a_task);
		monitor_policy(monitors, policy_config_find(monitors->context->configs, key));
	}
	if (monitor_tree_count(&monitors->tree) != count_before)
		check_rates(monitors);

	while ((monitor = next_of(monitors, key, monitor)))
		*darr_append(settings) = (struct monitor_setting){ monitor->monitor_session,
								   monitor->options };
	engine_set_monitors(monitors->engine, settings, darr_len(settings));
	darr_free(settings);
}

void monitors_start_wanted(struct monitors *monitors)
{
	struct policy_config *config = NULL;

	while ((config = policy_config_next(monitors->context->configs, config)))
		monitor_policy(monitors, config);
	monitors_restart_if_changed(monitors, NULL);
	check_rates(monitors);
}

struct monitors *monitors_new(struct engine *engine, const struct policy_context *context,
			      monitors_listener *listener, void *arg)
{
	struct monitors *monitors = XCALLOC(MTYPE_MONITORS, sizeof(*monitors));

	monitors->engine = engine;
	monitors->context = context;
	monitors->listener = listener;
	monitors->listener_arg = arg;
	monitor_tree_init(&monitors->tree);
	return monitors;
}

void monitors_free(struct monitors **monitors)
{
	stop_monitors(*monitors, NULL, NULL);
	monitor_tree_fini(&(*monitors)->tree);
	XFREE(MTYPE_MONITORS, *monitors);
}
