# SPDX-License-Identifier: GPL-2.0-or-later
"""A failed path's traffic takes another path in the kernel, whatever pathd's main thread does."""

import pytest

from psidlib.policy import BINDING_SID, MAIN, MONITOR, PSIDS, STANDBY, Policy
from psidlib.polling import expect, wait_for
from psidlib.tcx import overwrite_marks
from psidlib.threads import main_thread_blocked
from psidlib.traffic import DATA_PORT, Flow

from . import bulk
from .links import (
    IPV4,
    IPV6,
    PADDING,
    STAGES,
    Break,
    lose_carrier,
    tunnel_main_path,
)
from .measurement import Audit, start_measuring
from .policy import BranchingPolicy
from .traffic import FlowsByPath

OTHER_BINDING_SID = 1120


def protect(policy, monitor=MONITOR, options="wait-to-restore 1"):
    policy.protect(options, monitor)
    policy.wait(MAIN, detour="ready")
    policy.wait_for_route(MAIN)


@pytest.mark.parametrize(
    "family, main, standby",
    [(IPV4, 2, 0), (IPV6, 0, 3), (IPV4, 0, 0), (IPV6, 14, 0), (IPV4, 1, 14)],
    ids=["shorter", "longer-ipv6", "equal", "shortest-ipv6", "longest"],
)
@pytest.mark.threads
@pytest.mark.one_case
def test_the_traffic_moves_and_returns_while_the_main_thread_is_stopped(
    net, family, main, standby
):
    policy = BranchingPolicy(net, family, padding=main)
    policy.add_list("standby", [family.standby, *[PADDING] * standby])
    protect(policy)
    traffic = FlowsByPath(net, family)
    traffic.wait_for_way(MAIN)
    bulk.route_client(net, family, by_binding_sid=main > standby)
    with main_thread_blocked(net.r1, 0):
        dead = Break(net, STAGES["r2"][0])
        traffic.wait_for_way(STANDBY)
        print("sent again:", bulk.transfer(net, family))
        assert str(PSIDS[MAIN]) in policy.steered_route()
        assert str(PSIDS[MAIN]) in str(net.r1.kernel_label(BINDING_SID))
        with traffic.flow.losing_nothing():
            dead.mend()
            wait_for(lambda: traffic.ways(), {(MAIN, PSIDS[MAIN])})
    traffic.flow.assert_none_came_twice()


def test_the_probes_and_the_loss_figures_stay_with_their_path(net):
    policy = BranchingPolicy(net)
    protect(policy, options="wait-to-restore 600")
    audit = Audit(policy)
    start_measuring(policy, MAIN, STANDBY)
    with net.r1.paused("zebra"):
        with audit.sending():
            dead = Break(net, STAGES["r2"][0])
            policy.wait(MAIN, state="failed", monitor="down", detour="in-use")
        policy.let_probes_pass(3)
        assert policy.path(MAIN)["monitor"] == "down"
        audit.send(2)
    dead.mend()
    truth = audit.truth()

    def totals():
        main, standby = (policy.path(each)["traffic"] for each in (MAIN, STANDBY))
        assert not standby["lost"]
        return {key: main[key] + standby[key] for key in truth}

    wait_for(totals, truth)
    assert truth["lost"] and policy.path(STANDBY)["traffic"]["delivered"] >= 64


@pytest.mark.parametrize("family", [IPV4, IPV6], ids=["ipv4", "ipv6"])
@pytest.mark.one_case
def test_without_a_psid_other_traffic_with_the_same_labels_is_not_touched(net, family):
    policy = BranchingPolicy(net, family, padding=1, with_psids=False)
    policy.add_list("standby", [family.standby, PADDING])
    protect(policy, f"{MONITOR} method lsp-ping")
    traffic = FlowsByPath(net, family)

    def passes(*labels):
        return not traffic.flow.missing(Flow.send(traffic.flow, labels), 0.3)

    with net.r1.paused("zebra"):
        dead = Break(net, STAGES["r2"][0])
        wait_for(
            lambda: [traffic.lost(4), traffic.ways()], [[0, 0], {(STANDBY, PADDING)}]
        )
        assert not passes(family.main, PADDING), "traffic in transit is detoured"
    dead.mend()
    policy.wait(MAIN, state="active")

    other = Policy(net.r1, policy.keys["endpoint"], binding_sid=OTHER_BINDING_SID)
    other.edit(policy.candidate(MAIN))
    path = policy.wait(MAIN, detour="partial")
    assert "another policy" in path["detourCause"]
    assert path["detourCause"] in net.r1.show("show sr-te path-segment detail")
    policy.wait_for_route(MAIN)
    wait_for(lambda: passes(OTHER_BINDING_SID))
    with net.r1.paused("zebra"):
        Break(net, STAGES["r2"][0])
        (warning,) = policy.wait(MAIN, state="failed")["warnings"]
        assert passes(BINDING_SID) and not passes(OTHER_BINDING_SID) and not passes()
        overwrite_marks(net.r1, "r1-client")
        assert not passes(family.main, PADDING)
    assert "steered routes had no detour" in warning


def test_a_packet_that_the_longer_stack_would_lose_stays_on_its_path(net):
    """Only the probes are dropped, so that the packet shows where it has gone."""
    policy = BranchingPolicy(net)
    policy.add_list("standby", [IPV4.standby, PADDING])
    protect(policy)
    traffic, largest = FlowsByPath(net), 1500 - 2 * 4 - 20 - 8
    with net.r1.paused("zebra"):
        Break(
            net, STAGES["r3"][0], f"meta protocol 0x8847 @ll,320,16 != {DATA_PORT} drop"
        )
        traffic.wait_for_way(STANDBY)
        for size, path in (largest, MAIN), (largest - 4, STANDBY):
            traffic.flow.deliver(size=size)
            assert traffic.ways() == {(path, PSIDS[path])}


def test_a_path_that_leaves_by_a_tunnel(net):
    policy = BranchingPolicy(net)
    policy.add_list("main", [tunnel_main_path(net), PADDING, PADDING])
    policy.protect().wait(MAIN, detour="ready")
    traffic = FlowsByPath(net)
    traffic.wait_for_way(MAIN)
    with main_thread_blocked(net.r1, 0):
        Break(net, STAGES["r2"][0])
        traffic.wait_for_way(STANDBY)


def test_the_loss_of_the_headends_own_link_waits_for_no_probe(net):
    policy = BranchingPolicy(net)
    protect(policy, "path-segment monitor interval 1000 multiplier 255")
    traffic = FlowsByPath(net)
    mend = lose_carrier(net)
    try:
        traffic.wait_for_way(STANDBY)
        path = policy.wait(MAIN, monitor="down", detour="unavailable")
    finally:
        mend()
    expect(path, {"monitorDetail": {"reason": "not-sent"}})
    traffic.wait_for_way(MAIN)
    policy.assert_moves((STANDBY, "path-failed"), (MAIN, "path-restored"))
