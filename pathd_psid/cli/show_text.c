// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/termtable.h"

#include "pathd_psid/cli/codes.h"
#include "pathd_psid/cli/show_text.h"
#include "pathd_psid/view/view.h"

#define for_each_element(array, element) \
	for (size_t element##_index = 0; \
	     (element = json_object_array_get_idx(array, element##_index)); element##_index++)

static struct json_object *child(struct json_object *json, const char *key)
{
	return json_object_object_get(json, key);
}

static const char *text(struct json_object *json, const char *key)
{
	return json_object_get_string(child(json, key)) ?: "-";
}

static double msec(struct json_object *json, const char *key)
{
	return json_object_get_double(child(json, key)) / USEC_PER_MSEC;
}

static struct ttable *table_new(void)
{
	struct ttable *table = ttable_new(&ttable_styles[TTSTYLE_BLANK]);

	table->style.cell.lpad = 0;
	table->style.cell.rpad = 1;
	table->style.indent = 0;
	return table;
}

static void table_show(struct vty *vty, struct ttable *table)
{
	char *dump = ttable_dump(table, "\n");

	vty_out(vty, "%s", dump);
	XFREE(MTYPE_TMP_TTABLE, dump);
	ttable_del(table);
}

static void show_condition(struct vty *vty, const char *subject, struct json_object *json)
{
	struct json_object *warning;

	if (child(json, "cause"))
		vty_out(vty, "%s%s: %s\n", subject, text(json, "state"), text(json, "cause"));
	for_each_element (child(json, "warnings"), warning)
		vty_out(vty, "%swarning: %s\n", subject, json_object_get_string(warning));
}

static const char *labels_of(struct json_object *path, char buffer[LABEL_LIST_TEXT_SIZE])
{
	struct label_list list = {};
	struct json_object *label;

	for_each_element (child(path, "labels"), label)
		list.labels[list.count++] = json_object_get_int(label);
	return list.count ? label_list_format(&list, buffer) : "-";
}

/* Only the fields that narrow the scope. */
static const char *scope_of(struct json_object *json, char *buffer, size_t size)
{
	if (!child(json, "discriminator"))
		return text(json, "scope");

	snprintf(buffer, size, "%s: discriminator %s, originator %s %s, origin %s%s%s",
		 text(json, "scope"), text(json, "discriminator"), text(json, "originatorAsn"),
		 text(json, "originatorAddress"), text(json, "protocolOrigin"),
		 child(json, "segmentListId") ? ", list " : "",
		 child(json, "segmentListId") ? text(json, "segmentListId") : "");
	return buffer;
}

static void show_monitor(struct vty *vty, const char *state, struct json_object *monitor)
{
	struct json_object *rtt = child(monitor, "rttUsec"), *code = child(monitor, "returnCode");

	vty_out(vty, "  Monitor: %s", state);
	if (code)
		vty_out(vty, ", %s (code %s)",
			code_meaning(json_object_get_int(code), FEC_POLICY_IPV4),
			json_object_get_string(code));
	else if (child(monitor, "reason"))
		vty_out(vty, ", %s", text(monitor, child(monitor, "cause") ? "cause" : "reason"));

	vty_out(vty, "\n    interval %s ms, multiplier %s, %s changes, last change %s\n",
		text(monitor, "interval"), text(monitor, "multiplier"), text(monitor, "changes"),
		text(monitor, "lastChange"));
	vty_out(vty, "    last %s probes: %s%% loss", text(monitor, "sent"),
		text(monitor, "lossPercent"));
	if (rtt)
		vty_out(vty, ", rtt min/avg/max/mdev %.2f/%.2f/%.2f/%.2f ms", msec(rtt, "min"),
			msec(rtt, "avg"), msec(rtt, "max"), msec(rtt, "mdev"));
	vty_out(vty, "\n");
}

static void show_path_detail(struct vty *vty, struct json_object *path)
{
	char labels[LABEL_LIST_TEXT_SIZE], scope[256];

	vty_out(vty, "PSID %s of policy color %s endpoint %s, preference %s: %s\n",
		text(path, "psid"), text(path, "color"), text(path, "endpoint"),
		text(path, "preference"), text(path, "state"));
	show_condition(vty, "  ", path);
	vty_out(vty, "  Policy name: %s\n", text(path, "name"));
	vty_out(vty, "  Labels: %s, Binding SID %s\n", labels_of(path, labels),
		text(path, "bindingSid"));
	vty_out(vty, "  Sent as sub-TLV %s: headend %s, %s\n", text(path, "fecType"),
		text(path, "headend"), scope_of(path, scope, sizeof(scope)));
	if (child(path, "monitorDetail"))
		show_monitor(vty, text(path, "monitor"), child(path, "monitorDetail"));
	vty_out(vty, "\n");
}

static void show_path_table(struct vty *vty, struct json_object *paths)
{
	struct ttable *table = table_new();
	char labels[LABEL_LIST_TEXT_SIZE], subject[128];
	struct json_object *path;

	ttable_add_row(table, "Endpoint|Color|Preference|PSID|Scope|State|Monitor|Labels");
	for_each_element (paths, path)
		ttable_add_row(table, "%s|%s|%s|%s|%s|%s|%s|%s", text(path, "endpoint"),
			       text(path, "color"), text(path, "preference"), text(path, "psid"),
			       text(path, "scope"), text(path, "state"),
			       child(path, "monitorDetail") ? text(path, "monitor") : "-",
			       labels_of(path, labels));
	table_show(vty, table);

	for_each_element (paths, path) {
		snprintf(subject, sizeof(subject), "color %s endpoint %s preference %s, ",
			 text(path, "color"), text(path, "endpoint"), text(path, "preference"));
		show_condition(vty, subject, path);
	}
}

void show_paths_text(struct vty *vty, struct json_object *paths, bool detail)
{
	struct json_object *path;

	if (!json_object_array_length(paths))
		vty_out(vty, "No policy has a PSID.\n");
	else if (!detail)
		show_path_table(vty, paths);
	else
		for_each_element (paths, path)
			show_path_detail(vty, path);
	json_object_free(paths);
}

static void show_label_notes(struct vty *vty, struct json_object *label)
{
	struct json_object *mismatch = child(label, "lastMismatch");
	char subject[32];

	snprintf(subject, sizeof(subject), "label %s, ", text(label, "label"));
	show_condition(vty, subject, label);
	if (mismatch)
		vty_out(vty, "%slast mismatch: %s was %s, expected %s; from %s at %s\n", subject,
			text(mismatch, "field"), text(mismatch, "received"),
			text(mismatch, "expected"), text(mismatch, "from"), text(mismatch, "time"));
}

static void show_label_table(struct vty *vty, struct json_object *labels)
{
	struct ttable *table = table_new();
	struct json_object *label, *binding;
	char scope[256];

	ttable_add_row(table, "Label|State|Packets|Bytes|Probes|Headend|Color|Endpoint|Scope");
	for_each_element (labels, label)
		for_each_element (child(label, "bindings"), binding)
			ttable_add_row(table, "%s|%s|%s|%s|%s|%s|%s|%s|%s", text(label, "label"),
				       text(label, "state"), text(label, "packets"),
				       text(label, "bytes"), text(label, "probePackets"),
				       text(binding, "headend"), text(binding, "color"),
				       text(binding, "endpoint"),
				       scope_of(binding, scope, sizeof(scope)));
	table_show(vty, table);

	for_each_element (labels, label)
		show_label_notes(vty, label);
}

void show_local_labels_text(struct vty *vty, struct json_object *labels)
{
	if (json_object_array_length(labels))
		show_label_table(vty, labels);
	else
		vty_out(vty, "No such local label; \"path-segment local-label\" binds one.\n");
	json_object_free(labels);
}

static void show_responder_counters(struct vty *vty, struct json_object *json)
{
	struct json_object *entry, *drops = child(json, "drops");
	char key[JSON_KEY_SIZE];

	vty_out(vty, "  %s received, %s replied\n", text(json, "received"), text(json, "replied"));
	for_each_element (child(json, "returnCodes"), entry)
		vty_out(vty, "  %10s  code %s: %s\n", text(entry, "count"), text(entry, "code"),
			code_meaning(json_object_get_int(child(entry, "code")), FEC_NIL));

	for (enum drop_reason reason = DROP_NONE + 1; reason < DROP_REASON_COUNT; reason++) {
		const char *count = text(drops, json_key_of(drop_reason_name(reason), key));

		if (!strmatch(count, "0"))
			vty_out(vty, "  %10s  not answered: %s\n", count, drop_reason_name(reason));
	}
}

void show_lsp_ping_text(struct vty *vty, struct json_object *json)
{
	struct json_object *prefix, *initiator = child(json, "initiator");

	vty_out(vty, "Responder: %s, at most %s replies a second, to", text(json, "state"),
		text(json, "rateLimit"));
	for_each_element (child(json, "allow"), prefix)
		vty_out(vty, " %s", json_object_get_string(prefix));
	vty_out(vty, "%s\n", json_object_array_length(child(json, "allow")) ? "" : " any source");
	show_condition(vty, "  ", json);
	show_responder_counters(vty, json);

	vty_out(vty, "Initiator: %s running\n", text(initiator, "running"));
	vty_out(vty, "  %s sent, %s replies, %s by a bad reverse path\n", text(initiator, "sent"),
		text(initiator, "replies"), text(initiator, "badReversePath"));
	vty_out(vty, "  discarded: %s late, %s repeated, %s foreign, %s malformed\n",
		text(initiator, "late"), text(initiator, "repeated"), text(initiator, "foreign"),
		text(initiator, "malformed"));
	json_object_free(json);
}
