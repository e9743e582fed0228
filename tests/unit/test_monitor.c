// SPDX-License-Identifier: GPL-2.0-or-later
/* What a monitor makes of its probes and of this router's own tables. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/health/monitor.h"

#define FIRST_LABEL 16004
#define PSID	    15900
#define BINDING_SID 1110
#define LINK	    2
#define MULTIPLIER  3

static struct kernel_state *kernel;
static struct monitor monitor;
static struct psid_path path;
static struct instant now;
static uint32_t sequence;

static void install(mpls_label_t label, struct label_list out)
{
	struct label_nexthop nexthop = { .ifindex = LINK, .out = out };

	str2ipaddr("198.51.100.2", &nexthop.gateway);
	kernel_state_set_route(kernel, label, OWNER_PATHD, &nexthop, 1);
}

static bool show_path(void)
{
	return monitor_set_path(&monitor, &path, &now);
}

static int start_with_a_standby(void **state)
{
	kernel = kernel_state_new();
	kernel_state_edit_link(kernel, LINK);
	kernel_state_set_running(kernel, LINK, true);
	install(FIRST_LABEL, (struct label_list){});

	monitor = (struct monitor){};
	now = (struct instant){ .usec = SECONDS(100) };
	path = (struct psid_path){ .psid = PSID,
				   .binding_sid = MPLS_LABEL_NONE,
				   .labels = { .count = 2, .labels = { FIRST_LABEL, PSID } } };
	str2ipaddr("192.0.2.4", &path.key.policy.endpoint);
	show_path();
	return 0;
}

static int end(void **state)
{
	kernel_state_free(&kernel);
	return 0;
}

static bool is_probed(void)
{
	struct psid_path checked;

	return monitor_check_path(&monitor, kernel, now.usec, &checked);
}

/* Probes as a session does. The report is what comes of each probe that is sent. */
static enum path_fault probe(int times, struct probe_report report)
{
	struct psid_path checked = {};

	while (times--) {
		now.usec += USEC_PER_SEC / 100;
		assert_true(monitor_check_path(&monitor, kernel, now.usec, &checked));
		if (checked.fault != PATH_OK)
			report = (struct probe_report){ .result.outcome = OUTCOME_NOT_SENT };
		report.result.sequence = ++sequence;
		report.result.sent_usec = now.usec;
		report.result.flow = health_next_flow(&monitor.health, 10);
		monitor_take_report(&monitor, &report, MULTIPLIER, 0);
	}
	return checked.fault;
}

static const struct probe_report confirmed = { .result.outcome = OUTCOME_SUCCESS,
					       .confirmation = PSID_CONFIRMED };
static const struct probe_report lost = { .result.outcome = OUTCOME_TIMEOUT };

static struct probe_report refused_by(const char *address)
{
	struct probe_report report = { .result.outcome = OUTCOME_ERROR,
				       .confirmation = PSID_REFUSED,
				       .is_refusal = true };

	str2ipaddr(address, &report.from);
	return report;
}

#define assert_down(kind) \
	assert_true(monitor.health.state == HEALTH_DOWN && monitor.failure == (kind))

static void test_only_the_endpoints_refusal_leaves_the_path_sound(void **state)
{
	probe(1, confirmed);
	assert_int_equal(monitor.confirmed_psid, PSID);
	probe(1, refused_by("192.0.2.4"));
	assert_down(FAILURE_UNPROVEN);
	assert_int_equal(monitor.confirmed_psid, 0);
	probe(1, refused_by("192.0.2.3"));
	assert_down(FAILURE_LOSES_TRAFFIC);
}

static void test_one_lost_probe_does_not_condemn_a_refused_path(void **state)
{
	probe(1, refused_by("192.0.2.4"));
	probe(MULTIPLIER - 1, lost);
	assert_down(FAILURE_UNPROVEN);
	assert_false(monitor.was_down);
	probe(1, lost);
	assert_down(FAILURE_LOSES_TRAFFIC);
	assert_true(monitor.was_down);
}

static void test_a_missing_first_label_loses_traffic_but_our_own_fault_does_not(void **state)
{
	kernel_state_remove_route(kernel, FIRST_LABEL);
	assert_int_equal(probe(MULTIPLIER, confirmed), PATH_FIRST_LABEL_MISSING);
	assert_down(FAILURE_LOSES_TRAFFIC);

	monitor_note_unable(&monitor);
	monitor_take_report(&monitor,
			    &(struct probe_report){ .result = { .outcome = OUTCOME_NOT_SENT,
								.sequence = ++sequence } },
			    MULTIPLIER, 0);
	assert_down(FAILURE_UNPROVEN);
}

static void test_a_path_without_a_psid_is_down_unless_a_reload_may_give_it_one(void **state)
{
	probe(1, confirmed);
	path.psid = MPLS_LABEL_NONE;
	path.labels.count = 1;
	path.psid_fault = PATH_NO_PSID;
	path.awaits_psid = true;
	assert_true(show_path());
	assert_int_equal(monitor.health.state, HEALTH_UNKNOWN);
	assert_false(is_probed());

	path.awaits_psid = false;
	assert_false(show_path());
	assert_down(FAILURE_UNPROVEN);
}

static void test_zebra_has_a_while_to_install_a_binding_sid(void **state)
{
	probe(1, confirmed);
	path.active = true;
	path.policy_status = POLICY_UP;
	path.binding_sid = BINDING_SID;
	show_path();
	assert_int_equal(probe(10, confirmed), PATH_OK);

	now.usec += SECONDS(2);
	assert_int_equal(probe(MULTIPLIER, confirmed), PATH_BINDING_SID_MISSING);
	assert_down(FAILURE_OF_POLICY);
}

static void test_zebras_silence_changes_no_state(void **state)
{
	path.active = true;
	path.policy_status = POLICY_AWAITS_ZEBRA;
	show_path();
	assert_false(is_probed());

	/* The Binding SID shows that zebra has installed the path. */
	path.binding_sid = BINDING_SID;
	install(BINDING_SID, (struct label_list){ .count = 1, .labels = { PSID } });
	show_path();
	assert_int_equal(probe(1, confirmed), PATH_OK);

	path.binding_sid = MPLS_LABEL_NONE;
	show_path();
	now.usec += SECONDS(60);
	assert_int_equal(probe(1, confirmed), PATH_OK);
	probe(MULTIPLIER, lost);
	assert_int_equal(probe(1, confirmed), PATH_NOT_IN_ZEBRA);
}

static void test_zebras_refusal_holds_until_the_first_label_is_installed_anew(void **state)
{
	probe(1, confirmed);
	path.active = path.is_refused = true;
	show_path();
	now.usec += SECONDS(2);
	assert_int_equal(probe(MULTIPLIER, confirmed), PATH_FIRST_LABEL_NOT_ZEBRAS);
	assert_down(FAILURE_LOSES_TRAFFIC);

	path.active = path.is_refused = false;
	show_path();
	assert_int_equal(probe(1, confirmed), PATH_FIRST_LABEL_NOT_ZEBRAS);
	install(FIRST_LABEL, (struct label_list){});
	assert_int_equal(probe(1, confirmed), PATH_OK);
}

static void test_of_too_many_changes_the_latest_are_kept(void **state)
{
	for (int i = 0; i < MONITOR_CHANGES_MAX; i++) {
		probe(1, confirmed);
		probe(MULTIPLIER, lost);
	}
	probe(1, confirmed);
	assert_int_equal(monitor.changes.missed, MONITOR_CHANGES_MAX + 1);
	assert_int_equal(monitor.changes.count, MONITOR_CHANGES_MAX);
	assert_int_equal(monitor.changes.oldest_first[0].state, HEALTH_DOWN);
	assert_int_equal(monitor.changes.oldest_first[MONITOR_CHANGES_MAX - 1].state, HEALTH_UP);
}

#define monitor_test(name) cmocka_unit_test_setup_teardown(name, start_with_a_standby, end)

static void answer_the_last_probe_late(void)
{
	const struct probe_report late = { .result = { sequence,
						       .flow = monitor.health.failing_flow,
						       .sent_usec = now.usec, .is_late = true } };

	monitor_take_report(&monitor, &late, MULTIPLIER, 0);
	assert_int_equal(monitor.health.state, HEALTH_UP);
}

static void test_a_late_reply_takes_the_verdict_back_once_in_a_while(void **state)
{
	probe(1, confirmed);
	probe(MULTIPLIER, lost);
	answer_the_last_probe_late();
	assert_false(monitor.was_down);

	probe(MULTIPLIER, lost);
	answer_the_last_probe_late();
	assert_true(monitor.was_down);
}

static void test_a_method_needs_no_psid(void **state)
{
	path.psid = MPLS_LABEL_NONE;
	path.labels.count = 1;
	path.psid_fault = PATH_NO_PSID;
	path.needs_no_psid = true;
	monitor = (struct monitor){};
	show_path();
	assert_int_equal(probe(1, (struct probe_report){}), PATH_OK);
	assert_int_equal(monitor.health.state, HEALTH_UP);
	assert_true(label_list_equal(&monitor.confirmed_labels, &path.labels));
	assert_string_equal(probe_method_name(METHOD_SBFD), "sbfd");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		monitor_test(test_only_the_endpoints_refusal_leaves_the_path_sound),
		monitor_test(test_one_lost_probe_does_not_condemn_a_refused_path),
		monitor_test(test_a_missing_first_label_loses_traffic_but_our_own_fault_does_not),
		monitor_test(test_a_path_without_a_psid_is_down_unless_a_reload_may_give_it_one),
		monitor_test(test_zebra_has_a_while_to_install_a_binding_sid),
		monitor_test(test_zebras_silence_changes_no_state),
		monitor_test(test_zebras_refusal_holds_until_the_first_label_is_installed_anew),
		monitor_test(test_of_too_many_changes_the_latest_are_kept),
		monitor_test(test_a_late_reply_takes_the_verdict_back_once_in_a_while),
		monitor_test(test_a_method_needs_no_psid),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
