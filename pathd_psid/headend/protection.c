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
static const struct watch_options implied_monitor = { .interval_msec = 1000, .multiplier = 3 };

struct protector {
	struct protector_parts parts;
	struct task t_removals;
};

static struct path_mark *mark_of(struct policy_config *config, uint32_t preference)
{
	struct path_mark *mark = policy_config_mark(config, preference);

	if (!mark) {
		mark = darr_append(config->protection.marks);
		*mark = (struct path_mark){ preference, MPLS_LABEL_NONE };
	}
	return mark;
}

static struct contender take_status(struct policy_config *config, const struct psid_path *path,
				    const struct watch_status *status)
{
	struct path_mark *mark = mark_of(config, path->key.preference);
	struct health health = watch_health_of(status, path);

	if (status->psid_standing != PSID_UNTRIED)
		mark->confirmed_psid = status->psid_standing == PSID_CONFIRMED ? status->path.psid
									       : MPLS_LABEL_NONE;
	mark->was_down |= status->was_down;
	return (struct contender){
		.preference = path->key.preference,
		.is_watched = true,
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
static struct contender *read_contenders(const struct protector_parts *parts,
					 struct policy_config *config)
{
	struct psid_path *paths = NULL, *path;
	struct contender *contenders = NULL;
	struct watch_query *queries = NULL;
	const struct monitor *monitor;
	size_t answered = 0;

	path_visit_candidates(parts->finder, &config->key, collect_if_labelled, &paths);
	darr_foreach_p (paths, path)
		if ((monitor = monitors_find(parts->monitors, &path->key)))
			darr_append(queries)->watch = monitor->watch;
	engine_read_watches(parts->engine, queries, darr_len(queries));

	darr_foreach_p (paths, path) {
		/* A path with a PSID that has no monitor yet is about to get one. */
		struct contender contender = { path->key.preference,
					       path->psid != MPLS_LABEL_NONE };

		if (answered < darr_len(queries) && monitors_find(parts->monitors, &path->key))
			contender = take_status(config, path, &queries[answered++].status);
		*darr_append(contenders) = contender;
	}
	darr_free(queries);
	darr_free(paths);
	return contenders;
}

static const struct contender *find_contender(const struct contender *contenders,
					      uint32_t preference)
{
	const struct contender *contender;

	darr_foreach_p (contenders, contender)
		if (contender->preference == preference)
			return contender;
	return NULL;
}

/* A reload may remove a path and add it again, so its mark is kept while the configuration changes. */
static void update_marks(struct protection *protection, const struct contender *contenders)
{
	const struct failover *failover = &protection->failover;

	for (size_t i = darr_len(protection->marks); i--;) {
		struct path_mark *mark = &protection->marks[i];
		const struct contender *path = find_contender(contenders, mark->preference);

		if (!path && config_activity_quiet_seconds() >= REST_TICKS)
			darr_remove(protection->marks, i);
		else if (path && failover->mode == FAILOVER_HOLDS_PATH &&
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
	struct contender *contenders = read_contenders(parts, config);
	struct policy_summary policy = {};
	struct failover_decision decision;
	const struct contender *held;
	uint64_t now = clock_usec();

	policy_summarize(&config->key, &policy);
	decision = failover_review(
		failover, &(struct failover_input){ &protection->options, contenders,
						    darr_len(contenders), policy.best_preference,
						    protection->monitor.interval_msec, now });
	if (decision.reason == MOVE_PATH_FAILED || decision.reason == MOVE_NO_PATH_IS_UP)
		mark_of(config, decision.from_preference)->failed = true;
	update_marks(protection, contenders);

	held = find_contender(contenders, failover->preference);
	protection->is_calm = failover->mode == FAILOVER_HOLDS_PATH && held &&
			      held->state == HEALTH_UP && decision.review_usec == NEVER;
	task_cancel(&protection->t_review);
	protection->t_review = (struct task){ on_review_due, config };
	if (decision.review_usec != NEVER)
		task_run_within(&protection->t_review, decision.review_usec - now);
	darr_free(contenders);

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
	struct policy_config *config = policy_config_find(protector->parts.finder->configs, key);

	if (config && config->protection.options.enabled)
		decide(&protector->parts, config);
}

void protector_review(struct protector *protector, const struct policy_key *key)
{
	struct policy_configs *configs = protector->parts.finder->configs;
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

	while ((config = policy_config_next(protector->parts.finder->configs, config))) {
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

static bool has_its_path(const struct path_finder *finder, const struct policy_key *key)
{
	struct policy_summary policy;
	struct psid_path path;

	path_look_up_stack(finder, key, &path, &policy);
	return path.labels.count;
}

void protector_follow_commit(struct protector *protector)
{
	const struct protector_parts *parts = &protector->parts;
	struct policy_config *config = NULL;

	while ((config = policy_config_next(parts->finder->configs, config))) {
		struct protection *protection = &config->protection;
		bool has_new_options = take_options(config);

		if (!protection->options.enabled)
			continue;
		protection->protector = protector;
		if (protection->removed_at)
			task_run_within(&protector->t_removals, SECONDS(1));

		/* Any other change to a calm policy comes to light through its watches. */
		if (has_new_options || !protection->is_calm ||
		    !has_its_path(parts->finder, &config->key))
			decide(parts, config);
	}
}

static bool find_held_path(void *arg, const struct policy_key *key, uint32_t *preference)
{
	const struct protector *protector = arg;
	const struct policy_config *config = policy_config_find(protector->parts.finder->configs,
								key);

	if (!config || config->protection.failover.mode != FAILOVER_HOLDS_PATH)
		return false;
	*preference = config->protection.failover.preference;
	return true;
}

struct protector *protector_new(const struct protector_parts *parts)
{
	struct protector *protector = XCALLOC(MTYPE_PROTECTOR, sizeof(*protector));

	*protector = (struct protector){ *parts, { on_removal_check, protector } };
	pce_reports_start(find_held_path, protector);
	return protector;
}

void protector_free(struct protector **protector)
{
	pce_reports_stop();
	task_cancel(&(*protector)->t_removals);
	XFREE(MTYPE_PROTECTOR, *protector);
}
