# SPDX-License-Identifier: GPL-2.0-or-later
"""Protection keeps the traffic on a path that is up. All traffic enters both ways."""

import time

import pytest
from release_records import EXPORTER

from psidlib.policy import BINDING_SID, MAIN, MONITOR, PSIDS, STANDBY
from psidlib.polling import expect, wait_for

from .links import (
    FROM_SPARE,
    IPV4,
    IPV6,
    PADDING,
    STAGES,
    TO_SPARE,
    Break,
    address,
    set_label_routes,
)
from .policy import DOWN, UP, BranchingPolicy
from .traffic import FLOWS, FlowsByPath

FAILED, RESTORED = (STANDBY, "path-failed"), (MAIN, "path-restored")
SWAPPED = 19004

# The policy's arguments, and the link that dies. The kernel hashes a flow otherwise at the headend
# once the path has lost its Binding SID, and not at all if its stack is deep.
CASES = {
    "the whole path": (dict(family=IPV6), STAGES["r3"][0]),
    "one branch": (dict(family=IPV4, r2=4), STAGES["r2"][1]),
    "at the headend": (dict(r1=2), STAGES["r1"][0]),
    "deep stack, first link": (dict(r1=2, padding=3), STAGES["r1"][0]),
    "deep stack, second link": (dict(r1=2, padding=3), STAGES["r1"][1]),
}


@pytest.mark.parametrize("arguments, link", CASES.values(), ids=CASES)
@pytest.mark.one_case
def test_traffic_leaves_a_broken_path_and_returns_without_loss(net, arguments, link):
    policy = BranchingPolicy(net, **arguments).protect("wait-to-restore 0")
    traffic = FlowsByPath(net, policy.family)
    traffic.wait_for_way(MAIN)
    config = net.r1.running_config()

    dead = Break(net, link)
    policy.wait(MAIN, state="failed", active=False, **DOWN)
    policy.wait(STANDBY, state="active", active=True, bindingSid=BINDING_SID)
    traffic.wait_for_way(STANDBY)
    with traffic.losing_nothing(STANDBY):
        policy.let_probes_pass(10)
    policy.assert_moves(FAILED)
    assert net.r1.running_config() == config

    with traffic.losing_nothing(STANDBY, MAIN):
        dead.mend()
        policy.wait(MAIN, state="active", **UP)
        policy.let_probes_pass(3)
    traffic.wait_for_way(MAIN)
    policy.assert_moves(FAILED, RESTORED)
    expect(policy.path(STANDBY), {"state": "standby", "monitorDetail": {"changes": 1}})


@pytest.mark.full
def test_traffic_returns_only_after_the_wait(net):
    policy = BranchingPolicy(net).protect("wait-to-restore 3600")
    traffic = FlowsByPath(net)
    dead = Break(net, STAGES["r2"][0])
    traffic.wait_for_way(STANDBY)
    assert policy.ping("count 1 timeout 30000")["paths"][0]["preference"] == STANDBY
    assert (
        'psid_protection_moves_total{color="10",endpoint="192.0.2.4",name=""} 1\n'
        in net.r1.run(EXPORTER).stdout
    )

    mended = time.monotonic()
    dead.mend()
    policy.wait(MAIN, **UP)
    policy.let_probes_pass(5)
    expect(policy.path(MAIN), {"state": "failed"})
    traffic.wait_for_way(STANDBY)

    seconds = int(time.monotonic() - mended) + 4
    policy.edit(f"path-segment protect wait-to-restore {seconds}")
    policy.wait(MAIN, state="active")
    assert time.monotonic() - mended >= seconds
    policy.assert_moves(FAILED, RESTORED)


@pytest.mark.full
def test_traffic_is_not_moved_to_a_path_that_is_down(net):
    policy = BranchingPolicy(net, r2=2).protect()
    traffic = FlowsByPath(net)
    dead_standby = Break(net, FROM_SPARE)
    policy.wait(STANDBY, **DOWN)
    Break(net, STAGES["r2"][0])
    policy.wait(MAIN, **DOWN)
    policy.let_probes_pass(5)
    traffic.assert_some_flows_are_lost()
    assert traffic.ways() == {(MAIN, PSIDS[MAIN])}
    policy.assert_moves()

    dead_standby.mend()
    traffic.wait_for_way(STANDBY)
    policy.assert_moves(FAILED)


def test_a_silent_responder_moves_nothing(net):
    """Both paths go down a moment apart, and come up a moment apart, in either order."""
    policy = BranchingPolicy(net).protect()
    with FlowsByPath(net).losing_nothing(MAIN):
        for _ in range(3):
            for line, state in ("", DOWN), ("no ", UP):
                net.r4.traffic_eng(f"{line}lsp-ping responder shutdown")
                for preference in PSIDS:
                    policy.wait(preference, **state)
    policy.assert_moves()


@pytest.mark.full
def test_fallback_withdraws_the_policy_while_no_path_is_up(net):
    policy = BranchingPolicy(net).protect("fallback")
    traffic = FlowsByPath(net)
    Break(net, FROM_SPARE)
    policy.wait(STANDBY, **DOWN)
    dead = Break(net, STAGES["r2"][0])
    policy.wait(MAIN, state="failed", protection={"withdrawn": True})

    # The Binding SID is gone, and the routes go unlabelled by the spare's links.
    by_the_igp = [[FLOWS, 0], {(STANDBY,)}]
    wait_for(lambda: [traffic.lost(), traffic.ways()], by_the_igp)
    assert not net.r1.kernel_label(BINDING_SID)
    assert "has withdrawn the policy" in policy.ping("count 1")["error"]

    # This makes pathd send zebra the policy again.
    net.r1.traffic_eng("segment-list main", f"index 5 mpls label {PADDING}")
    policy.wait(MAIN, **DOWN, labels=[IPV4.main, PADDING, PSIDS[MAIN]])
    expect([traffic.lost(), traffic.ways()], by_the_igp)

    dead.mend()
    traffic.wait_for_way(MAIN)
    policy.assert_moves((None, "no-path-is-up"), RESTORED)
    assert "Active" in net.r1.show("show sr-te policy")


def test_a_psid_is_withheld_until_the_egress_confirms_it(net):
    """Even with fallback, since a refusal shows that the path reaches the egress."""
    policy = BranchingPolicy(net, bound=False)
    traffic = FlowsByPath(net)
    wait_for(lambda: traffic.lost(4), [4, 4])
    policy.edit(MONITOR, "path-segment protect fallback")
    for preference in PSIDS:
        policy.wait(preference, state="withheld", withheld=True, **DOWN)
    traffic.wait_for_way(MAIN, with_psid=False)

    # Every other request is lost, which must not pass for a broken path.
    # The rule reads the UDP port under two labels.
    every_other = "meta protocol 0x8847 @nh,240,16 3503 numgen inc mod 2 0 drop"
    lossy = Break(net, STAGES["r2"][0], every_other)
    with traffic.losing_nothing():
        wait_for(lambda: policy.path(MAIN)["monitorDetail"]["lossPercent"] > 0, True)
        policy.let_probes_pass(5)
    lossy.mend()

    with traffic.losing_nothing():
        policy.bind(MAIN)
        policy.bind(STANDBY)
        policy.wait(MAIN, state="active", withheld=False, **UP)
    traffic.wait_for_way(MAIN)

    # The egress holds a removed label for a while, and refuses it meanwhile.
    with traffic.losing_nothing():
        net.r4.traffic_eng(*(f"no {policy.binding(n)}" for n in (STANDBY, MAIN)))
        policy.wait(MAIN, state="withheld")
    traffic.wait_for_way(MAIN, with_psid=False)
    policy.assert_moves()


@pytest.mark.full
def test_protect_implies_a_monitor_and_takes_a_new_path_only_once_it_is_up(net):
    policy = BranchingPolicy(net)
    traffic = FlowsByPath(net)
    policy.edit(f"no candidate-path preference {MAIN}", "path-segment protect")
    defaults = {"interval": 1000, "multiplier": 3}
    policy.wait(
        STANDBY,
        state="active",
        **UP,
        monitorDetail=defaults,
        protection={"waitToRestore": 30},
    )
    traffic.wait_for_way(STANDBY)

    dead = Break(net, STAGES["r2"][0])
    with traffic.losing_nothing(STANDBY):
        policy.edit(policy.candidate(MAIN))
        policy.wait(MAIN, **DOWN)
    dead.mend()
    policy.wait(MAIN, state="standby", **UP)

    with traffic.losing_nothing(STANDBY, MAIN):
        policy.edit(f"no candidate-path preference {STANDBY}")
        policy.wait(MAIN, state="active")
    policy.assert_moves((MAIN, "path-removed"))


def test_a_better_path_gets_the_traffic_once_confirmed_and_loses_none(net):
    policy = BranchingPolicy(net)
    traffic = FlowsByPath(net)
    policy.edit(f"no candidate-path preference {MAIN}", MONITOR)
    policy.wait(STANDBY, state="active", **UP)
    policy.edit("path-segment protect wait-to-restore 3600")
    traffic.wait_for_way(STANDBY)
    with traffic.losing_nothing(STANDBY, MAIN):
        policy.edit(policy.candidate(MAIN))
        policy.wait(MAIN, state="active", **UP)
        wait_for(lambda: str(IPV4.main) in net.r1.run("ip", "route").stdout)
    policy.assert_moves((MAIN, "better-path"))


def test_a_missing_binding_sid_withdraws_no_policy_whose_first_label_is_swapped(net):
    """Such a path is probed only through its Binding SID. Its steered routes still work."""
    policy = BranchingPolicy(net)
    swap = f"mpls lsp {SWAPPED} {address(TO_SPARE)}"
    net.r1.configure(f"{swap} {IPV4.standby}", "zebra", undo=f"no {swap}")
    net.r1.wait_for_labels(SWAPPED)
    set_label_routes(net.spare, [f"{SWAPPED} via inet {address(FROM_SPARE)}"])
    net.r1.traffic_eng("segment-list main", f"index 1 mpls label {SWAPPED}")
    policy.edit(f"no candidate-path preference {STANDBY}", MONITOR)
    policy.wait(MAIN, **UP)
    policy.edit("path-segment protect fallback")

    net.r1.break_kernel_label(BINDING_SID)
    policy.wait(MAIN, **DOWN)
    traffic = FlowsByPath(net)
    wait_for(
        lambda: [traffic.lost(), traffic.ways()], [[FLOWS, 0], {(STANDBY, PSIDS[MAIN])}]
    )
    policy.assert_moves()


def test_a_preferred_path_without_a_psid_gets_a_row_and_a_warning(net):
    policy = BranchingPolicy(net).protect()
    traffic = FlowsByPath(net)
    traffic.wait_for_way(MAIN)
    with traffic.losing_nothing(MAIN):
        policy.edit(
            "candidate-path preference 300 name new explicit segment-list standby"
        )
        row = policy.wait(300, state="no-psid", active=False)
    assert any("pathd prefers this path" in warning for warning in row["warnings"])
    policy.assert_moves()
