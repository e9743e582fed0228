// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"
#include "lib/frr_pthread.h"
#include "lib/frrcu.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/engine.h"
#include "pathd_psid/engine/packet_thread.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, ENGINE, "PSID engine");

#define LIBBPF_LOG_SHOWN 1500

struct engine {
	struct packet_loop *loop;
	struct frr_pthread *thread;
	struct task t_start;
	/* A call sets this, and the thread ends when it has returned from that call. */
	bool stopping;
};

/* What a step gets from the function that made the call. */
struct call_args {
	struct packet_loop *loop;
	const void *in;
	void *out;
};

static void call(struct engine *engine, channel_step *step, const void *in, void *out, size_t count)
{
	channel_call(engine->loop->channel, step, &(struct call_args){ engine->loop, in, out },
		     count);
}

/*
 * The thread does not run libfrr's event loop. That loop has a mutex which the main thread takes
 * too, and costs a system call each time that a socket is added to it again.
 */
static void *run_thread(void *arg)
{
	struct frr_pthread *thread = arg;
	struct engine *engine = thread->data;

	/*
	 * libfrr starts a thread inside RCU. To stay there would keep other threads' garbage for
	 * ever.
	 */
	rcu_read_unlock();
	frr_pthread_set_name(thread);
	frr_pthread_notify_running(thread);

	while (!engine->stopping)
		packet_loop_turn(engine->loop);
	return NULL;
}

static void set_stopping(void *arg, size_t index)
{
	struct engine *engine = arg;

	engine->stopping = true;
}

static int stop_thread(struct frr_pthread *thread, void **result)
{
	struct engine *engine = thread->data;

	channel_call(engine->loop->channel, set_stopping, engine, 1);
	channel_set_served(engine->loop->channel, false);
	atomic_store_explicit(&thread->running, false, memory_order_relaxed);
	return pthread_join(thread->thread, result);
}

static void start_thread(struct engine *engine)
{
	static const struct frr_pthread_attr attributes = { run_thread, stop_thread };
	int error;

	engine->thread = frr_pthread_new(&attributes, "PSID packet thread", "pathd_psid");
	engine->thread->data = engine;
	error = frr_pthread_run(engine->thread, NULL);
	if (error) {
		snprintf(engine->loop->unavailable_reason, sizeof(engine->loop->unavailable_reason),
			 "pathd could not start its packet thread (%s); raise its limit on tasks",
			 strerror(error));
		return;
	}
	frr_pthread_wait_running(engine->thread);
	channel_set_served(engine->loop->channel, true);
}

/* The verifier lists the whole program before its reason, so only the end is logged. */
static void log_end_of(const char *text)
{
	const char *line = text + MAX((ssize_t)strlen(text) - LIBBPF_LOG_SHOWN, 0);

	while (*line) {
		int length = strcspn(line, "\n");

		flog_warn(EC_PSID_EBPF_REFUSED, "%.*s", length, line);
		line += length + (line[length] == '\n');
	}
}

static void on_start(void *arg)
{
	struct engine *engine = arg;

	/*
	 * Without sockets the thread still runs, so that the monitors report why they cannot probe.
	 */
	if (engine->loop->hears_calls)
		start_thread(engine);
	if (engine_unavailable_reason(engine))
		flog_err(EC_PSID_NO_SOCKETS, "LSP ping is unavailable: %s",
			 engine_unavailable_reason(engine));
	if (libbpf_log() && (pop_program_unavailable_reason() || tx_counters_unavailable_reason()))
		log_end_of(libbpf_log());
}

struct engine *engine_new(void)
{
	struct engine *engine = XCALLOC(MTYPE_ENGINE, sizeof(*engine));

	engine->loop = packet_loop_new();
	return engine;
}

void engine_start(struct engine *engine, lookup_answerer *answer, const void *answer_arg,
		  void (*after_events)(void *arg), void *arg)
{
	deferred_lookups_set_answerer(engine->loop->lookups, answer, answer_arg);
	channel_listen(engine->loop->channel, after_events, arg);
	engine->t_start = (struct task){ on_start, engine };
	task_run_within(&engine->t_start, 0);
}

void engine_free(struct engine **engine)
{
	task_cancel(&(*engine)->t_start);
	if ((*engine)->thread) {
		if (atomic_load_explicit(&(*engine)->thread->running, memory_order_relaxed))
			frr_pthread_stop((*engine)->thread, NULL);
		frr_pthread_destroy((*engine)->thread);
	}
	packet_loop_free(&(*engine)->loop);
	XFREE(MTYPE_ENGINE, *engine);
}

struct packet_loop *engine_packet_loop(struct engine *engine)
{
	return engine->loop;
}

const char *engine_unavailable_reason(const struct engine *engine)
{
	return engine->loop->unavailable_reason[0] ? engine->loop->unavailable_reason : NULL;
}

const char *engine_cannot_probe(const struct engine *engine, const struct kernel_state *kernel)
{
	return packet_loop_cannot_probe(engine->loop, kernel);
}

/* This is one step, since a packet that met half an allow list could be wrongly refused. */
static void configure_responder(void *arg, size_t index)
{
	const struct call_args *args = arg;
	const struct responder_settings *settings = args->in;
	struct responder *responder = args->loop->responder;

	responder_set_shutdown(responder, settings->shutdown);
	responder_set_rate(responder, settings->rate);
	args->loop->reply_rate = settings->rate;
	flood_guard_set_rate(settings->rate);
	for (size_t i = 0; i < REFLECTOR_PROTOCOLS; i++)
		if (args->loop->reflectors[i])
			reply_limit_set(&args->loop->reflectors[i]->limit, settings->rate);
	merged_labels_allow(args->loop->router.merged_labels, settings->merges_duplicates);
	responder_set_allowed(responder, settings->allowed, darr_len(settings->allowed));
}

void engine_configure_responder(struct engine *engine, const struct responder_settings *settings)
{
	call(engine, configure_responder, settings, NULL, 1);
}

static void set_awaits_config(void *arg, size_t index)
{
	const struct call_args *args = arg;

	responder_set_awaits_config(args->loop->responder, *(const bool *)args->in);
}

void engine_set_awaits_config(struct engine *engine, bool awaits_config)
{
	call(engine, set_awaits_config, &awaits_config, NULL, 1);
}

const struct own_addresses *engine_addresses(const struct engine *engine)
{
	return &engine->loop->router.addresses;
}

static void set_addresses(void *arg, size_t index)
{
	const struct call_args *args = arg;

	args->loop->router.addresses = *(const struct own_addresses *)args->in;
}

void engine_set_addresses(struct engine *engine, const struct own_addresses *addresses)
{
	call(engine, set_addresses, addresses, NULL, 1);
}

const struct igp_table *engine_igp(const struct engine *engine)
{
	return engine->loop->router.igp;
}

static void set_igp(void *arg, size_t index)
{
	const struct call_args *args = arg;

	args->loop->router.igp = args->out;
}

void engine_set_igp(struct engine *engine, struct igp_table *table)
{
	struct igp_table *old = engine->loop->router.igp;

	call(engine, set_igp, NULL, table, 1);
	igp_table_free(&old);
}

const struct neighbour_entry *engine_neighbours(const struct engine *engine)
{
	return engine->loop->neighbours;
}

static void set_neighbours(void *arg, size_t index)
{
	const struct call_args *args = arg;

	args->loop->neighbours = args->out;
}

void engine_set_neighbours(struct engine *engine, struct neighbour_entry *neighbours)
{
	struct neighbour_entry *old = engine->loop->neighbours;

	call(engine, set_neighbours, NULL, neighbours, 1);
	darr_free(old);
}

const struct policy_table *engine_policies(const struct engine *engine)
{
	return engine->loop->router.policies;
}

static void read_counters(void *arg, size_t index)
{
	const struct call_args *args = arg;
	struct responder_counters *responder = responder_counters(args->loop->responder);
	struct engine_counters *copy = args->out;
	uint64_t overflows = sockets_take_overflows(), flood = flood_guard_take_dropped();

	responder->received += overflows + flood;
	responder->by_drop[DROP_RATE_LIMIT] += flood;
	responder->by_drop[DROP_QUEUE_FULL] += overflows;
	copy->responder = *responder;
	copy->initiator = *initiator_counters(args->loop->initiator);
}

void engine_read_counters(struct engine *engine, struct engine_counters *counters)
{
	call(engine, read_counters, NULL, counters, 1);
}

static void clear_counters(void *arg, size_t index)
{
	const struct call_args *args = arg;

	sockets_take_overflows();
	flood_guard_take_dropped();
	*responder_counters(args->loop->responder) = (struct responder_counters){};
	for (size_t i = 0; i < REFLECTOR_PROTOCOLS; i++)
		if (args->loop->reflectors[i])
			args->loop->reflectors[i]->counters = (struct reflector_counters){};
	*initiator_counters(args->loop->initiator) = (struct initiator_counters){};
}

void engine_clear_counters(struct engine *engine)
{
	call(engine, clear_counters, NULL, NULL, 1);
}
