// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/health/monitor.h"
#include "pathd_psid/router/installed.h"

/* zebra has this long to install a path that has just become active, or whose PSID is new. */
#define INSTALLATION_USEC SECONDS(2)

/*
 * The verdict on a path whose delay jumps more often than this stands, so that the traffic does not
 * flap.
 */
#define RETRACTION_SPACING_USEC SECONDS(60)

const char *probe_method_name(enum probe_method_id method)
{
	static const char *const names[] = {
		[METHOD_PSID_PING] = "lsp-ping",
		[METHOD_LSP_PING] = "lsp-ping",
		[METHOD_SBFD] = "sbfd",
		[METHOD_LOOPBACK] = "loopback",
	};

	return names[method];
}

static void record_change(struct monitor *monitor)
{
	struct monitor_changes *changes = &monitor->changes;

	if (changes->count == MONITOR_CHANGES_MAX) {
		changes->count--;
		changes->missed++;
		memmove(changes->oldest_first, changes->oldest_first + 1,
			changes->count * sizeof(*changes->oldest_first));
	}
	changes->oldest_first[changes->count++] = (struct monitor_change){ monitor->health.state,
									   monitor->path.psid,
									   monitor->cause };
}

void monitor_forget_probes(struct monitor *monitor, const struct instant *now)
{
	if (health_reset(&monitor->health, now->wall.tv_sec))
		record_change(monitor);
}

void monitor_forget_sequence(struct monitor *monitor)
{
	memset(&monitor->health.newest, 0, sizeof(monitor->health.newest));
	monitor->deciding_sequence = 0;
}

/* A path without a PSID can never be confirmed, so it is down without waiting for lost probes. */
static void fail_for_lack_of_psid(struct monitor *monitor, const struct instant *now)
{
	monitor->failure = FAILURE_UNPROVEN;
	monitor->confirmed_labels = monitor->path.labels;
	monitor_forget_sequence(monitor);
	monitor->cause = (struct probe_report){
		.result = { .outcome = OUTCOME_NOT_SENT, .sent_usec = now->usec },
		.reason = path_fault_text(PATH_NO_PSID),
	};
	if (health_update(&monitor->health, &monitor->cause.result, 1, now->wall.tv_sec))
		record_change(monitor);
}

bool monitor_set_path(struct monitor *monitor, const struct psid_path *path,
		      const struct instant *now)
{
	bool has_changed = !path_is_unchanged(&monitor->path, path);
	bool keeps_health = path_keeps_health(&monitor->path, path);

	if (path->active && (!monitor->path.active || path->withheld != monitor->path.withheld))
		monitor->installed_by_usec = now->usec + INSTALLATION_USEC;
	monitor->path = *path;
	if (!keeps_health)
		monitor_forget_probes(monitor, now);
	if (!path->needs_no_psid && path->psid_fault == PATH_NO_PSID && !path->awaits_psid &&
	    monitor->health.state != HEALTH_DOWN)
		fail_for_lack_of_psid(monitor, now);
	return has_changed;
}

/*
 * After a crash of zebra, the kernel may have a label that the new zebra lacks. Only zebra's refusal of
 * the path shows that, and it holds until the label is installed anew.
 */
static bool is_refused_by_zebra(struct monitor *monitor, const struct kernel_state *kernel,
				uint64_t now_usec)
{
	const struct psid_path *path = &monitor->path;
	const struct label_route *first = kernel_state_route(kernel, path->labels.labels[0]);

	if (!first || (path->active && path->policy_status == POLICY_UP))
		monitor->refused_version = 0;
	else if (path->is_refused && !monitor->refused_version &&
		 now_usec >= monitor->installed_by_usec)
		monitor->refused_version = first->version;
	return first && first->version == monitor->refused_version;
}

/*
 * Only the main thread reads zebra's answers, so the lack of one may only mean that pathd is busy.
 * That alone must neither take a path down nor bring it up. So the kernel decides for a path that
 * is up, and for one whose Binding SID shows that zebra has installed it. A path that is down stays
 * so, and one that has no verdict yet waits. Returns false to leave the probe out.
 */
static bool do_without_zebras_answer(enum health_state state, const struct kernel_state *kernel,
				     struct psid_path *path)
{
	struct psid_path by_kernel = *path;

	by_kernel.policy_status = POLICY_UP;
	by_kernel.fault = PATH_OK;
	check_installed(kernel, &by_kernel);

	if (state == HEALTH_UP ||
	    (by_kernel.fault == PATH_OK && path->binding_sid != MPLS_LABEL_NONE)) {
		*path = by_kernel;
		return true;
	}
	return state == HEALTH_DOWN;
}

/*
 * A path that takes over the traffic is not in the kernel at once, which may take several intervals.
 * Until then it is probed as it was before. Returns what the path's fault would mean if it stays.
 */
static enum failure_kind allow_for_installation(const struct monitor *monitor,
						const struct kernel_state *kernel,
						uint64_t now_usec, struct psid_path *path)
{
	struct psid_path as_standby;

	if (!fault_is_policys(kernel, path, &as_standby))
		return path->fault <= PATH_NO_HEADEND || path->fault == PATH_FIRST_LABEL_SWAPPED
			       ? FAILURE_UNPROVEN
			       : FAILURE_LOSES_TRAFFIC;
	if (as_standby.fault == PATH_OK && monitor->health.state == HEALTH_UP &&
	    now_usec < monitor->installed_by_usec)
		*path = as_standby;
	return FAILURE_OF_POLICY;
}

bool monitor_check_path(struct monitor *monitor, const struct kernel_state *kernel,
			uint64_t now_usec, struct psid_path *path)
{
	*path = monitor->path;
	if (!path->needs_no_psid && path->awaits_psid)
		return false;
	if (!path->needs_no_psid)
		path->fault = path_first_fault(path);
	if (path->fault == PATH_OK && is_refused_by_zebra(monitor, kernel, now_usec))
		path->fault = PATH_FIRST_LABEL_NOT_ZEBRAS;
	check_installed(kernel, path);
	monitor->needs_binding_sid = path->bypass_fault != PATH_OK;
	if (path->fault == PATH_NOT_IN_ZEBRA && path->policy_status == POLICY_AWAITS_ZEBRA &&
	    !do_without_zebras_answer(monitor->health.state, kernel, path))
		return false;

	monitor->local_failure = allow_for_installation(monitor, kernel, now_usec, path);
	monitor->passed_checks = path->fault == PATH_OK;
	return true;
}

void monitor_note_unable(struct monitor *monitor)
{
	monitor->passed_checks = false;
	monitor->local_failure = FAILURE_UNPROVEN;
}

/* An endpoint that refuses the PSID has received the probe, so the path itself is sound. */
static bool has_reached_endpoint(const struct monitor *monitor, const struct probe_report *report)
{
	const struct ipaddr *endpoint = &monitor->path.key.policy.endpoint;

	return report->result.outcome == OUTCOME_SUCCESS ||
	       report->result.outcome == OUTCOME_BAD_REVERSE_PATH ||
	       (report->is_refusal &&
		(ipaddr_is_zero(endpoint) || ipaddr_is_same(endpoint, &report->from)));
}

static enum failure_kind kind_of_failure(const struct monitor *monitor,
					 const struct probe_report *report, bool may_be_chance)
{
	if (report->result.outcome == OUTCOME_NOT_SENT && !monitor->passed_checks)
		return monitor->local_failure;
	if (may_be_chance)
		return monitor->failure;
	/* Without its Binding SID this path could not be probed, so it must never be withdrawn. */
	if (monitor->needs_binding_sid || report->is_inconclusive ||
	    has_reached_endpoint(monitor, report))
		return FAILURE_UNPROVEN;
	return FAILURE_LOSES_TRAFFIC;
}

static void explain_failure(struct monitor *monitor, const struct probe_report *report,
			    bool may_be_chance)
{
	struct probe_result *cause = &monitor->cause.result;

	monitor->cause = *report;
	monitor->failure = kind_of_failure(monitor, report, may_be_chance);
	monitor->was_down |= monitor->failure == FAILURE_LOSES_TRAFFIC ||
			     (monitor->failure == FAILURE_UNPROVEN && monitor->was_ever_up);
	if (report->flow_is_unnamed ||
	    (cause->outcome == OUTCOME_NOT_SENT && !monitor->passed_checks))
		cause->flow = 0;
	else if (cause->outcome == OUTCOME_TIMEOUT)
		cause->flow = monitor->health.failing_flow ?: cause->flow;
}

/* Returns whether they are newly confirmed. */
static bool confirm_labels(struct monitor *monitor, const struct probe_report *report)
{
	bool cannot_be_probed = monitor->health.state == HEALTH_DOWN &&
				report->result.outcome == OUTCOME_NOT_SENT &&
				monitor->failure == FAILURE_UNPROVEN;
	struct label_list labels = path_transport_labels(&monitor->path);

	if ((!has_reached_endpoint(monitor, report) && !cannot_be_probed) ||
	    label_list_equal(&labels, &monitor->confirmed_labels))
		return false;
	monitor->confirmed_labels = labels;
	return true;
}

/*
 * Until its replies come, a jump in the delay looks like a break. If the probe that took the path
 * down is answered after all, the path has lost nothing, and need not wait to get its traffic back.
 */
static bool retract_verdict(struct monitor *monitor, const struct probe_result *result)
{
	if (result->outcome != OUTCOME_SUCCESS || result->sequence != monitor->deciding_sequence ||
	    !result->is_late || result->sent_usec < monitor->next_retraction_usec)
		return false;
	monitor->was_down = false;
	monitor->next_retraction_usec = result->sent_usec + RETRACTION_SPACING_USEC;
	return true;
}

bool monitor_take_report(struct monitor *monitor, const struct probe_report *report,
			 uint8_t multiplier, time_t now)
{
	const struct probe_result *result = &report->result;
	const mpls_label_t confirmed_psid = monitor->confirmed_psid;
	const enum failure_kind failure = monitor->failure;
	bool has_new_state = health_update(&monitor->health, result, multiplier, now);
	bool is_timeout = result->outcome == OUTCOME_TIMEOUT, has_news;

	if (has_new_state && monitor->health.state == HEALTH_DOWN)
		monitor->deciding_sequence = is_timeout && !monitor->was_down ? result->sequence
									      : 0;

	/*
	 * A result that a later probe's has overtaken explains nothing. And one lost probe does not show
	 * that a path which is down for another cause loses traffic.
	 */
	monitor->timeouts_in_a_row = is_timeout ? monitor->timeouts_in_a_row + 1 : 0;
	if (monitor->health.state == HEALTH_DOWN &&
	    monitor->health.cause.sequence == result->sequence)
		explain_failure(monitor, report,
				!has_new_state && is_timeout &&
					monitor->timeouts_in_a_row < multiplier);

	if (result->outcome == OUTCOME_SUCCESS) {
		monitor->confirmed_by = report->from;
		monitor->was_ever_up = true;
	}
	if (report->confirmation != PSID_UNTRIED)
		monitor->confirmed_psid = report->confirmation == PSID_CONFIRMED
						  ? monitor->path.psid
						  : 0;
	if (has_new_state)
		record_change(monitor);
	has_news = confirm_labels(monitor, report);
	has_news |= retract_verdict(monitor, result);
	return has_news || has_new_state || monitor->failure != failure ||
	       monitor->confirmed_psid != confirmed_psid;
}

void monitor_note_cut_off(struct monitor *monitor, uint32_t sequence, const struct instant *now)
{
	const struct probe_report report = {
		.result = { .outcome = OUTCOME_NOT_SENT,
			    .sequence = sequence,
			    .sent_usec = now->usec },
		.reason = path_fault_text(PATH_FIRST_HOP_DOWN),
	};

	monitor->passed_checks = false;
	monitor->local_failure = FAILURE_LOSES_TRAFFIC;
	monitor_take_report(monitor, &report, 1, now->wall.tv_sec);
}
