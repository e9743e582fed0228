# SPDX-License-Identifier: GPL-2.0-or-later
"""The monitor finds one dead branch among many, and its verdict agrees with the traffic."""

import pytest

from psidlib.policy import MAIN, MONITOR, STANDBY
from psidlib.polling import expect

from .links import BACK, IPV4, IPV6, STAGES, Break, add_labels_back, both_families
from .policy import DOWN, UP, BranchingPolicy
from .traffic import FlowsByPath

# The policy's arguments, and the link that dies.
CASES = {
    "1 of 2": (dict(r2=2), STAGES["r2"][1]),
    "1 of 4, IPv6": (dict(family=IPV6, r2=4), STAGES["r2"][2]),
    "1 of 8": (dict(r2=8), STAGES["r2"][5]),
    "two stages deep, IPv6": (dict(family=IPV6, r2=4, r3=2), STAGES["r3"][0]),
    "at the headend": (dict(r1=2), STAGES["r1"][1]),
}


@pytest.mark.parametrize("arguments, link", CASES.values(), ids=CASES)
@pytest.mark.one_case
def test_the_path_is_down_for_as_long_as_a_branch_is_dead(net, arguments, link):
    policy = BranchingPolicy(net, **arguments)
    traffic = FlowsByPath(net, policy.family)
    policy.edit(MONITOR)
    policy.wait(MAIN, **UP)
    traffic.wait_for_way(MAIN)

    dead = Break(net, link)
    traffic.assert_some_flows_are_lost()
    flow = policy.wait(MAIN, **DOWN)["monitorDetail"]["failingFlow"]
    assert f"timeout of the flow to {flow}\n" in net.r1.log()[policy.log_start :]
    assert not policy.ping(f"destination {flow} count 1 timeout 500")["ok"]
    policy.let_probes_pass(10)
    expect(
        policy.path(MAIN), DOWN | {"monitorDetail": {"changes": 2, "failingFlow": flow}}
    )
    expect(policy.path(STANDBY), UP)

    # A new size voids the verdict, but the same flow must pass before the path is up.
    policy.edit(f"{MONITOR} size 200")
    policy.wait(MAIN, **DOWN, monitorDetail={"changes": 4, "failingFlow": flow})

    dead.mend()
    assert "failingFlow" not in policy.wait(MAIN, **UP)["monitorDetail"]
    assert policy.ping(f"destination {flow} count 1 timeout 30000")["ok"]
    traffic.wait_for_way(MAIN)


@pytest.mark.full
def test_a_trace_of_the_named_flow_ends_at_the_dead_link(net):
    policy = BranchingPolicy(net, r1=2, r2=4)
    Break(net, STAGES["r2"][3])
    policy.edit(MONITOR)
    flow = policy.wait(MAIN, **DOWN)["monitorDetail"]["failingFlow"]
    assert f"failing flow: destination {flow}\n" in net.r1.show(
        "show sr-te path-segment detail"
    )

    hops = policy.trace(f"destination {flow} timeout 1000 max-hops 2")["paths"][0][
        "hops"
    ]
    expect(hops, [{"from": f"{IPV4.prefix}2"}, {"result": "timeout"}])


def test_a_psid_that_is_the_fifth_label_puts_all_flows_on_one_branch(net):
    policy = BranchingPolicy(net, padding=3, r2=2)
    traffic = FlowsByPath(net)
    traffic.wait_for_way(MAIN)
    assert "one of its equal-cost branches" in policy.path(MAIN)["warnings"][0]
    assert policy.path(STANDBY)["warnings"] == []

    losses = []
    for link in STAGES["r2"][:2]:
        dead = Break(net, link)
        losses += [traffic.lost(16)]
        dead.mend()
    assert sorted(losses) == [[0, 0], [16, 16]]


@both_families
@pytest.mark.parametrize("method", ["sbfd", "lsp-ping", "loopback"])
@pytest.mark.one_case
def test_each_method_finds_a_dead_branch_of_a_path_without_a_psid(net, method, family):
    policy = BranchingPolicy(net, family, with_psids=False, r2=4)
    traffic = FlowsByPath(net, family)
    net.r4.traffic_eng("sbfd reflector discriminator 7")
    if method == "loopback":
        add_labels_back(net, family)
        policy.edit(f"path-segment return-labels {BACK} candidate-path {MAIN}")
    policy.protect(
        monitor=f"{MONITOR} method {method}" + " discriminator 7" * (method == "sbfd")
    )
    traffic.wait_for_way(MAIN, with_psid=False)

    dead = Break(net, STAGES["r2"][2])
    policy.wait(MAIN, **DOWN, state="failed")
    traffic.wait_for_way(STANDBY, with_psid=False)
    dead.mend()
    traffic.wait_for_way(MAIN, with_psid=False)


def test_loopback_by_ip_still_takes_each_of_the_headends_own_branches(net):
    policy = BranchingPolicy(net, with_psids=False, r1=2)
    policy.edit(f"{MONITOR} method loopback")
    for link in STAGES["r1"]:
        policy.wait(MAIN, **UP)
        dead = Break(net, link)
        policy.wait(MAIN, **DOWN)
        dead.mend()
