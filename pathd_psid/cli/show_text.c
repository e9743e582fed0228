// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"
#include "lib/termtable.h"

#include "pathd_psid/cli/codes.h"
#include "pathd_psid/cli/measure_text.h"
#include "pathd_psid/cli/show_text.h"
#include "pathd_psid/cli/words.h"

#define SCOPE_TEXT_SIZE 256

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

static void show_condition(struct vty *vty, const char *subject,
			   const struct condition_view *condition)
{
	if (condition->cause)
		vty_out(vty, "%s%s: %s\n", subject, condition->state, condition->cause);
	for (size_t i = 0; i < darr_len(condition->warnings); i++)
		vty_out(vty, "%swarning: %s\n", subject, condition->warnings[i]);
}

static const char *labels_text(const struct label_list *labels, char buffer[LABEL_LIST_TEXT_SIZE])
{
	return labels->count ? label_list_format(labels, buffer) : "-";
}

/* Names the scope, with the fields that a candidate path or a segment list adds to its policy. */
static const char *scope_text(const struct identity_view *identity, char buffer[SCOPE_TEXT_SIZE])
{
	char list[NUMBER_TEXT_SIZE];

	if (!identity->names_candidate)
		return identity->scope;

	snprintfrr(buffer, SCOPE_TEXT_SIZE,
		   "%s: discriminator %u, originator %u %pIA, origin %s%s%s", identity->scope,
		   identity->discriminator, identity->originator_asn, &identity->originator_address,
		   identity->protocol_origin, identity->names_list ? ", list " : "",
		   identity->names_list ? number_or_dash(true, identity->segment_list_id, list)
					: "");
	return buffer;
}

static void show_monitor(struct vty *vty, const struct path_view *path)
{
	const struct monitor_view *monitor = &path->monitor;
	const struct failure_view *failure = &monitor->failure;
	char time[VIEW_TEXT_SIZE], rtt[RTT_TEXT_SIZE];

	vty_out(vty, "  Monitor: %s", path->monitor_state);
	if (failure->has_return_code)
		vty_out(vty, ", %s (code %u)",
			code_meaning(failure->return_code, path->target.fec_type),
			failure->return_code);
	else if (failure->reason)
		vty_out(vty, ", %s", failure->cause ?: failure->reason);

	if (!IS_IPADDR_NONE(&failure->failing_flow))
		vty_out(vty, "\n    failing flow: destination %pIA", &failure->failing_flow);
	vty_out(vty, "\n    method %s", path->method);
	if (monitor->has_discriminator)
		vty_out(vty, ", discriminator %u", monitor->discriminator);
	if (monitor->has_traffic_class)
		vty_out(vty, ", traffic class %u", monitor->traffic_class);
	if (monitor->note)
		vty_out(vty, "\n    %s", monitor->note);
	vty_out(vty, "\n    interval %u ms, multiplier %u", monitor->interval_msec,
		monitor->multiplier);
	if (monitor->has_size)
		vty_out(vty, ", size %u", monitor->size);
	vty_out(vty, ", %u changes, last change %s\n", monitor->changes,
		monitor->has_changed ? view_time_text(monitor->last_change, time) : "-");
	vty_out(vty, "    last %u probes: %u%% loss%s\n", monitor->recent.sent,
		monitor->recent.loss_percent, rtt_text(&monitor->recent, rtt));
}

static void show_protection(struct vty *vty, const struct path_view *path)
{
	const struct protection_view *protection = &path->protection;
	const struct redirect_view *redirect = &path->redirect;
	char time[VIEW_TEXT_SIZE];

	vty_out(vty, "  Protection: wait-to-restore %u s%s%s%s%s, %u moves, last move %s\n",
		protection->wait_seconds, protection->fallback ? ", fallback" : "",
		protection->duplicate ? ", duplicate" : "", path->withheld ? ", PSID withheld" : "",
		path->drained ? ", drained" : "", protection->moves,
		protection->has_moved ? view_time_text(protection->last_move, time) : "-");
	if (redirect->detour)
		vty_out(vty, "    detour %s%s%s\n", redirect->detour,
			redirect->detour_cause ? ": " : "", redirect->detour_cause ?: "");
	if (redirect->is_duplicating)
		vty_out(vty, "    " PATH_IS_DUPLICATING "\n");
}

static void show_path_detail(struct vty *vty, const struct path_view *path)
{
	const struct target_view *target = &path->target;
	const struct identity_view *identity = &target->identity;
	const struct incident_totals *incidents = &path->incidents;
	char labels[LABEL_LIST_TEXT_SIZE], scope[SCOPE_TEXT_SIZE], number[NUMBER_TEXT_SIZE];
	char headend[INET6_ADDRSTRLEN] = "-";

	if (!IS_IPADDR_NONE(&identity->headend))
		snprintfrr(headend, sizeof(headend), "%pIA", &identity->headend);

	vty_out(vty, "PSID %s", number_or_dash(target->has_psid, target->psid, number));
	vty_out(vty, "%s", path->is_auto ? " (auto)" : "");
	vty_out(vty, " of policy color %u endpoint %pIA, preference %s: %s\n", identity->color,
		&identity->endpoint,
		number_or_dash(target->has_preference, target->preference, number),
		path->condition.state);
	show_condition(vty, "  ", &path->condition);
	vty_out(vty, "  Policy name: %s\n", target->name[0] ? target->name : "-");
	vty_out(vty, "  Labels: %s, Binding SID %s\n", labels_text(&target->labels, labels),
		number_or_dash(target->has_binding_sid, target->binding_sid, number));
	if (path->has_previous_labels)
		vty_out(vty, "  The traffic is on: %s\n",
			labels_text(&path->previous_labels, labels));
	if (path->has_return_labels)
		vty_out(vty, "  Return labels: %s\n", labels_text(&path->return_labels, labels));
	if (target->has_psid)
		vty_out(vty, "  Sent as sub-TLV %u: headend %s, %s\n", target->fec_type, headend,
			scope_text(identity, scope));
	if (path->is_monitored)
		show_monitor(vty, path);
	if (path->is_protected)
		show_protection(vty, path);
	if (path->measure.is_measured)
		show_measure_detail(vty, &path->measure);
	if (incidents->of_kind[INCIDENT_DOWN] || incidents->of_kind[INCIDENT_DEGRADED])
		vty_out(vty,
			"  Incidents: %u down, %u degraded; \"show sr-te path-segment history\" lists them\n",
			incidents->of_kind[INCIDENT_DOWN], incidents->of_kind[INCIDENT_DEGRADED]);
	vty_out(vty, "\n");
}

void show_path_details(struct vty *vty, const struct paths_view *view)
{
	const struct path_view *path;

	darr_foreach_p (view->paths, path)
		show_path_detail(vty, path);
}

static void show_label_notes(struct vty *vty, const struct label_view *label)
{
	const struct mismatch_report *mismatch = &label->last_mismatch;
	char subject[32], time[VIEW_TEXT_SIZE];

	snprintf(subject, sizeof(subject), "label %u, ", label->label);
	show_condition(vty, subject, &label->condition);
	if (label->has_mismatch)
		vty_out(vty, "%slast mismatch: %s was %s, expected %s; from %pIA at %s\n", subject,
			mismatch->field, mismatch->received, mismatch->expected, &mismatch->from,
			view_time_text(mismatch->time, time));
}

static void add_binding_row(struct ttable *table, const struct label_view *label,
			    const struct identity_view *identity)
{
	char packets[NUMBER_TEXT_SIZE], bytes[NUMBER_TEXT_SIZE], probes[NUMBER_TEXT_SIZE];
	char scope[SCOPE_TEXT_SIZE];

	ttable_add_row(table, "%u|%s|%s|%s|%s|%pIA|%u|%pIA|%s%s%s", label->label,
		       label->condition.state,
		       number_or_dash(label->has_counters, label->counters.packets, packets),
		       number_or_dash(label->has_counters, label->counters.bytes, bytes),
		       number_or_dash(label->has_counters, label->counters.probes, probes),
		       &identity->headend, identity->color, &identity->endpoint,
		       scope_text(identity, scope), label->is_auto ? " (auto)" : "",
		       label->is_merged ? " (merged)" : "");
}

void show_labels_text(struct vty *vty, const struct labels_view *view)
{
	const struct auto_block_view *block = &view->auto_block;
	const struct binding_view *binding;
	const struct label_view *label;
	struct ttable *table;

	if (block->exists)
		vty_out(vty, "Auto-block %u to %u: %u handed out, %u free, %u with another use\n",
			block->low, block->high, block->usage.leased, block->usage.free,
			block->unusable);
	if (!darr_len(view->labels)) {
		vty_out(vty, "No such local label%s.\n",
			block->exists ? " is bound" : "; \"path-segment local-label\" binds one");
		return;
	}

	table = table_new();
	ttable_add_row(table, "Label|State|Packets|Bytes|Probes|Headend|Color|Endpoint|Scope");
	darr_foreach_p (view->labels, label)
		darr_foreach_p (label->bindings, binding)
			add_binding_row(table, label, &binding->identity);
	table_show(vty, table);

	darr_foreach_p (view->labels, label)
		show_label_notes(vty, label);
}

/* A link's name may have a "|" in it, which would split a cell of libfrr's tables. */
void show_forwarding_text(struct vty *vty, const struct forwarding_view *view)
{
	const struct link_view *link;

	vty_out(vty, "Hold time: %u seconds\n", view->hold_seconds);
	if (view->held_labels)
		vty_out(vty, "Still popped, although no longer configured:");
	for (size_t i = 0; i < darr_len(view->held_labels); i++)
		vty_out(vty, " %u%s", view->held_labels[i],
			i + 1 == darr_len(view->held_labels) ? "\n" : "");

	if (view->links)
		vty_out(vty, "%-*s %s\n", IFNAMSIZ, "Link", "Pop");
	darr_foreach_p (view->links, link)
		vty_out(vty, "%-*s %s%s%s\n", IFNAMSIZ, link->name, link->pop,
			link->cause ? ": " : "", link->cause ?: "");
	for (size_t i = 0; i < darr_len(view->warnings); i++)
		vty_out(vty, "warning: %s\n", view->warnings[i]);
}

static void show_responder_counters(struct vty *vty, const struct lsp_ping_view *view)
{
	const struct return_code_view *entry;

	vty_out(vty, "  %" PRIu64 " received, %" PRIu64 " replied\n", view->received,
		view->replied);
	darr_foreach_p (view->return_codes, entry)
		vty_out(vty, "  %10" PRIu64 "  code %u: %s\n", entry->count, entry->code,
			code_meaning(entry->code, FEC_NIL));

	for (enum drop_reason reason = DROP_NONE + 1; reason < DROP_REASON_COUNT; reason++)
		if (view->drops[reason])
			vty_out(vty, "  %10" PRIu64 "  not answered: %s\n", view->drops[reason],
				drop_reason_name(reason));
}

static void show_initiator(struct vty *vty, const struct initiator_view *initiator)
{
	const struct initiator_counters *counters = &initiator->counters;

	vty_out(vty, "Initiator: %u running\n", initiator->running);
	vty_out(vty, "  %" PRIu64 " sent, %" PRIu64 " replies, %" PRIu64 " by a bad reverse path\n",
		counters->sent, counters->replies, counters->bad_reverse_path);
	vty_out(vty,
		"  discarded: %" PRIu64 " late, %" PRIu64 " repeated, %" PRIu64 " foreign, %" PRIu64
		" malformed\n",
		counters->stray.late, counters->stray.repeated, counters->foreign,
		counters->malformed);
}

void show_lsp_ping_text(struct vty *vty, const struct lsp_ping_view *view)
{
	const struct prefix *prefix;

	vty_out(vty, "Responder: %s, at most %u replies a second, to", view->condition.state,
		view->rate_limit);
	darr_foreach_p (view->allowed, prefix)
		vty_out(vty, " %pFX", prefix);
	vty_out(vty, "%s\n", darr_len(view->allowed) ? "" : " any source");
	show_condition(vty, "  ", &view->condition);
	show_responder_counters(vty, view);
	show_initiator(vty, &view->initiator);
}
