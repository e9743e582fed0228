// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/debug.h"
#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/cli/cli.h"
#include "pathd_psid/egress/orphans.h"
#include "pathd_psid/frr/privileges.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/headend/label_lookup.h"
#include "pathd_psid/headend/neighbours.h"
#include "pathd_psid/headend/protection.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/lifecycle.h"
#include "pathd_psid/northbound/northbound.h"

DEFINE_MTYPE_STATIC(PSID, MODULE, "PSID module");

/* Only this file sees all the parts. Each of them is given pointers to those that it needs. */
struct psid_module {
	struct engine *engine;
	struct main_cache *cache;
	struct settings settings;
	struct policy_context context;
	struct publisher *publisher;
	struct headend *headend;
	struct egress *egress;
	struct orphans *orphans;
	struct monitors *monitors;
	struct neighbour_keeper *neighbours;
	struct protector *protector;
	struct measurements *measurements;
	struct reflector_port *reflector_port;
	struct runner *runner;
	struct view_sources sources;
};

static void on_route_changed(void *arg, mpls_label_t label)
{
	struct psid_module *module = arg;

	egress_note_route(module->egress, label);
}

static void on_labels_changed(void *arg)
{
	struct psid_module *module = arg;

	egress_reconcile_soon(module->egress);
	headend_schedule_nexthop_check(module->headend);
	measurements_update_soon(module->measurements);
	orphans_sweep_later(module->orphans);
}

static void on_published(void *arg, const struct policy_key *key)
{
	struct psid_module *module = arg;

	monitors_restart_if_changed(module->monitors, key);
	neighbour_keeper_refresh_soon(module->neighbours);
	measurements_update_soon(module->measurements);
	protector_review(module->protector, key);
}

static void on_igp_published(void *arg)
{
	struct psid_module *module = arg;

	egress_note_igp(module->egress);
}

static void on_monitor_event(void *arg, const struct policy_key *key)
{
	struct psid_module *module = arg;

	protector_review(module->protector, key);
}

static void on_zebra_connected(void *arg)
{
	struct psid_module *module = arg;

	headend_push(module->headend, true);
	publish_all_policies(module->publisher);
	monitors_restart_if_changed(module->monitors, NULL);
	egress_reinstall(module->egress);
	orphans_sweep_later(module->orphans);
}

/* zebra's answer is the only prompt sign that a PCE has changed an active path or a Binding SID. */
static void on_policy_status(void *arg, const struct policy_key *key, bool was_pathds)
{
	struct psid_module *module = arg;

	/* A PCE may have removed the path that protection held, or added one. */
	if (was_pathds)
		protector_choose(module->protector, key);
	headend_on_policy_status(module->headend, key, was_pathds);
	publish_zebras_answer(module->publisher, key);
	if (was_pathds)
		egress_reconcile_soon(module->egress);
}

static void on_ted_changed(void *arg)
{
	struct psid_module *module = arg;

	publisher_on_ted_changed(module->publisher);
}

/*
 * Makes the commit's messages to zebra wait for its end. Unless pathd's version of a stack reaches
 * zebra together with ours, traffic loses its PSID in between.
 */
static void begin_batch(void *arg)
{
	struct psid_module *module = arg;

	if (policy_config_next(module->context.configs, NULL))
		zebra_batch_begin();
}

/* Has pathd act on a commit, and then acts on it too. */
static void finish_commit(void *arg)
{
	struct psid_module *module = arg;

	begin_batch(module);
	policies_apply_changes();
	protector_follow_commit(module->protector);
	headend_push(module->headend, false);

	/*
	 * The packet thread gets the new paths before zebra does. If the kernel had them first, the
	 * thread would find that the old paths are no longer installed, and report them down.
	 */
	runner_check_paths(module->runner);
	monitors_stop_unwanted(module->monitors);
	publish_all_policies(module->publisher);
	measurements_follow_commit(module->measurements);
	zebra_batch_end();

	monitors_start_wanted(module->monitors);
	neighbour_keeper_refresh_soon(module->neighbours);
	egress_reconcile(module->egress);
	reflector_port_set(module->reflector_port, module->settings.reflector_port);
	tables_set_hold_time(module->settings.hold_seconds);
	main_cache_update_hooks(module->cache);
}

struct psid_module *psid_module_new(void)
{
	struct psid_module *module = XCALLOC(MTYPE_MODULE, sizeof(*module));

	privileges_keep_binding();
	module->engine = engine_new();
	module->cache = main_cache_new();
	return module;
}

static void make_parts(struct psid_module *module)
{
	static const struct publisher_listener published = { on_published, on_igp_published };
	const struct policy_context *context = &module->context;
	struct engine *engine = module->engine;

	module->context = (struct policy_context){ &module->settings, policy_configs_new(),
						   main_cache_state(module->cache) };
	module->headend = headend_new(context);
	module->egress = egress_new(engine, module->cache, context);
	module->publisher = publisher_new(engine, context, &published, module);
	module->orphans = orphans_new(context->kernel, engine_bindings(engine));
	module->monitors = monitors_new(engine, context, on_monitor_event, module);
	module->neighbours = neighbour_keeper_new(engine, context->kernel, module->monitors);
	module->protector = protector_new(&(struct protector_parts){
		.engine = engine,
		.context = context,
		.monitors = module->monitors,
		.publisher = module->publisher,
		.headend = module->headend,
		.reapply = finish_commit,
		.arg = module,
	});
	module->measurements = measurements_new(engine, context);
	module->reflector_port = reflector_port_new(engine);
	module->runner = runner_new(engine, module->cache, context, module->publisher);
	module->sources = (struct view_sources){
		.engine = engine,
		.cache = module->cache,
		.context = context,
		.publisher = module->publisher,
		.stale_routes = headend_stale_routes(module->headend),
		.egress = module->egress,
		.monitors = module->monitors,
		.measurements = module->measurements,
		.reflector_port = module->reflector_port,
		.runner = module->runner,
	};
}

void psid_module_start(struct psid_module *module, struct event_loop *loop)
{
	static const struct zebra_listener listener = { on_zebra_connected, on_policy_status,
							on_ted_changed };

	psid_errors_init();
	debug_install(&psid_debug);
	tasks_use_loop(loop);
	make_parts(module);

	engine_start(module->engine, answer_lookup, &module->context);
	main_cache_start(module->cache, on_route_changed, on_labels_changed, module);
	zebra_link_start(&listener, module);
	psid_northbound_start(&(struct northbound_parts){
		.loop = loop,
		.settings = &module->settings,
		.egress = module->egress,
		.runner = module->runner,
		.sources = &module->sources,
		.commit_hooks = { begin_batch, finish_commit, module },
	});
	psid_cli_start(
		&(struct cli_parts){ loop, module->egress, module->runner, &module->sources });
}

/*
 * pathd has closed its connection to zebra by now, and zebra removes our labels when it sees that.
 * The eBPF program goes on popping them.
 */
void psid_module_free(struct psid_module **module)
{
	psid_cli_stop();
	psid_northbound_stop();
	zebra_link_stop();

	runner_free(&(*module)->runner);
	reflector_port_free(&(*module)->reflector_port);
	measurements_free(&(*module)->measurements);
	protector_free(&(*module)->protector);
	neighbour_keeper_free(&(*module)->neighbours);
	monitors_free(&(*module)->monitors);
	orphans_free(&(*module)->orphans);
	egress_free(&(*module)->egress);
	headend_free(&(*module)->headend);
	publisher_free(&(*module)->publisher);
	policy_configs_free(&(*module)->context.configs);
	darr_free((*module)->settings.responder.allowed);
	main_cache_free(&(*module)->cache);
	engine_free(&(*module)->engine);
	XFREE(MTYPE_MODULE, *module);
}
