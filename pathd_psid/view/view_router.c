// SPDX-License-Identifier: GPL-2.0-or-later
/* The views of paths, local labels and the responder. */

#include <zebra.h>

#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/frr/ted.h"
#include "pathd_psid/kernel/mirror.h"
#include "pathd_psid/kernel/tap_filter.h"
#include "pathd_psid/northbound/northbound.h"
#include "pathd_psid/paths/egress.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/view/view.h"

static void add_state(struct json_object *json, const char *state, const char *cause)
{
	json_object_string_add(json, "state", state);
	if (cause)
		json_object_string_add(json, "cause", cause);
}

/* "fault" may be NULL. */
static void warn_of(struct json_object *warnings, const char *fault)
{
	if (fault)
		json_object_array_add(warnings, json_object_new_string(fault));
}

static void warn_if(struct json_object *warnings, bool condition, const char *text)
{
	warn_of(warnings, condition ? text : NULL);
}

static void add_monitor(struct json_object *json, const struct monitor *monitor)
{
	struct json_object *detail = view_add_object(json, "monitorDetail");
	struct tally recent;

	json_object_int_add(detail, "interval", monitor->interval_msec);
	json_object_int_add(detail, "multiplier", monitor->multiplier);
	view_add_failure(detail, monitor);
	if (monitor->health.changes)
		view_add_time(detail, "lastChange", monitor->health.last_change);
	json_object_int_add(detail, "changes", monitor->health.changes);
	health_recent(&monitor->health, &recent);
	view_add_figures(detail, &recent);
}

static void append_path(const struct psid_path *path, void *paths)
{
	bool is_real = path->has_preference && path->fault != PATH_OVERRIDDEN;
	const struct monitor *monitor = is_real ? monitor_restart_if_changed(path) : NULL;
	struct json_object *json = view_append_object(paths), *warnings;
	const char *cause = path_fault_text(path->fault);

	if (path->fault == PATH_FIRST_LABEL_MISSING && !kernel_has_mpls())
		cause = NO_MPLS_IN_KERNEL;

	view_add_path(json, path);
	json_object_boolean_add(json, "active", path->active);
	add_state(json, path_state_name(path), cause);

	warnings = view_add_array(json, "warnings");
	warn_if(warnings, path_carries_psid(path) && path->labels.count == MPLS_MAX_LABELS,
		STACK_IS_FULL);
	warn_of(warnings, path_fault_text(path->bypass_fault));
	warn_if(warnings, monitor && monitor->too_fast, MONITORS_TOO_FAST);

	json_object_string_add(json, "monitor",
			       health_state_name(monitor ? monitor->health.state : HEALTH_UNKNOWN));
	if (monitor)
		add_monitor(json, monitor);
}

struct json_object *view_paths(void)
{
	struct json_object *paths = json_object_new_array();

	packet_loop_catch_up();
	path_visit_all(append_path, paths);
	return paths;
}

static struct json_object *view_mismatch(const struct local_label *local)
{
	struct mismatch_report mismatch;
	struct json_object *json;

	if (!local_label_last_mismatch(local, &mismatch))
		return NULL;

	json = json_object_new_object();
	json_object_string_add(json, "field", mismatch.field);
	json_object_string_add(json, "received", mismatch.received);
	json_object_string_add(json, "expected", mismatch.expected);
	json_object_string_addf(json, "from", "%pIA", &mismatch.from);
	view_add_time(json, "time", mismatch.time);
	return json;
}

struct json_object *view_local_label(struct local_label *local)
{
	mpls_label_t label = local_label_status(local)->label;
	struct json_object *json = json_object_new_object(), *bindings;
	const struct psid_binding *binding = NULL;
	const char *cause, *state = egress_label_state(local, &cause);
	struct tap_counters counters;

	json_object_int_add(json, "label", label);
	add_state(json, state, cause);
	warn_if(view_add_array(json, "warnings"),
		!cause && !forwarding_accepts_mpls(psid.forwarding, LOOPBACK_IFINDEX),
		"traffic with a label above or under the PSID is dropped: " NO_MPLS_INPUT_ON_LO);

	if (tap_filter_read_counters(label, &counters)) {
		json_object_int_add(json, "packets", counters.packets);
		json_object_int_add(json, "bytes", counters.bytes);
		json_object_int_add(json, "probePackets", counters.probes);
	}

	bindings = view_add_array(json, "bindings");
	while ((binding = local_label_next_binding(local, binding))) {
		struct json_object *entry = view_append_object(bindings);

		view_add_identity(entry, &binding->path);
		json_object_int_add(entry, "reverseColor", binding->reverse_color);
	}
	json_object_object_add(json, "lastMismatch", view_mismatch(local));
	return json;
}

static int append_prefix(const struct lyd_node *allowed, void *array)
{
	json_object_array_add(array, json_object_new_string(lyd_get_value(allowed)));
	return YANG_ITER_CONTINUE;
}

static void add_responder_counters(struct json_object *json)
{
	const struct responder_counters *counters = packet_loop_responder_counters();
	struct json_object *codes, *drops;
	char key[JSON_KEY_SIZE];

	json_object_int_add(json, "received", counters->received);
	json_object_int_add(json, "replied", counters->replied);

	codes = view_add_array(json, "returnCodes");
	for (size_t code = 0; code < array_size(counters->by_code); code++) {
		if (counters->by_code[code]) {
			struct json_object *entry = view_append_object(codes);

			json_object_int_add(entry, "code", code);
			json_object_int_add(entry, "count", counters->by_code[code]);
		}
	}

	drops = view_add_object(json, "drops");
	for (enum drop_reason reason = DROP_NONE + 1; reason < DROP_REASON_COUNT; reason++)
		json_object_int_add(drops, json_key_of(drop_reason_name(reason), key),
				    counters->by_drop[reason]);
}

static void add_initiator_counters(struct json_object *json)
{
	const struct initiator_counters *counters = initiator_counters(psid.initiator);

	json_object_int_add(json, "running", runs_in_progress());
	json_object_int_add(json, "sent", counters->sent);
	json_object_int_add(json, "replies", counters->replies);
	json_object_int_add(json, "late", counters->stray.late);
	json_object_int_add(json, "repeated", counters->stray.repeated);
	json_object_int_add(json, "foreign", counters->foreign);
	json_object_int_add(json, "malformed", counters->malformed);
	json_object_int_add(json, "badReversePath", counters->bad_reverse_path);
}

struct json_object *view_lsp_ping(void)
{
	struct json_object *json = json_object_new_object(), *warnings;

	packet_loop_catch_up();
	if (psid.unavailable_reason[0])
		add_state(json, "unavailable", psid.unavailable_reason);
	else
		add_state(json, psid.settings.responder_shutdown ? "shutdown" : "running", NULL);

	warnings = view_add_array(json, "warnings");
	if (!psid.unavailable_reason[0])
		warn_of(warnings, psid_cannot_probe());
	warn_of(warnings, forwarding_fault_after_pop(psid.forwarding, AF_INET));
	warn_of(warnings, ted_missing());

	json_object_int_add(json, "rateLimit", psid.settings.responder_rate);
	yang_dnode_iterate(append_prefix, view_add_array(json, "allow"), running_config->dnode,
			   XPATH_RESPONDER "/allow");
	add_responder_counters(json);
	add_initiator_counters(view_add_object(json, "initiator"));
	return json;
}
