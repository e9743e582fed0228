# SPDX-License-Identifier: GPL-2.0-or-later
"""Paths that come from a PCE. r1 loads the module before pcep, and r3 after it."""

import contextlib
import re
import socket

import pytest

from psidlib.controller import SETTINGS, Refused
from psidlib.pce import KEEPALIVE, PCEP, PORT, Pce
from psidlib.polling import ABSENT, expect, wait_for
from psidlib.router import TRAFFIC_ENG

from .paths import (
    BINDING_SID,
    PSID,
    CapturedFlow,
    address,
    bind,
    detour,
    node_sid,
    run,
    wait_for_path,
)

# pathd drops the rest of a longer route, and says nothing.
MOST_HOPS = 9


@pytest.fixture(scope="module", params=[("r1", "r3"), ("r3", "r1")], ids="-".join)
def session(request, topology):
    headend, egress = (topology.nodes[name] for name in request.param)
    with headend.inside():
        listener = socket.create_server(("127.0.0.2", PORT))
    with listener:
        headend.configure(TRAFFIC_ENG + PCEP)
        with contextlib.closing(Pce(listener)) as pce:
            yield pce, headend, egress


class PcePath:
    """The one policy of a test, seen from the PCE, the headend and the wire."""

    def __init__(self, net, pce, headend, egress):
        self.pce, self.headend, self.egress = pce, headend, egress
        self.key = f"color 10 endpoint {address(egress)}"
        self.traffic = CapturedFlow(net, headend, egress)
        bind(headend, egress)

    def detour(self, depth):
        return detour(self.headend, self.egress, depth)

    def configure_dynamic(self, labels):
        """Returns the PCE's ID for the path."""
        self.headend.traffic_eng(
            f"policy {self.key}",
            "name gold",
            f"binding-sid {BINDING_SID}",
            f"path-segment label {PSID}",
            "candidate-path preference 100 name dynamic dynamic",
        )
        assert "no PCE has filled in" in self.headend.path_segment(color=10)["cause"]
        self.pce.compute(labels)
        return self.pce.report_of("gold-dynamic", labels).id

    def ping(self, **options):
        key = {"color": 10, "endpoint": address(self.egress)}
        return run(self.headend, key | {"count": 1} | options)

    def assert_works(self, labels):
        wait_for_path(self.headend, "active", [*labels, PSID])
        wait_for(self.traffic.stacks, [[*labels[1:], PSID], [PSID]])
        expect(self.ping(), {"ok": True, "path": [{"labels": [*labels, PSID]}]})


@pytest.fixture
def policy(net, session):
    pce = session[0]
    pce.send(KEEPALIVE)
    pce.reports.clear()
    yield PcePath(net, *session)
    reported = {label for report in pce.reports for label in report.labels}
    assert 16002 in reported and PSID not in reported


@pytest.mark.one_case
def test_dynamic_path_is_filled_in_and_updated(policy):
    path_id = policy.configure_dynamic(policy.detour(2))
    policy.assert_works(policy.detour(2))

    policy.pce.update(path_id, policy.detour(4))
    policy.pce.report_of("gold-dynamic", policy.detour(4))
    policy.assert_works(policy.detour(4))


@pytest.mark.full
def test_empty_update_takes_the_path_away(policy):
    path_id = policy.configure_dynamic(policy.detour(2))
    policy.assert_works(policy.detour(2))

    policy.pce.update(path_id, [])
    wait_for_path(policy.headend, "no-path", ABSENT)
    policy.headend.traffic_eng(f"policy {policy.key}", "no path-segment label")
    assert policy.headend.path_segment(color=10) is None


@pytest.mark.parametrize("role", ["active", "standby"])
@pytest.mark.full
def test_monitor_does_not_take_an_updated_path_for_up(policy, role):
    """The new path ends at r2.

    A "show", a commit or a probe could also make the monitor notice the change. So the test
    reads only the log, and the probes are an hour apart while the PCE updates the path.
    zebra hears nothing of a standby path, so not even its answer tells of that one's change.
    """
    headend = policy.headend
    path_id = policy.configure_dynamic(policy.detour(2))
    policy.assert_works(policy.detour(2))
    if role == "standby":
        headend.traffic_eng(
            "segment-list direct", f"index 1 mpls label {node_sid(policy.egress)}"
        )
        headend.traffic_eng(
            f"policy {policy.key}",
            "candidate-path preference 200 name direct explicit segment-list direct",
        )
    wait_for(lambda: headend.path_segment(preference=100), {"state": role})
    already_logged = len(headend.log())

    def probe_every(milliseconds):
        line = f"path-segment monitor interval {milliseconds}"
        headend.traffic_eng(f"policy {policy.key}", line)

    def changes():
        pattern = rf"PSID path {policy.key} preference 100 is (\w+)"
        return re.findall(pattern, headend.log()[already_logged:])

    probe_every(1000)
    wait_for(lambda: changes()[-1:], ["up"])
    probe_every(3600000)
    before = changes()
    assert before[-1] == "up"

    policy.pce.update(path_id, [16002])
    wait_for(changes, [*before, "unknown"])
    probe_every(1000)
    wait_for(changes, [*before, "unknown", "down"])


@pytest.mark.full
def test_deepest_path(policy):
    labels = policy.detour(MOST_HOPS)
    depth = f"{SETTINGS}/max-sid-depth"
    policy.headend.grpc.commit({depth: MOST_HOPS + 1})
    policy.configure_dynamic(labels)
    policy.assert_works(labels)

    policy.headend.grpc.commit({depth: MOST_HOPS})
    wait_for_path(policy.headend, "too-deep", labels)
    wait_for(policy.traffic.stacks, [labels[1:], []])


@pytest.mark.full
def test_path_that_pathd_cuts_short_fails_its_ping(policy):
    path_id = policy.configure_dynamic(policy.detour(2))
    labels = policy.detour(15)
    policy.pce.update(path_id, labels)
    policy.pce.report_of("gold-dynamic", labels[:MOST_HOPS])
    wait_for_path(policy.headend, "active", [*labels[:MOST_HOPS], PSID])
    assert not policy.ping(timeout=2000)["ok"]


@pytest.mark.one_case
def test_policy_that_the_pce_creates(policy):
    pce, headend, labels = policy.pce, policy.headend, policy.detour(2)
    line = f"path-segment pce-policy {policy.key}"
    headend.traffic_eng(
        f"{line} label {PSID}",
        f"{line} monitor interval 500 multiplier 8",
        f"{line} measure interval 100",
    )
    policy.egress.traffic_eng("stamp reflector")
    wait_for_path(headend, "no-path", ABSENT)
    already_logged = len(headend.log())

    def changes():
        return re.findall(
            rf"PSID path {policy.key} \w+ \d+ is (\w+)", headend.log()[already_logged:]
        )

    pce.create(
        "made", address(headend), 10, address(policy.egress), BINDING_SID, labels
    )
    path_id = pce.report_of("made", labels).id
    policy.assert_works(labels)
    assert f"  policy {policy.key}" not in headend.running_config()
    wait_for(changes, ["up"])
    wait_for(lambda: headend.path_segment(color=10), {"traffic": {"lost": 0}})

    # This path ends at r2.
    pce.update(path_id, [16002])
    wait_for(changes, ["up", "unknown", "down"])
    assert policy.traffic.stacks() is None

    pce.update(path_id, policy.detour(4))
    pce.report_of("made", policy.detour(4))
    policy.assert_works(policy.detour(4))

    before = wait_for(changes, ["up", "unknown", "down", "unknown", "up"])

    pce.remove(path_id)
    assert "monitor-detail" not in wait_for_path(headend, "no-path", ABSENT)
    assert changes() == before
    with pytest.raises(Refused, match="no such policy"):
        policy.ping()


@pytest.mark.one_case
def test_the_defaults_cover_a_policy_that_the_pce_creates_later(policy):
    pce, headend, labels = policy.pce, policy.headend, policy.detour(2)
    policy.egress.traffic_eng("path-segment auto-block 15500 15509")
    headend.traffic_eng(
        "path-segment default label auto", "path-segment default protect"
    )
    pce.create(
        "made", address(headend), 10, address(policy.egress), BINDING_SID, labels
    )
    path_id = pce.report_of("made", labels).id
    shown = {
        "state": "active",
        "auto": True,
        "monitor": "up",
        "protection": {"moves": 0},
    }
    label = wait_for(lambda: headend.path_segment(color=10), shown)["psid"]
    wait_for(policy.traffic.stacks, [[*labels[1:], label], [label]])
    expect(policy.egress.local_label(label), {"bindings": [{"protocolOrigin": "pcep"}]})

    headend.traffic_eng(f"path-segment pce-policy {policy.key} ignore-defaults")
    wait_for(lambda: headend.path_segment(color=10), None)
    assert str(label) not in str(headend.kernel_label(BINDING_SID))
    pce.remove(path_id)
    wait_for(lambda: headend.label_entry(BINDING_SID), None)
