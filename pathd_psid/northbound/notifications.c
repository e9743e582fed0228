// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/northbound/notifications.h"
#include "pathd_psid/northbound/render.h"
#include "pathd_psid/view/history_view.h"
#include "pathd_psid/view/label_view.h"
#include "pathd_psid/view/run_view.h"

#define XPATH_LABEL_CONFLICT  "/frr-pathd-psid:label-conflict"
#define XPATH_MONITOR_CHANGED "/frr-pathd-psid:monitor-changed"
#define XPATH_QUALITY_CHANGED "/frr-pathd-psid:quality-changed"
#define XPATH_RUN_FINISHED    "/frr-pathd-psid:run-finished"
#define XPATH_TRAFFIC_MOVED   "/frr-pathd-psid:traffic-moved"

static int on_label_conflict(mpls_label_t label, const char *cause)
{
	const struct label_view view = { .label = label, .condition.cause = cause };

	render_notification(XPATH_LABEL_CONFLICT, label_fields, &view);
	return 0;
}

static int on_monitor_changed(const struct path_key *key, const struct monitor_change *change)
{
	const struct monitor_change_view view = view_monitor_change(key, change);

	render_notification(XPATH_MONITOR_CHANGED, monitor_change_fields, &view);
	return 0;
}

static int on_quality_changed(const struct incident *incident)
{
	const struct quality_change_view view = view_quality_change(incident);

	render_notification(XPATH_QUALITY_CHANGED, quality_change_fields, &view);
	return 0;
}

static int on_traffic_moved(const struct traffic_move *move)
{
	const struct move_view view = { *move, move_reason_name(move->reason) };

	render_notification(XPATH_TRAFFIC_MOVED, move_fields, &view);
	return 0;
}

void notify_run_finished(const struct history_entry *entry)
{
	const struct run_summary_view view = view_run_summary(entry);

	render_notification(XPATH_RUN_FINISHED, run_summary_fields, &view);
}

void notifications_start(void)
{
	render_check(XPATH_LABEL_CONFLICT, label_fields);
	render_check(XPATH_MONITOR_CHANGED, monitor_change_fields);
	render_check(XPATH_QUALITY_CHANGED, quality_change_fields);
	render_check(XPATH_RUN_FINISHED, run_summary_fields);
	render_check(XPATH_TRAFFIC_MOVED, move_fields);
	hook_register(psid_label_conflict, on_label_conflict);
	hook_register(psid_monitor_changed, on_monitor_changed);
	hook_register(psid_quality_changed, on_quality_changed);
	hook_register(psid_traffic_moved, on_traffic_moved);
}
