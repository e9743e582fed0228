// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/debug.h"
#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/cli/cli.h"
#include "pathd_psid/egress/orphans.h"
#include "pathd_psid/frr/config_activity.h"
#include "pathd_psid/frr/privileges.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/headend/label_lookup.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/kernel/task.h"
#include "pathd_psid/lifecycle.h"
#include "pathd_psid/northbound/northbound.h"
#include "pathd_psid/wire/bfd.h"

DEFINE_MTYPE_STATIC(PSID, MODULE, "PSID module");

/* Only this file sees all the parts. Each of them is given pointers to those that it needs. */
struct psid_module {
	struct engine *engine;
	struct main_cache *cache;
	struct settings settings;
	struct config_rest rest;
	struct policy_context context;
	struct headend *headend;
	struct egress *egress;
	struct orphans *orphans;
	struct reflector_port *stamp_port, *sbfd_port;
	struct runner *runner;
	struct view_sources sources;
	int tick_fd;
	struct task t_tick;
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
	headend_note_labels(module->headend);
	orphans_sweep_later(module->orphans);
}

static void on_neighbours_changed(void *arg)
{
	struct psid_module *module = arg;

	headend_note_neighbours(module->headend);
}

static void after_events(void *headend)
{
	headend_reconcile(headend);
}

static void on_zebra_connected(void *arg)
{
	struct psid_module *module = arg;

	headend_reconcile_all(module->headend, CAUSE_OVERWRITTEN);
	egress_reinstall(module->egress);
	orphans_sweep_later(module->orphans);
}

/* zebra's answer is the only prompt sign that a PCE has changed an active path or a Binding SID. */
static void on_policy_status(void *arg, const struct policy_key *key, bool is_up, bool was_pathds)
{
	struct psid_module *module = arg;

	headend_take_answer(module->headend, key, is_up, was_pathds);
	if (was_pathds)
		egress_reconcile_soon(module->egress);
}

static void on_ted_changed(void *arg)
{
	struct psid_module *module = arg;

	headend_note_ted(module->headend);
}

/* This is the only timer that runs at rest. It is an alarm, because libfrr would spin before each tick. */
static void on_tick(void *arg)
{
	struct psid_module *module = arg;

	alarm_set(module->tick_fd, clock_usec() + USEC_PER_SEC / TICKS_PER_SECOND);
	task_run_on_input(&module->t_tick, module->tick_fd);
	module->rest.tick++;
	headend_tick(module->headend);
	egress_tick(module->egress);
	if (module->rest.tick % TICKS_PER_SECOND == 0)
		main_cache_update_hooks(module->cache);
}

/*
 * Makes the commit's messages to zebra wait for its end. Unless pathd's version of a stack reaches
 * zebra together with ours, traffic loses its PSID in between.
 */
static void begin_batch(void *arg)
{
	struct psid_module *module = arg;

	if (policy_next(module->context.policies, NULL))
		zebra_batch_begin();
}

/* Has pathd act on a commit, and then acts on it too. */
static void finish_commit(void *arg)
{
	struct psid_module *module = arg;

	config_note_command(&module->rest);
	begin_batch(module);
	policies_apply_changes();
	runner_check_paths(module->runner);
	headend_reconcile_all(module->headend, CAUSE_COMMIT);

	egress_reconcile(module->egress);
	reflector_port_set(module->stamp_port, module->settings.reflector_port);
	reflector_port_set(module->sbfd_port, module->settings.reflects_sbfd ? SBFD_PORT : 0);
	tables_set_hold_time(module->settings.hold_seconds);
	main_cache_update_hooks(module->cache);
}

struct psid_module *psid_module_new(void)
{
	struct psid_module *module = XCALLOC(MTYPE_MODULE, sizeof(*module));

	privileges_keep_binding();
	module->tick_fd = alarm_open();
	module->t_tick = (struct task){ on_tick, module };
	module->engine = engine_new();
	module->cache = main_cache_new();
	return module;
}

static void make_parts(struct psid_module *module)
{
	const struct kernel_state *kernel = main_cache_state(module->cache);
	const struct policy_context *context = &module->context;
	struct engine *engine = module->engine;

	module->context = (struct policy_context){
		engine,	       &module->settings,
		&module->rest, policies_new(engine),
		kernel,	       neighbour_cache_new(kernel, on_neighbours_changed, module)
	};
	module->headend = headend_new(context);
	module->egress = egress_new(context, module->cache);
	module->orphans = orphans_new(kernel, engine_bindings(engine));
	module->stamp_port = reflector_port_new(engine, REFLECTOR_STAMP);
	module->sbfd_port = reflector_port_new(engine, REFLECTOR_SBFD);
	module->runner = runner_new(context, module->cache, module->headend);
	module->sources = (struct view_sources){
		.engine = engine,
		.cache = module->cache,
		.context = context,
		.headend = module->headend,
		.egress = module->egress,
		.reflector_ports = { module->stamp_port, module->sbfd_port },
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

	engine_start(module->engine, answer_lookup, &module->context, after_events,
		     module->headend);
	main_cache_start(module->cache, on_route_changed, on_labels_changed, module);
	zebra_link_start(&listener, module);
	config_activity_note_in(&module->rest);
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
	if (module->tick_fd >= 0)
		task_run_within(&module->t_tick, 0);
}

/*
 * pathd has closed its connection to zebra by now, and zebra removes our labels when it sees that.
 * The eBPF program goes on popping them.
 */
void psid_module_free(struct psid_module **module)
{
	psid_cli_stop();
	psid_northbound_stop();
	config_activity_note_in(NULL);
	zebra_link_stop();
	task_cancel(&(*module)->t_tick);
	close((*module)->tick_fd);

	runner_free(&(*module)->runner);
	reflector_port_free(&(*module)->stamp_port);
	reflector_port_free(&(*module)->sbfd_port);
	orphans_free(&(*module)->orphans);
	egress_free(&(*module)->egress);
	headend_free(&(*module)->headend);
	neighbour_cache_free(&(*module)->context.neighbours);
	policies_free(&(*module)->context.policies);
	darr_free((*module)->settings.responder.allowed);
	main_cache_free(&(*module)->cache);
	engine_free(&(*module)->engine);
	XFREE(MTYPE_MODULE, *module);
}
