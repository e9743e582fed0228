// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/northbound/northbound.h"
#include "pathd_psid/northbound/rpcs.h"
#include "pathd_psid/paths/egress.h"
#include "pathd_psid/runs/history.h"
#include "pathd_psid/view/view.h"

/* Tighter than vtysh's: the results are kept, and a controller must leave a person room. */
#define RPC_RUNS_MAX	      (RUNS_MAX / 2)
#define RPC_PROBES_MAX	      10000
#define RPC_INTERVAL_MIN_MSEC 10

/* Outputs the values that the RPC has leaves for, and frees them all. */
static int answer(struct nb_cb_rpc_args *args, struct json_object *values)
{
	const struct lysc_node *leaf = NULL;
	LY_ERR error = LY_SUCCESS;

	while (!error &&
	       (leaf = lys_getnext(leaf, args->output->schema, NULL, LYS_GETNEXT_OUTPUT))) {
		struct json_object *value = json_object_object_get(values, leaf->name);

		if (value)
			error = lyd_new_term(args->output, NULL, leaf->name,
					     json_object_get_string(value), LYD_NEW_VAL_OUTPUT,
					     NULL);
	}
	json_object_free(values);
	return error ? NB_ERR_RESOURCE : NB_OK;
}

/* The CLI's syntax rules these out. To ignore one would pass a check that was never made. */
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
	struct run *run = run_new(&arguments, kind, RPC_PROBES_MAX);
	struct json_object *output = json_object_new_object();

	refuse_stray_inputs(run, args->input);
	if (run->spec.options.interval_msec < RPC_INTERVAL_MIN_MSEC && !run->finished)
		run_refuse(run, "an RPC's probes are at least %d ms apart; give a longer interval",
			   RPC_INTERVAL_MIN_MSEC);
	else if (history_running() >= RPC_RUNS_MAX && !run->finished)
		run_refuse(
			run,
			"%d runs of RPCs are probing, which is the limit; wait for one, or stop it",
			RPC_RUNS_MAX);

	if (run->finished) {
		view_add_name(output, "error", run->error);
		run_free(&run);
	} else {
		history_add_summary(output, history_start(run));
	}
	return answer(args, output);
}

int start_ping_rpc(struct nb_cb_rpc_args *args)
{
	return start(args, ECHO_PING);
}

int start_traceroute_rpc(struct nb_cb_rpc_args *args)
{
	return start(args, ECHO_TRACE);
}

static const struct history_entry *find_run(struct nb_cb_rpc_args *args, struct json_object *output)
{
	uint32_t id = strtoul(child_value(args->input, "id"), NULL, 10);
	const struct history_entry *entry = history_find(id);

	if (!entry)
		json_object_string_addf(
			output, "error",
			"there is no run %u; only the last %d are kept, until pathd restarts", id,
			HISTORY_SIZE);
	return entry;
}

int get_run_rpc(struct nb_cb_rpc_args *args)
{
	struct json_object *output = json_object_new_object();
	const struct history_entry *entry = find_run(args, output);
	const struct run_path *path;
	uint32_t sent = 0, received = 0;

	if (!entry)
		return answer(args, output);

	darr_foreach_p (entry->run->paths, path) {
		sent += path->tally.sent;
		received += path->tally.received;
	}
	history_add_summary(output, entry);
	json_object_int_add(output, "sent", sent);
	json_object_int_add(output, "received", received);
	return answer(args, output);
}

int stop_run_rpc(struct nb_cb_rpc_args *args)
{
	struct json_object *output = json_object_new_object();
	const struct history_entry *entry = find_run(args, output);

	if (entry)
		run_stop(entry->run, NULL);
	return answer(args, output);
}

int clear_statistics_rpc(struct nb_cb_rpc_args *args)
{
	packet_loop_clear_counters();
	return NB_OK;
}

int clear_counters_rpc(struct nb_cb_rpc_args *args)
{
	egress_clear_counters();
	return NB_OK;
}
