// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/egress/held_labels.h"
#include "pathd_psid/frr/config_activity.h"
#include "pathd_psid/frr/pce_reports.h"
#include "pathd_psid/headend/protection.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, PROTECTOR, "PSID protector");

DEFINE_HOOK(psid_traffic_moved, (const struct traffic_move *move), (move));

/* These are the defaults of a "monitor" line. */
static const struct monitor_options implied_monitor = { .interval_msec = 1000, .multiplier = 3 };

struct protector {
	struct protector_parts parts;
	struct task t_removals;
};

static struct candidate_state *mark_of(struct policy_config *config, uint32_t preference)
{
	struct candidate_state *mark = policy_config_candidate_state(config, preference);

	if (!mark) {
		mark = darr_append(config->protection.marks);
		*mark = (struct candidate_state){ preference, MPLS_LABEL_NONE };
	}
	return mark;
}

static struct candidate take_status(struct policy_config *config, const struct psid_path *path,
				    const struct monitor_status *status)
{
	struct candidate_state *mark = mark_of(config, path->key.preference);
	struct health health = monitor_health_of(status, path);

	if (status->psid_confirmation != PSID_UNTRIED)
		mark->confirmed_psid = status->psid_confirmation == PSID_CONFIRMED
					       ? status->path.psid
					       : MPLS_LABEL_NONE;
	mark->was_down |= status->was_down;
	return (struct candidate){
		.preference = path->key.preference,
		.is_monitored = true,
		.state = health.state,
		.failure = status->failure,
		.times = health.times,
		.is_suspect = health.failures_in_a_row,
		.was_down = mark->was_down,
	};
}

static void collect_if_labelled(const struct psid_path *path, void *arg)
{
	struct psid_path **paths = arg;

	if (path->labels.count)
		*darr_append(*paths) = *path;
}

/* Returns a darr. The watches are read in one call, so that their health is of one moment. */
static struct candidate *read_candidates(const struct protector_parts *parts,
					 struct policy_config *config)
{
	struct psid_path *paths = NULL, *path;
	struct candidate *candidates = NULL;
	struct monitor_query *queries = NULL;
	const struct monitor *monitor;
	size_t answered = 0;

	path_visit_candidates(parts->context, &config->key, collect_if_labelled, &paths);
	darr_foreach_p (paths, path)
		if ((monitor = monitors_find(parts->monitors, &path->key)))
			darr_append(queries)->monitor_session = monitor->monitor_session;
	engine_read_monitors(parts->engine, queries, darr_len(queries));

	darr_foreach_p (paths, path) {
		/* A path with a PSID that has no monitor yet is about to get one. */
		struct candidate candidate = { path->key.preference,
					       path->psid != MPLS_LABEL_NONE };

		if (answered < darr_len(queries) && monitors_find(parts->monitors, &path->key))
			candidate = take_status(config, path, &queries[answered++].status);
		*darr_append(candidates) = candidate;
	}
	darr_free(queries);
	darr_free(paths);
	return candidates;
}

static const struct candidate *find_candidate(const struct candidate *candidates,
					      uint32_t preference)
{
	const struct candidate *candidate;

	darr_foreach_p (candidates, candidate)
		if (candidate->preference == preference)
			return candidate;
	return NULL;
}

/* A reload may remove a path and add it again, so its mark is kept while the configuration changes. */
static void update_marks(struct protection *protection, const struct candidate *candidates)
{
	const struct failover *failover = &protection->failover;

	for (size_t i = darr_len(protection->marks); i--;) {
		struct candidate_state *mark = &protection->marks[i];
		const struct candidate *path = find_candidate(candidates, mark->preference);

		if (!path && config_activity_quiet_seconds() >= REST_TICKS)
			darr_remove(protection->marks, i);
		else if (path && failover->mode == FAILOVER_HAS_SELECTED &&
			 (path->preference == failover->preference ||
			  (path->preference < failover->preference && path->state == HEALTH_UP)))
			mark->failed = false;
	}
}

static const char *place_text(bool is_path, uint32_t preference, char *buffer, size_t size)
{
	if (!is_path)
		return "the IGP's way";
	snprintf(buffer, size, "path %u", preference);
	return buffer;
}

static void announce(const struct traffic_move *move)
{
	char line[192], from[32], to[32];

	snprintfrr(
		line, sizeof(line),
		"Protection moved the traffic of policy color %u endpoint %pIA from %s to %s: %s",
		move->key.color, &move->key.endpoint,
		place_text(move->has_from, move->from_preference, from, sizeof(from)),
		place_text(move->has_to, move->to_preference, to, sizeof(to)),
		move_reason_name(move->reason));
	if (move->reason == MOVE_PATH_FAILED || move->reason == MOVE_NO_PATH_IS_UP)
		flog_warn(EC_PSID_TRAFFIC_MOVED, "%s", line);
	else
		zlog_notice("%s", line);
	hook_call(psid_traffic_moved, move);
	pce_reports_renew(&move->key);
}

static void on_review_due(void *arg)
{
	struct policy_config *config = arg;

	protector_review(config->protection.protector, &config->key);
}

/* Makes the choice, and announces a move. It neither publishes nor pushes. */
static void decide(const struct protector_parts *parts, struct policy_config *config)
{
	struct protection *protection = &config->protection;
	struct failover *failover = &protection->failover;
	struct traffic_move move = { config->key,
				     .has_from = failover->mode != FAILOVER_HAS_WITHDRAWN };
	struct candidate *candidates = read_candidates(parts, config);
	struct policy_summary policy = {};
	struct failover_decision decision;
	const struct candidate *selected;
	uint64_t now = clock_usec();

	policy_summarize(&config->key, &policy);
	decision = failover_review(
		failover, &(struct failover_input){ &protection->options, candidates,
						    darr_len(candidates), policy.best_preference,
						    protection->monitor.interval_msec, now });
	if (decision.reason == MOVE_PATH_FAILED || decision.reason == MOVE_NO_PATH_IS_UP)
		mark_of(config, decision.from_preference)->failed = true;
	update_marks(protection, candidates);

	selected = find_candidate(candidates, failover->preference);
	protection->is_stable = failover->mode == FAILOVER_HAS_SELECTED && selected &&
				selected->state == HEALTH_UP && decision.review_usec == NEVER;
	task_cancel(&protection->t_review);
	protection->t_review = (struct task){ on_review_due, config };
	if (decision.review_usec != NEVER)
		task_run_within(&protection->t_review, decision.review_usec - now);
	darr_free(candidates);

	if (decision.reason == MOVE_NONE)
		return;
	protection->last_move = clock_time_of_day();
	move.moves = ++protection->moves;
	move.reason = decision.reason;
	move.from_preference = decision.from_preference;
	move.has_to = failover->mode != FAILOVER_HAS_WITHDRAWN;
	move.to_preference = failover->preference;
	announce(&move);
}

/*
 * The packet thread gets the new choice before zebra does. If the kernel had it first, the thread
 * would find that the old path is no longer installed.
 */
static void review(const struct protector_parts *parts, struct policy_config *config)
{
	if (!config || !config->protection.options.enabled)
		return;
	decide(parts, config);
	publish_policy(parts->publisher, &config->key);
	headend_push_policy(parts->headend, config);
}

void protector_choose(struct protector *protector, const struct policy_key *key)
{
	struct policy_config *config = policy_config_find(protector->parts.context->configs, key);

	if (config && config->protection.options.enabled)
		decide(&protector->parts, config);
}

void protector_review(struct protector *protector, const struct policy_key *key)
{
	struct policy_configs *configs = protector->parts.context->configs;
	struct policy_config *config = NULL;

	if (key)
		review(&protector->parts, policy_config_find(configs, key));
	while (!key && (config = policy_config_next(configs, config)))
		review(&protector->parts, config);
}

/*
 * frr-reload.py removes a line before it adds the new one. In between, the traffic must not fall back
 * on a broken path. So a removed line stays in force for as long as a removed local label is held.
 */
static bool removal_is_final(const struct protection *protection)
{
	time_t age = (time_t)(clock_usec() / USEC_PER_SEC) - protection->removed_at;

	return protection->removed_at &&
	       (MIN(age, config_activity_quiet_seconds()) > REST_TICKS || age > BUSY_TICKS_MIN);
}

static void on_removal_check(void *arg)
{
	struct protector *protector = arg;
	struct policy_config *config = NULL;
	bool some_are_pending = false;

	while ((config = policy_config_next(protector->parts.context->configs, config))) {
		if (removal_is_final(&config->protection)) {
			protector->parts.reapply(protector->parts.arg);
			return;
		}
		some_are_pending |= config->protection.removed_at != 0;
	}
	if (some_are_pending)
		task_run_within(&protector->t_removals, SECONDS(1));
}

/* Brings the lines into force. Returns whether the options of protection have changed. */
static bool take_options(struct policy_config *config)
{
	struct protection *protection = &config->protection;
	const struct failover_options before = protection->options;
	bool is_wanted = config->protect.enabled && policy_config_has_label(config);
	bool is_final = removal_is_final(protection);
	struct policy_summary policy;

	if (!is_wanted && !before.enabled)
		return false;
	if ((!is_wanted && is_final) || !policy_summarize(&config->key, &policy)) {
		pce_reports_renew(&config->key);
		policy_config_end_protection(config);
		return false;
	}

	if (is_wanted)
		protection->options = config->protect;
	if (config->monitor.interval_msec || !protection->has_own_monitor || is_final) {
		protection->has_own_monitor = config->monitor.interval_msec;
		protection->monitor = protection->has_own_monitor ? config->monitor
								  : implied_monitor;
	}

	if (is_wanted && protection->has_own_monitor == (config->monitor.interval_msec != 0))
		protection->removed_at = 0;
	else if (!protection->removed_at)
		protection->removed_at = (time_t)(clock_usec() / USEC_PER_SEC);
	return !before.enabled || before.fallback != protection->options.fallback ||
	       before.wait_seconds != protection->options.wait_seconds;
}

static bool has_its_path(const struct policy_context *context, const struct policy_key *key)
{
	struct policy_summary policy;
	struct psid_path path;

	path_look_up_stack(context, key, &path, &policy);
	return path.labels.count;
}

void protector_follow_commit(struct protector *protector)
{
	const struct protector_parts *parts = &protector->parts;
	struct policy_config *config = NULL;

	while ((config = policy_config_next(parts->context->configs, config))) {
		struct protection *protection = &config->protection;
		bool has_new_options = take_options(config);

		if (!protection->options.enabled)
			continue;
		protection->protector = protector;
		if (protection->removed_at)
			task_run_within(&protector->t_removals, SECONDS(1));

		/* Any other change to a calm policy comes to light through its watches. */
		if (has_new_options || !protection->is_stable ||
		    !has_its_path(parts->context, &config->key))
			decide(parts, config);
	}
}

static bool find_selected_path(void *arg, const struct policy_key *key, uint32_t *preference)
{
	const struct protector *protector = arg;
	const struct policy_config *config = policy_config_find(protector->parts.context->configs,
								key);

	if (!config || config->protection.failover.mode != FAILOVER_HAS_SELECTED)
		return false;
	*preference = config->protection.failover.preference;
	return true;
}

struct protector *protector_new(const struct protector_parts *parts)
{
	struct protector *protector = XCALLOC(MTYPE_PROTECTOR, sizeof(*protector));

	*protector = (struct protector){ *parts, { on_removal_check, protector } };
	pce_reports_start(find_selected_path, protector);
	return protector;
}

void protector_free(struct protector **protector)
{
	pce_reports_stop();
	task_cancel(&(*protector)->t_removals);
	XFREE(MTYPE_PROTECTOR, *protector);
}
