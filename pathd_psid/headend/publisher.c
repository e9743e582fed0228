// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/frr/bgpd.h"
#include "pathd_psid/frr/ted.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/headend/publisher.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, PUBLISHER, "PSID publisher");

#define TICK_MSEC 100

/*
 * Each tick compares this many policies with their snapshots, and the next tick goes on from there.
 */
#define POLICIES_PER_TICK 256

/*
 * zebra stays silent about a policy that was not up and that it cannot install. So such a policy
 * counts as down after ANSWER_TICKS without an answer. For a policy that was up, zebra always
 * answers, so only a zebra that hangs runs into the longer limit. A tick counts only if nothing was
 * waiting on zebra's connection, so that a busy pathd is not taken for a silent zebra.
 */
#define ANSWER_TICKS	       20
#define ANSWER_TICKS_IF_WAS_UP 300

struct publisher {
	struct engine *engine;
	const struct policy_context *context;
	const struct publisher_listener *listener;
	void *listener_arg;

	struct task t_tick;
	uint64_t quiet_ticks;
	/* The next tick starts at this policy. */
	struct policy_key next_key;
	bool zebra_was_connected;

	struct ted_version ted_version;
	bool ted_changed;
};

static enum policy_status status_of(const struct policy_snapshot *snapshot)
{
	return snapshot && snapshot->path_count ? snapshot->paths[0].policy_status : POLICY_DOWN;
}

static void set_status(struct policy_snapshot *snapshot, enum policy_status status)
{
	for (size_t i = 0; i < snapshot->path_count; i++)
		snapshot->paths[i].policy_status = status;
}

static void give_up_on_late_answer(const struct publisher *publisher, struct policy_config *config,
				   const struct policy_snapshot *before,
				   struct policy_snapshot *now)
{
	if (status_of(now) != POLICY_AWAITS_ZEBRA) {
		config->answer_due_tick = 0;
		return;
	}

	if (!config->answer_due_tick)
		config->answer_due_tick = publisher->quiet_ticks + (status_of(before) != POLICY_DOWN
									    ? ANSWER_TICKS_IF_WAS_UP
									    : ANSWER_TICKS);
	if (publisher->quiet_ticks >= config->answer_due_tick)
		set_status(now, POLICY_DOWN);
}

/*
 * After pathd has been busy, an answer of "down" may be followed by one of "up" that is still
 * unread. So it is believed only when no message is left, which a later tick finds.
 */
static void doubt_old_answer(const struct policy_snapshot *before, struct policy_snapshot *now)
{
	if (now && status_of(now) == POLICY_DOWN && status_of(before) != POLICY_DOWN &&
	    zebra_has_backlog())
		set_status(now, POLICY_AWAITS_ZEBRA);
}

/* Returns false if the packet thread has the policy as it is now. */
static bool prepare_update(const struct publisher *publisher, struct policy_config *config,
			   struct policy_update *update)
{
	const struct policy_snapshot *published =
		policy_table_find(engine_policies(publisher->engine), &config->key);

	update->key = config->key;
	update->snapshot = path_snapshot_policy(publisher->context, &config->key);
	give_up_on_late_answer(publisher, config, published, update->snapshot);
	doubt_old_answer(published, update->snapshot);
	if (!policy_snapshot_equal(update->snapshot, published))
		return true;
	policy_snapshot_free(&update->snapshot);
	return false;
}

static void publish_config(struct publisher *publisher, struct policy_config *config)
{
	struct policy_update update;

	if (!prepare_update(publisher, config, &update))
		return;
	engine_update_policies(publisher->engine, &update, 1);
	publisher->listener->policy(publisher->listener_arg, &config->key);
}

void publish_policy(struct publisher *publisher, const struct policy_key *key)
{
	struct policy_config *config = policy_config_find(publisher->context->configs, key);

	if (config)
		publish_config(publisher, config);
}

void publish_zebras_answer(struct publisher *publisher, const struct policy_key *key)
{
	struct policy_config *config = policy_config_find(publisher->context->configs, key);

	if (!config)
		return;
	/* pathd ignores an answer of "down" while it awaits one, so the wait is ended here. */
	config->answer_due_tick = publisher->quiet_ticks;
	publish_config(publisher, config);
}

/* Returns whether they had changed. */
static bool publish_addresses(struct publisher *publisher)
{
	struct own_addresses addresses = path_own_addresses(publisher->context);

	if (own_addresses_equal(&addresses, engine_addresses(publisher->engine)))
		return false;
	engine_set_addresses(publisher->engine, &addresses);
	return true;
}

void publish_all_policies(struct publisher *publisher)
{
	const struct policy_table *published = engine_policies(publisher->engine);
	struct policy_configs *configs = publisher->context->configs;
	const struct policy_snapshot *snapshot = NULL;
	struct policy_update *updates = NULL, update;
	struct policy_config *config = NULL;

	publish_addresses(publisher);
	if (publisher->zebra_was_connected && !zebra_is_connected())
		bgpd_note_zebra_gone();
	publisher->zebra_was_connected = zebra_is_connected();

	while ((config = policy_config_next(configs, config)))
		if (prepare_update(publisher, config, &update))
			*darr_append(updates) = update;
	while ((snapshot = policy_table_next(published, snapshot)))
		if (!policy_config_find(configs, &snapshot->key))
			*darr_append(updates) = (struct policy_update){ .key = snapshot->key };

	engine_update_policies(publisher->engine, updates, darr_len(updates));
	darr_free(updates);
}

void publisher_on_ted_changed(struct publisher *publisher)
{
	publisher->ted_changed = true;
}

const struct igp_table *publish_igp(struct publisher *publisher)
{
	if (ted_update_version(&publisher->ted_version, publisher->context->kernel) ||
	    publisher->ted_changed) {
		engine_set_igp(publisher->engine, ted_copy(&publisher->ted_version));
		publisher->listener->igp(publisher->listener_arg);
	}
	publisher->ted_changed = false;
	return engine_igp(publisher->engine);
}

static void publish_some_policies(struct publisher *publisher)
{
	struct policy_configs *configs = publisher->context->configs;
	struct policy_config *config = policy_config_from(configs, &publisher->next_key);

	for (int i = 0; config && i < POLICIES_PER_TICK; i++) {
		publish_config(publisher, config);
		config = policy_config_next(configs, config);
	}
	/* A key of all zeros is below every policy's. */
	publisher->next_key = config ? config->key : (struct policy_key){};
}

static void on_tick(void *arg)
{
	struct publisher *publisher = arg;

	task_run_within(&publisher->t_tick, MSEC(TICK_MSEC));
	if (!zebra_has_backlog())
		publisher->quiet_ticks++;

	publish_igp(publisher);
	if (publish_addresses(publisher) ||
	    publisher->zebra_was_connected != zebra_is_connected()) {
		publish_all_policies(publisher);
		publisher->listener->policy(publisher->listener_arg, NULL);
	} else {
		publish_some_policies(publisher);
	}
}

struct publisher *publisher_new(struct engine *engine, const struct policy_context *context,
				const struct publisher_listener *listener, void *arg)
{
	struct publisher *publisher = XCALLOC(MTYPE_PUBLISHER, sizeof(*publisher));

	*publisher = (struct publisher){
		.t_tick = { on_tick, publisher },
		.engine = engine,
		.context = context,
		.listener = listener,
		.listener_arg = arg,
		/*
		 * The count starts above zero, which in "answer_due_tick" means that none is due.
		 */
		.quiet_ticks = 1,
		.ted_changed = true,
	};
	publish_igp(publisher);
	task_run_within(&publisher->t_tick, MSEC(TICK_MSEC));
	return publisher;
}

void publisher_free(struct publisher **publisher)
{
	task_cancel(&(*publisher)->t_tick);
	XFREE(MTYPE_PUBLISHER, *publisher);
}
