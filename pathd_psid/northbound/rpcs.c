// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/printable.h"
#include "pathd_psid/northbound/nodes.h"
#include "pathd_psid/northbound/render.h"
#include "pathd_psid/northbound/rpcs.h"
#include "pathd_psid/view/run_view.h"

/*
 * These limits are tighter than vtysh's, because the results of an RPC's run are kept, and because
 * a controller must leave room for a person's ping.
 */
#define RPC_RUNS_MAX	      (RUNS_MAX / 2)
#define RPC_PROBES_MAX	      10000
#define RPC_INTERVAL_MIN_MSEC 10

/* The RPCs act on these. */
static struct {
	struct runner *runner;
	struct history *history;
	struct egress *egress;
	const struct view_sources *sources;
} target;

void rpcs_start(struct runner *runner, struct history *history, struct egress *egress,
		const struct view_sources *sources)
{
	target = (typeof(target)){ runner, history, egress, sources };
	render_check(XPATH_START_PING, run_summary_fields);
	render_check(XPATH_START_TRACEROUTE, run_summary_fields);
	render_check(XPATH_GET_RUN, run_summary_fields);
	render_check(XPATH_STOP_RUN, run_summary_fields);
}

/*
 * Refuses an input that means nothing without another, which the CLI's syntax rules out. If it were
 * ignored, the run could pass although a check that was asked for was never made.
 */
static void refuse_stray_inputs(struct run *run, const struct lyd_node *input)
{
	const struct {
		const char *leaf, *needs;
	} rules[] = {
		{ "color", "endpoint" },
		{ "endpoint", "color" },
		{ "via", child_value(input, "prefix") ? "prefix" : "label" },
		{ "headend", "label" },
		{ "discriminator", "label" },
		{ "originator-asn", "discriminator" },
		{ "originator-address", "discriminator" },
		{ "protocol-origin", "discriminator" },
		{ "segment-list-id", "discriminator" },
		{ "egress", "nil-fec-labels" },
	};

	for (size_t i = 0; i < array_size(rules); i++)
		if (child_value(input, rules[i].leaf) && !child_value(input, rules[i].needs))
			run_refuse(run,
				   "\"%s\" means nothing without \"%s\"; give both, or neither",
				   rules[i].leaf, rules[i].needs);
}

static int start(struct nb_cb_rpc_args *args, enum echo_kind kind)
{
	struct arguments arguments = arguments_of_node(args->input);
	struct run *run = run_new(target.runner, &arguments, kind, RPC_PROBES_MAX);
	struct run_summary_view output = {};

	refuse_stray_inputs(run, args->input);
	if (run->spec.options.interval_msec < RPC_INTERVAL_MIN_MSEC && !run->finished)
		run_refuse(run, "an RPC's probes are at least %d ms apart; give a longer interval",
			   RPC_INTERVAL_MIN_MSEC);
	else if (history_count_running(target.history) >= RPC_RUNS_MAX && !run->finished)
		run_refuse(
			run,
			"%d runs of RPCs are probing, which is the limit; wait for one, or stop it",
			RPC_RUNS_MAX);

	if (run->finished) {
		printable(run->error, output.error, sizeof(output.error));
		run_free(&run);
	} else {
		output = view_run_summary(history_start(target.history, run));
	}
	return render_output(args, run_summary_fields, &output);
}

int start_ping_rpc(struct nb_cb_rpc_args *args)
{
	return start(args, ECHO_PING);
}

int start_traceroute_rpc(struct nb_cb_rpc_args *args)
{
	return start(args, ECHO_TRACE);
}

/* Returns the run that the input names, or NULL with the error in "output". */
static const struct history_entry *find_run(const struct nb_cb_rpc_args *args,
					    struct run_summary_view *output)
{
	uint32_t id = strtoul(child_value(args->input, "id"), NULL, 10);
	const struct history_entry *entry = history_find(target.history, id);

	if (!entry)
		snprintf(output->error, sizeof(output->error),
			 "there is no run %u; only the last %d are kept, until pathd restarts", id,
			 HISTORY_SIZE);
	return entry;
}

int get_run_rpc(struct nb_cb_rpc_args *args)
{
	struct run_summary_view output = {};
	const struct history_entry *entry = find_run(args, &output);

	if (entry)
		output = view_run_summary(entry);
	return render_output(args, run_summary_fields, &output);
}

int stop_run_rpc(struct nb_cb_rpc_args *args)
{
	struct run_summary_view output = {};
	const struct history_entry *entry = find_run(args, &output);

	if (entry)
		run_stop(entry->run, NULL);
	return render_output(args, run_summary_fields, &output);
}

int clear_statistics_rpc(struct nb_cb_rpc_args *args)
{
	engine_clear_counters(target.sources->engine);
	return NB_OK;
}

int clear_counters_rpc(struct nb_cb_rpc_args *args)
{
	egress_clear_counters(target.egress);
	measurements_clear(target.sources->context);
	return NB_OK;
}

int clear_held_labels_rpc(struct nb_cb_rpc_args *args)
{
	egress_release_held(target.egress);
	return NB_OK;
}
