# SPDX-License-Identifier: GPL-2.0-or-later
"""Traffic that protection has moved stays off the broken path, whatever pathd and zebra do."""

import contextlib
import signal
import socket

import pytest

from psidlib.pce import PCEP, PORT, Pce
from psidlib.policy import BINDING_SID, MAIN, MONITOR, PSIDS, STANDBY
from psidlib.polling import expect, wait_for
from psidlib.router import TRAFFIC_ENG
from psidlib.threads import main_thread_blocked

from .links import IPV4, PADDING, STAGES, Break
from .policy import DOWN, UP, BranchingPolicy
from .traffic import FlowsByPath

FAILED = STANDBY, "path-failed"
PROTECT = "path-segment protect wait-to-restore 1"


def move_traffic(net, policy):
    traffic = FlowsByPath(net)
    traffic.wait_for_way(MAIN)
    Break(net, STAGES["r2"][0])
    traffic.wait_for_way(STANDBY)
    return traffic


def test_commits(net):
    policy = BranchingPolicy(net).protect()
    traffic = move_traffic(net, policy)
    with traffic.losing_nothing(STANDBY):
        net.r1.traffic_eng("policy color 20 endpoint 192.0.2.4", policy.candidate(MAIN))
        policy.edit("name gold")
        # pathd sends zebra the main path again for each of these.
        net.r1.traffic_eng("segment-list main", f"index 5 mpls label {PADDING}")
        policy.edit(f"no candidate-path preference {MAIN}", policy.candidate(MAIN))
        policy.wait(MAIN, state="failed", **DOWN)
    policy.assert_moves(FAILED)


def test_commits_that_zebra_has_not_answered_yet(net):
    policy = BranchingPolicy(net).protect()
    traffic = move_traffic(net, policy)
    with net.r1.paused("zebra"):
        for index in 5, 6:
            net.r1.traffic_eng(
                "segment-list main", f"index {index} mpls label {PADDING}"
            )
        with main_thread_blocked(net.r1, 0):
            net.r1.processes["zebra"].send_signal(signal.SIGCONT)
            net.r1.show("show mpls table", "zebra")
            with traffic.losing_nothing(STANDBY):
                pass


@pytest.mark.full
def test_a_reload_that_removes_and_adds_the_lines(net):
    policy = BranchingPolicy(net).protect()
    traffic = move_traffic(net, policy)
    config = net.r1.running_config().replace(
        PROTECT, "path-segment protect wait-to-restore 30"
    )
    with traffic.losing_nothing(STANDBY):
        net.r1.reload(config.replace(MONITOR, f"{MONITOR} size 200"))
        expect(policy.path(MAIN), {"protection": {"waitToRestore": 30}, "warnings": []})
    policy.assert_moves(FAILED)


@pytest.mark.full
def test_without_protect_the_traffic_returns_to_pathds_choice(net):
    policy = BranchingPolicy(net, r2=2).protect()
    traffic = move_traffic(net, policy)
    policy.edit("no path-segment protect")
    assert "stays in force" in policy.path(MAIN)["warnings"][0]
    assert "protection" not in policy.wait(MAIN, state="active", **DOWN)
    wait_for(lambda: [traffic.lost(), traffic.ways()][1], {(MAIN, PSIDS[MAIN])})


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["term", "kill"])
@pytest.mark.full
def test_a_restart_of_zebra(net, how):
    # Stock pathd never reaches a new zebra's label manager, and so takes no new Binding SID.
    net.undo.callback(net.r1.restart, "pathd")
    policy = BranchingPolicy(net).protect()
    traffic = move_traffic(net, policy)
    net.r1.restart("zebra", how)
    # Stock bgpd does not give a new zebra its routes.
    net.r1.restart("bgpd")
    net.r1.wait_for_labels(IPV4.main, IPV4.standby, BINDING_SID)
    traffic.wait_for_way(STANDBY)
    expect(policy.wait(MAIN, **DOWN), {"state": "failed"})
    policy.assert_moves(FAILED)


@pytest.fixture
def pce(net):
    with net.r1.inside():
        listener = socket.create_server(("127.0.0.2", PORT))
    with listener:
        net.r1.traffic_eng()
        net.r1.configure(TRAFFIC_ENG + PCEP)
        with contextlib.closing(Pce(listener)) as session:
            yield session


@pytest.mark.full
def test_a_pce_updates_either_path_and_hears_which_has_the_traffic(net, pce):
    policy = BranchingPolicy(net)
    ids = {}
    for preference, name, label in (MAIN, "main", IPV4.main), (
        STANDBY,
        "standby",
        IPV4.standby,
    ):
        policy.edit(
            "name gold",
            f"no candidate-path preference {preference}",
            f"candidate-path preference {preference} name {name} dynamic",
        )
        pce.compute([label])
        ids[preference] = pce.report_of(f"gold-{name}", [label]).id
    policy.protect()
    traffic = move_traffic(net, policy)

    def is_up(path_id):
        return [report for report in pce.reports if report.id == path_id][-1].is_up

    pce.read_until(lambda: is_up(ids[STANDBY]) and not is_up(ids[MAIN]))
    assert "* Preference: 200" in net.r1.show("show sr-te policy detail")

    for preference, label, state in (MAIN, IPV4.main, DOWN), (
        STANDBY,
        IPV4.standby,
        UP,
    ):
        pce.update(ids[preference], [label, PADDING])
        policy.wait(preference, labels=[label, PADDING, PSIDS[preference]], **state)
        traffic.wait_for_way(STANDBY)
    wait_for(lambda: policy.path(STANDBY), {"state": "active"})
    policy.assert_moves(FAILED)


@pytest.mark.full
def test_a_restart_of_the_egress_moves_nothing(net):
    """Until pathd has read its configuration, it must not reject a PSID that it may yet learn."""
    policy = BranchingPolicy(net).protect()
    traffic = FlowsByPath(net)
    traffic.wait_for_way(MAIN)
    config = net.r4.running_config()

    def counters():
        return net.r4.json("show sr-te lsp-ping")

    with traffic.losing_nothing(MAIN):
        net.r4.stop("pathd")
        net.r4.launch("pathd")
        net.r4.wait_until_started("pathd")
        try:
            wait_for(lambda: counters()["drops"]["awaitsConfig"] > 4)
            assert counters()["replied"] == 0
        finally:
            net.r4.load("pathd", config)
        for preference in PSIDS:
            policy.wait(preference, monitor="up")
    policy.assert_moves()
