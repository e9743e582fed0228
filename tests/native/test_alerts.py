# SPDX-License-Identifier: GPL-2.0-or-later
"""The alert rules and the dashboard, as the package installs them."""

import json
import re
import socket

import pytest
from local_router import ROUTER_ID, run, vtysh
from prometheus_queries import (
    DASHBOARD,
    RULES,
    Scrapes,
    alert_rules,
    ever,
    panels_in,
    promtool_test,
)
from psidlib.polling import wait_for
from psidlib.stamp import PORT, sender_packet
from release_records import EXPORTER
from samples import CANDIDATE, binding, policy, segment_list

POLICY = 'instance="r1",color="10",endpoint="192.0.2.4"'
PATH = f'{POLICY},preference="100",psid="15900"'
DOWN = f'psid_monitor_state{{{PATH},state="down"}}'
ACTIVE = f"psid_path_active{{{PATH}}}"
OTHER_ACTIVE = ACTIVE.replace('"100"', '"200"')
CHANGES = f"psid_monitor_changes_total{{{PATH}}}"
ERROR = f'psid_monitor_error_reply{{{PATH},code="%s"}}'
WITHHELD = f"psid_path_withheld{{{PATH}}}"
STATE = f'psid_path_state{{{PATH},state="%s"}}'
WITHDRAWN = f"psid_protection_withdrawn{{{POLICY}}}"
STALE = f"psid_policy_stale_routes{{{POLICY}}}"
BGPD_BEHIND = f"psid_policy_bgpd_needs_restart{{{POLICY}}}"
LOST = f"psid_path_traffic_lost{{{PATH}}}"
SENT = f"psid_path_traffic_sent_total{{{PATH}}}"
UNACCOUNTED = f"psid_path_traffic_unaccounted_total{{{PATH}}}"
OUTAGES = f"psid_path_traffic_outages_total{{{PATH}}}"
QUALITY = f'psid_path_quality{{{PATH},quality="%s"}}'
INCIDENTS = f'psid_path_incidents_total{{{PATH},kind="%s"}}'
TESTS = f'psid_path_test_packets_total{{{PATH},outcome="%s"}}'
POPPED = 'psid_local_label_popped{instance="r4",psid="15900"}'
LABEL = 'psid_local_label_state{instance="r4",psid="15900",state="%s"}'
REPLIES = 'psid_responder_replies_total{instance="r4",code="%s"}'
RESPONDER = 'psid_responder_state{instance="r4",state="%s"}'
RESPONDER_DROPS = 'psid_responder_drops_total{instance="r4",reason="%s"}'
REFLECTOR = 'psid_reflector_state{instance="r4",state="%s"}'
REFLECTOR_DROPS = 'psid_reflector_drops_total{instance="r4",reason="%s"}'
UP = 'psid_up{instance="r1"}'
EXPORTED = 'psid_export_timestamp_seconds{instance="r1"}'

# Each series has a value for each minute, in promtool's notation: "5+2x3" is 5 7 9 11.
MINUTES = 30
ONE, ZERO, RISING = "1x30", "0x30", "0+60x30"
ONE_BURST = "0x5 50x25"
# One run of the exporter can be seen at two evaluations.
BRIEFLY_ONE, BRIEFLY_ZERO, BRIEFLY_THERE = "0 1 1 0x27", "1 0 0 1x27", "_ 1 1 stale"

# For each alert, the cases in which it must fire, and those in which it must stay silent.
CASES = {
    "PsidActivePathDown": (
        {"down": {DOWN: ONE, ACTIVE: ONE}},
        {
            "up": {DOWN: ZERO, ACTIVE: ONE},
            "briefly": {DOWN: BRIEFLY_ONE, ACTIVE: ONE},
            "a standby": {DOWN: ONE, ACTIVE: ZERO, OTHER_ACTIVE: ONE},
        },
    ),
    "PsidStandbyPathDown": (
        {"down": {DOWN: ONE, ACTIVE: ZERO}},
        {
            "up": {DOWN: ZERO, ACTIVE: ZERO},
            "briefly": {DOWN: BRIEFLY_ONE, ACTIVE: ZERO},
            "the active path": {DOWN: ONE, ACTIVE: ONE, OTHER_ACTIVE: ZERO},
        },
    ),
    "PsidPathFlapping": (
        {"a break every other minute": {CHANGES: "1+1x30"}},
        {"two breaks": {CHANGES: "91x15 93 95x14"}, "restart": {CHANGES: "91x9 1x20"}},
    ),
    "PsidRefused": (
        {
            "code 10": {ERROR % 10: ONE},
            "a change of code": {ERROR % 10: "1 1 stale", ERROR % 11: "_ _ 1 stale"},
        },
        {"briefly": {ERROR % 10: BRIEFLY_THERE}},
    ),
    "PsidWithheld": (
        {"for long": {WITHHELD: ONE}},
        {"while the egress is configured": {WITHHELD: "1x5 0x25"}},
    ),
    "PsidPathFault": (
        {state: {STATE % state: ONE} for state in ("no-psid", "too-deep")},
        {
            state: {STATE % state: ONE}
            for state in ("active", "standby", "failed", "withheld")
        },
    ),
    "PsidProtectionActive": (
        {"failed": {STATE % "failed": ONE}},
        {
            "standby": {STATE % "standby": ONE},
            "briefly": {STATE % "failed": BRIEFLY_THERE},
        },
    ),
    "PsidPolicyWithdrawn": (
        {"withdrawn": {WITHDRAWN: ONE}},
        {"briefly": {WITHDRAWN: BRIEFLY_ONE}},
    ),
    "PsidStaleRoutes": (
        {"stale": {STALE: ONE}, "after zebra": {STALE: ZERO, BGPD_BEHIND: ONE}},
        {"none": {STALE: ZERO, BGPD_BEHIND: ZERO}, "briefly": {STALE: BRIEFLY_ONE}},
    ),
    "PsidTrafficLost": (
        {
            "0.2%": {SENT: "0+10000x30", LOST: "0+20x30"},
            "one burst": {SENT: "0+10000x30", LOST: "0x15 500x15"},
            "after a clear": {SENT: "900000x9 0+10000x20", LOST: "9000x9 0+20x20"},
        },
        {
            "0.05%": {SENT: "0+10000x30", LOST: "0+5x30"},
            "an old loss on an idle path": {SENT: "9000x30", LOST: "5000x30"},
            "a late packet": {SENT: "0+10000x30", LOST: "5000x15 4999x15"},
            "a loss that was only late": {SENT: "0+10000x30", LOST: "0x15 500 0x14"},
            "a clear": {SENT: "900000x9 0+10000x20", LOST: "9000x9 0x20"},
        },
    ),
    "PsidTrafficUnaccounted": (
        {"a break across two epochs": {SENT: "0+6000x30", UNACCOUNTED: "0x15 172x15"}},
        {"a restart of the egress": {SENT: "0+6000x30", UNACCOUNTED: "0x15 2x15"}},
    ),
    "PsidTrafficDroppedAtHeadend": (
        {"its link was down": {OUTAGES: "0x15 1x15"}},
        {"long ago": {OUTAGES: ONE}},
    ),
    "PsidPathDegraded": (
        {
            "degraded": {QUALITY % "degraded": ONE},
            "between two runs": {
                QUALITY % "degraded": ZERO,
                INCIDENTS % "degraded": "0x15 1x15",
            },
        },
        {
            "good": {
                QUALITY % "degraded": ZERO,
                QUALITY % "good": ONE,
                INCIDENTS % "degraded": ONE,
            },
            "a break": {INCIDENTS % "down": RISING},
        },
    ),
    "PsidMeasurementUnanswered": (
        {
            "no answer": {TESTS % "lost": RISING, TESTS % "reflected": "70x30"},
            "the monitor is up": {TESTS % "lost": RISING, DOWN: ZERO},
        },
        {
            "some answers": {TESTS % "lost": RISING, TESTS % "reflected": RISING},
            "the path is down": {TESTS % "lost": RISING, DOWN: ONE},
            "nothing is sent": {TESTS % "lost": "9x30", TESTS % "reflected": ZERO},
        },
    ),
    "PsidLabelNotPopped": (
        {"not popped": {POPPED: ZERO}},
        {"briefly": {POPPED: BRIEFLY_ZERO}},
    ),
    "PsidLabelFault": (
        {"a conflict": {LABEL % "label-conflict": ONE}},
        {"active": {LABEL % "active": ONE}},
    ),
    "PsidMismatch": (
        {"a monitor's probes": {REPLIES % 10: RISING}},
        {"one ping": {REPLIES % 10: ONE_BURST}, "confirmed": {REPLIES % 3: RISING}},
    ),
    "PsidResponderUnavailable": (
        {"unavailable": {RESPONDER % "unavailable": ONE}},
        {state: {RESPONDER % state: ONE} for state in ("running", "shutdown")},
    ),
    "PsidResponderDrops": (
        {
            reason: {RESPONDER_DROPS % reason: RISING}
            for reason in ("rate-limit", "queue-full", "send-failed", "no-mpls-input")
        },
        {
            "one burst": {RESPONDER_DROPS % "rate-limit": ONE_BURST},
            "a stranger": {RESPONDER_DROPS % "not-allowed": RISING},
        },
    ),
    "PsidReflectorUnavailable": (
        {"unavailable": {REFLECTOR % "unavailable": ONE}},
        {state: {REFLECTOR % state: ONE} for state in ("running", "off")},
    ),
    "PsidReflectorDrops": (
        {"rate-limit": {REFLECTOR_DROPS % "rate-limit": RISING}},
        {
            "one burst": {REFLECTOR_DROPS % "rate-limit": ONE_BURST},
            "a stranger": {REFLECTOR_DROPS % "not-allowed": RISING},
        },
    ),
    "PsidExporterFailing": ({"failing": {UP: ZERO}}, {"a restart": {UP: BRIEFLY_ZERO}}),
    "PsidExporterStale": (
        {"stopped": {EXPORTED: "0+60x9 540x20"}},
        {"one run is missed": {EXPORTED: "0+60x9 540 660+60x19"}},
    ),
    "PsidMetricsMissing": (
        {"gone": {UP: "1x9 stale"}},
        {"failing": {UP: ZERO}, "a scrape is missed": {UP: "1x9 stale 1x19"}},
    ),
}


def test_promtool_accepts_the_rules_and_each_has_its_cases():
    run("promtool", "check", "rules", "--lint-fatal", RULES)
    assert [rule["alert"] for rule in alert_rules()] == list(CASES)
    assert all(firing and silent for firing, silent in CASES.values())


@pytest.mark.parametrize(
    "alert, series, fires",
    [
        pytest.param(alert, series, fires, id=f"{alert} {verb}: {name}")
        for alert, (firing, silent) in CASES.items()
        for cases, fires, verb in (
            (firing, True, "fires"),
            (silent, False, "is silent"),
        )
        for name, series in cases.items()
    ],
)
def test_an_alert(alert, series, fires):
    firing = f'ALERTS{{alertname="{alert}", alertstate="firing"}}'
    expectation = {"promql_expr_test": [ever(firing, fires, MINUTES)]}
    promtool_test(alert_rules(), series, expectation)


def test_a_message_as_the_operator_gets_it():
    [rule] = [each for each in alert_rules() if each["alert"] == "PsidTrafficLost"]
    summary = (
        "On r1, 1.5k packets under PSID 15900 have not reached 192.0.2.4 in 10 minutes,"
        ' which is over 0.1%. Run "traceroute mpls psid color 10 endpoint 192.0.2.4'
        ' candidate-path 100 all-branches" there.'
    )
    alert = {
        "exp_labels": dict(re.findall(r'(\w+)="(.*?)"', PATH), severity="critical"),
        "exp_annotations": rule["annotations"] | {"summary": summary},
    }
    test = {"alertname": rule["alert"], "eval_time": "20m", "exp_alerts": [alert]}
    series = {SENT: "0+10000x30", LOST: "70x15 1570x15"}
    promtool_test([rule], series, {"alert_rule_test": [test]})


def test_each_summary_names_a_command_and_pathd_knows_it(router):
    labels = dict(re.findall(r'(\w+)="(.*?)"', PATH))
    for rule in alert_rules():
        assert 'Run "' in rule["annotations"]["summary"], rule["alert"]
        text = " ".join(rule["annotations"].values())
        for command in re.findall(r'"(.*?)"', text):
            command = re.sub(r"{{ \$labels\.(\w+) }}", lambda m: labels[m[1]], command)
            if command.split()[0] not in (EXPORTER, "systemctl"):
                said = vtysh(command, check=False)
                assert not re.search(
                    "Unknown command|Command incomplete|Ambiguous",
                    said.stdout + said.stderr,
                ), command


def test_each_panel_follows_both_variables():
    dashboard = json.loads(DASHBOARD.read_text())
    source, instance = dashboard["templating"]["list"]
    assert (source["name"], source["type"]) == ("datasource", "datasource")
    assert instance["name"] == "instance"

    panels = list(panels_in(dashboard))
    for user in instance, *panels:
        assert user["datasource"]["uid"] == "${datasource}"
    for target in (target for panel in panels for target in panel["targets"]):
        assert not re.search(r'psid_\w+\b(?!{instance=~"\$instance")', target["expr"])


def overrun_the_reflector(router):
    router.configure("lsp-ping responder rate-limit 1")
    with socket.socket(type=socket.SOCK_DGRAM) as sender:

        def drops():
            sender.sendto(sender_packet(), (ROUTER_ID, PORT))
            return router.json("show sr-te stamp")["drops"]["rateLimit"]

        wait_for(drops)


def make_the_monitor_flap(router):
    """A new size voids the monitor's verdict, and it goes down again."""
    for size in range(200, 1000, 100):
        router.configure(*policy(f"path-segment monitor interval 50 size {size}"))
        wait_for(router.paths, [{"monitor": "down"}] * 2)


def test_each_query_that_needs_no_forwarding_finds_real_samples(router):
    """psid_protection/test_queries.py has the others."""
    scrapes = Scrapes()

    def scrape(minutes=1):
        output = run(EXPORTER, check=False).stdout
        for _ in range(minutes):
            scrapes.add(r1=output)

    router.configure("stamp reflector")
    wait_for(lambda: router.json("show sr-te stamp"), {"state": "running"})
    scrape()

    # No label is installed, so both paths are down.
    own = [CANDIDATE, CANDIDATE.replace("100 name main", "50 name spare")]
    own += ["path-segment protect", "path-segment label 15900"]
    router.configure(*segment_list(), *policy(*own), binding(15901))
    wait_for(router.paths, [{"monitor": "down"}] * 2)
    scrape()

    make_the_monitor_flap(router)
    router.receive_from_a_neighbour()
    overrun_the_reflector(router)
    # The file stays as it is for long enough to be stale.
    scrape(minutes=10)

    router.stop("pathd")
    scrape()

    with socket.socket(type=socket.SOCK_DGRAM) as squatter:
        squatter.bind(("0.0.0.0", 3503))
        router.start("pathd", "-M", "psid")
        router.configure("stamp reflector port 3503")
        wait_for(lambda: router.json("show sr-te stamp"), {"state": "unavailable"})
        scrape()

    # In the last minute the file is gone.
    scrapes.add()
    scrapes.assert_queries_find_something(forwarding=False)
