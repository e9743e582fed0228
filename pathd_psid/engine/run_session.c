// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/engine/path_probe.h"
#include "pathd_psid/engine/run_session.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/router/installed.h"

DEFINE_MTYPE_STATIC(PSID, RUN_SESSION, "LSP ping run session");
DEFINE_MTYPE_STATIC(PSID, RUN_SESSION_RESULTS, "LSP ping results");

struct run_session {
	/* These never change. */
	struct packet_loop *loop;
	struct run_session_plan plan;
	/* In a traceroute, each result points to the hop with its own index. */
	struct hop *hops;

	/* These are the packet thread's. It only ever appends to the results. */
	struct echo_session *session;
	struct ecmp_discovery *discovery;
	struct run_session_progress progress;

	struct event_source events;
	/* The main thread reads this copy, and only as many results as the copy counts. */
	struct run_session_progress taken;
	run_session_listener *listener;
	void *listener_arg;
};

uint64_t run_session_results_max(const struct echo_options *options)
{
	if (options->kind == ECHO_TRACE)
		return options->max_hops;
	return echo_options_total(options) * (options->all_branches ? ECMP_DISCOVERY_FLOWS_MAX : 1);
}

static void stop_session(struct run_session *session)
{
	if (session->discovery) {
		ecmp_discovery_stop(session->discovery);
		session->progress.stray = ecmp_discovery_stray_replies(session->discovery);
		session->progress.discovery = session->discovery;
	}
	if (session->session)
		session->progress.stray = echo_session_stray_replies(session->session);
	echo_session_stop(&session->session);
}

/* A run of many paths has results by the hundred, and each waking of the main thread is costly. */
static void post_event(struct run_session *session)
{
	if (session->plan.paced)
		channel_post_quietly(session->loop->channel, &session->events);
	else
		channel_post(session->loop->channel, &session->events);
}

static void end(void *arg)
{
	struct run_session *session = arg;

	stop_session(session);
	session->progress.ended = true;
	post_event(session);
}

static const char *prepare(void *arg, struct echo_target *target)
{
	struct run_session *session = arg;
	const struct run_session_plan *plan = &session->plan;
	const struct kernel_state *kernel = session->loop->router.kernel;
	struct psid_path now;

	*target = plan->target;
	if (plan->segments.labels.count)
		target->segments = &plan->segments;
	if (target_is_direct(target))
		return NULL;
	if (!plan->of_policy)
		return path_fault_text(check_first_label(kernel, &target->labels));

	policy_table_look_up(session->loop->router.policies, kernel, &plan->path.key, &now);
	target->binding_sid = path_binding_sid_for_probes(&now);
	if (!session->progress.error)
		session->progress.error = path_change_error(&plan->path, &now, plan->as_active);
	return session->progress.error ?: path_fault_text(path_fault_for(&now, &plan->options));
}

static void keep_result(void *arg, const struct echo_result *result)
{
	struct run_session *session = arg;
	size_t index = session->progress.result_count++;
	struct echo_result *kept = &session->progress.results[index];

	assert(index < run_session_results_max(&session->plan.options));
	*kept = *result;
	if (result->hop) {
		session->hops[index] = *result->hop;
		kept->hop = &session->hops[index];
	}

	if (session->progress.error)
		end(session);
	else
		post_event(session);
}

static void take_progress(void *arg)
{
	struct run_session *session = arg;

	session->taken = session->progress;
}

static void deliver_progress(void *arg)
{
	struct run_session *session = arg;

	session->listener(session->listener_arg);
}

struct run_session *run_session_new(struct engine *engine, const struct run_session_plan *plan,
				    run_session_listener *listener, void *arg)
{
	struct run_session *session = XCALLOC(MTYPE_RUN_SESSION, sizeof(*session));
	uint64_t results = run_session_results_max(&plan->options);

	session->loop = engine_packet_loop(engine);
	session->plan = *plan;
	session->progress.results = XCALLOC(MTYPE_RUN_SESSION_RESULTS,
					    results * sizeof(struct echo_result));
	if (plan->options.kind == ECHO_TRACE)
		session->hops = XCALLOC(MTYPE_RUN_SESSION_RESULTS,
					results * sizeof(*session->hops));
	session->taken = session->progress;
	session->events = (struct event_source){ take_progress, deliver_progress, session };
	session->listener = listener;
	session->listener_arg = arg;
	return session;
}

void run_session_free(struct run_session **session)
{
	if (!*session)
		return;
	assert(!(*session)->session);
	ecmp_discovery_free(&(*session)->discovery);
	XFREE(MTYPE_RUN_SESSION_RESULTS, (*session)->progress.results);
	XFREE(MTYPE_RUN_SESSION_RESULTS, (*session)->hops);
	XFREE(MTYPE_RUN_SESSION, *session);
}

static void start_run_session(void *sessions, size_t index)
{
	static const struct echo_callbacks callbacks = { prepare, keep_result, end };
	struct run_session *session = ((struct run_session **)sessions)[index];
	const struct echo_plan plan = {
		.options = &session->plan.options,
		.callbacks = &callbacks,
		.arg = session,
		.start_usec = clock_usec(),
		.paced = session->plan.paced,
	};

	if (plan.options->all_branches)
		session->discovery = ecmp_discovery_start(session->loop->initiator, &plan);
	else
		session->session = echo_session_start(session->loop->initiator, &plan);
}

void engine_start_run_sessions(struct engine *engine, struct run_session *const *sessions,
			       size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, start_run_session, (void *)sessions,
		     count);
}

static void stop_run_session(void *sessions, size_t index)
{
	struct run_session *session = ((struct run_session **)sessions)[index];

	stop_session(session);
	channel_forget(session->loop->channel, &session->events);
	take_progress(session);
}

void engine_stop_run_sessions(struct engine *engine, struct run_session *const *sessions,
			      size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, stop_run_session, (void *)sessions,
		     count);
}

const struct run_session_progress *run_session_progress(const struct run_session *session)
{
	return &session->taken;
}
