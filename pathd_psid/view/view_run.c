// SPDX-License-Identifier: GPL-2.0-or-later
/* The view of a run. */

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/view/text.h"
#include "pathd_psid/view/view.h"
#include "pathd_psid/wire/return_code.h"

const char *run_path_egress_line(const struct run_path *path, char *line)
{
	if (path->path.psid == MPLS_LABEL_NONE)
		return NULL;

	for (size_t i = 0; i < path->result_count; i++) {
		const struct echo_result *result = &path->results[i];
		uint8_t code = result->return_code;

		/* At depth 1, the label that has no entry is the PSID. */
		if (result->outcome == OUTCOME_ERROR &&
		    (code == RETURN_WRONG_LABEL || code == RETURN_NO_MAPPING ||
		     (code == RETURN_NO_LABEL_ENTRY && result->return_subcode == 1)))
			return egress_line(path->path.psid, &path->path.identity, line);
	}
	return NULL;
}

static void add_hop(struct json_object *json, const struct hop *hop)
{
	struct json_object *downstreams;

	if (hop->label != MPLS_LABEL_NONE)
		json_object_int_add(json, "label", hop->label);

	downstreams = view_add_array(json, "downstreams");
	for (size_t i = 0; i < hop->downstream_count; i++) {
		const struct downstream *downstream = &hop->downstream[i];
		struct json_object *entry = view_append_object(downstreams);

		if (!IS_IPADDR_NONE(&downstream->address))
			json_object_string_addf(entry, "address", "%pIA", &downstream->address);
		json_object_int_add(entry, "mtu", downstream->mtu);
		view_add_labels(entry, &downstream->labels);
	}
}

static void add_result(struct json_object *json, const struct echo_result *result, bool is_hop)
{
	json_object_int_add(json, "sequence", result->sequence);
	if (is_hop)
		json_object_int_add(json, "hop", result->sequence);
	json_object_string_add(json, "result", probe_outcome_name(result->outcome));

	if (!IS_IPADDR_NONE(&result->from)) {
		json_object_int_add(json, "returnCode", result->return_code);
		json_object_int_add(json, "returnSubcode", result->return_subcode);
		json_object_string_addf(json, "from", "%pIA", &result->from);
		json_object_int_add(json, "rttUsec", result->rtt_usec);
	}
	if (result->size)
		json_object_int_add(json, "size", result->size);
	if (result->reason)
		json_object_string_add(json, "reason", result->reason);
	if (result->reverse != REVERSE_NOT_ASKED)
		json_object_string_add(json, "reversePath", reverse_check_name(result->reverse));
	if (result->hop)
		add_hop(json, result->hop);
}

static void add_target(struct json_object *json, const struct run_path *path)
{
	const struct fec *fec = &path->target.fec;

	if (path->of_policy || fec_is_psid(fec->type)) {
		view_add_path(json, &path->path);
		return;
	}
	if (fec_prefix(fec))
		json_object_string_addf(json, "prefix", "%pFX", fec_prefix(fec));
	json_object_int_add(json, "fecType", fec->type);
	view_add_labels(json, &path->target.labels);
}

static void add_path(struct json_object *json, const struct run_path *path)
{
	bool is_trace = path->run->spec.options.kind == ECHO_TRACE;
	struct json_object *results;
	char line[BINDING_LINE_SIZE];

	add_target(json, path);
	json_object_boolean_add(json, "ok", path->finished && run_path_is_ok(path));
	if (path->error)
		json_object_string_add(json, "error", path->error);
	if (run_path_egress_line(path, line))
		json_object_string_add(json, "egressConfig", line);

	view_add_figures(json, &path->tally);
	json_object_int_add(json, "late", path->stray.late);
	json_object_int_add(json, "repeated", path->stray.repeated);
	if (path->largest_size)
		json_object_int_add(json, "largestSize", path->largest_size);

	results = view_add_array(json, is_trace ? "hops" : "probes");
	for (size_t i = 0; i < path->result_count; i++)
		add_result(view_append_object(results), &path->results[i], is_trace);
}

struct json_object *view_run(const struct run *run)
{
	struct json_object *json = json_object_new_object(), *paths;
	const struct run_path *path;

	json_object_boolean_add(json, "ok", run_is_ok(run));
	if (run->error[0])
		view_add_name(json, "error", run->error);
	else if (darr_len(run->paths) == 1 && run->paths[0].error)
		json_object_string_add(json, "error", run->paths[0].error);
	if (run->stopped)
		json_object_boolean_true_add(json, "stopped");
	if (run->spec.selector == SELECT_ALL)
		json_object_int_add(json, "skipped", run->skipped);

	paths = view_add_array(json, "paths");
	darr_foreach_p (run->paths, path)
		add_path(view_append_object(paths), path);
	return json;
}
