# SPDX-License-Identifier: GPL-2.0-or-later
"""The VPN's traffic is on the path that is shown as active, under that path's PSID."""

import pytest

from psidlib.faults import Break
from psidlib.policy import BINDING_SID, MAIN, PSIDS, STANDBY
from psidlib.polling import expect, wait_for
from psidlib.traffic import Wire

from .plan import EAST, EAST_IPV6, WEST, VpnPolicy
from .traffic import IGP_WAY, LOST, VpnTraffic

NOTHING_STALE = {"staleRoutes": 0, "warnings": []}


def test_both_directions_are_steered_and_counted(net):
    policies = [VpnPolicy(net, direction) for direction in (EAST, WEST)]
    for policy in policies:
        traffic = VpnTraffic(net, policy.direction)
        traffic.wait_for_path(MAIN)
        policy.egress.traffic_eng("stamp reflector")
        policy.edit("path-segment measure interval 100")
        policy.wait(MAIN, traffic={"sent": 0})
        for flow in traffic.steered, traffic.unsteered:
            flow.deliver(count=10)
        assert traffic.way_of(traffic.unsteered) == IGP_WAY
        policy.wait(MAIN, traffic={"sent": 10, "delivered": 10, "lost": 0})
        assert policy.ping()["ok"]


@pytest.mark.parametrize("binding_sid", [False, True], ids=["routes", "binding-sid"])
@pytest.mark.parametrize(
    "direction", [EAST, WEST, EAST_IPV6], ids=["east", "west", "ipv6"]
)
@pytest.mark.one_case
def test_the_vpn_leaves_a_broken_path_and_returns(net, direction, binding_sid):
    policy = VpnPolicy(net, direction, binding_sid).protect()
    traffic = VpnTraffic(net, direction)
    traffic.wait_for_path(MAIN)

    broken = policy.break_main_path()
    policy.wait(STANDBY, state="active", monitor="up")
    traffic.wait_for_path(STANDBY)
    assert traffic.way_of(traffic.unsteered) is LOST
    policy.wait(STANDBY, **NOTHING_STALE)

    with traffic.steered.losing_nothing():
        broken.mend()
        policy.wait(MAIN, state="active", protection={"moves": 2})
        wait_for(lambda: str(PSIDS[MAIN]) in policy.steered_route())
    traffic.wait_for_path(MAIN)


def test_the_binding_sid_carries_a_vpn_label_too(net):
    policy = VpnPolicy(net, binding_sid=True).protect()
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)
    flow = traffic.steered
    flow.deliver()
    vpn_label = traffic.last_link.drain()[-1].labels[-1]

    flow.wire = Wire(net.r2, net.r1)
    flow.deliver([BINDING_SID, vpn_label], count=10)
    policy.break_main_path()
    policy.wait(STANDBY, state="active")
    wait_for(lambda: flow.passes([BINDING_SID, vpn_label]))
    assert traffic.last_link.drain()[-1].labels == [PSIDS[STANDBY], vpn_label]


def test_the_routes_follow_each_change_of_the_psid_and_no_route_suffers(net):
    """bgpd notices the first change on more releases than it does the later ones."""
    policy = VpnPolicy(net)
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)

    def psids_of_route():
        return policy.steered_route().partition("mpls")[2].split()[0].split("/")[1:-1]

    for psid in 15910, 15911, None:
        if psid:
            policy.bind(MAIN, psid)
        with traffic.steered.losing_nothing(), traffic.unsteered.losing_nothing():
            policy.edit(
                f"path-segment label {psid} candidate-path {MAIN}"
                if psid
                else f"no path-segment label 15911 candidate-path {MAIN}"
            )
            wait_for(psids_of_route, [str(psid)] if psid else [])
        traffic.wait_for_way(MAIN, *[psid] * bool(psid))
    assert traffic.way_of(traffic.unsteered) == IGP_WAY


def test_fallback_puts_the_vpn_on_the_igps_way_and_takes_it_back(net):
    policy = VpnPolicy(net).protect("wait-to-restore 1 fallback")
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)
    # r2 drops whatever has one of the PSIDs under its first or its second label.
    psids = f"{{ {PSIDS[MAIN]}, {PSIDS[STANDBY]} }}"
    rules = "\n".join(
        f"meta protocol 0x8847 @nh,{bit},20 {psids} drop" for bit in (32, 64)
    )
    broken = Break(net.r1, "r1-r2", rules)
    policy.wait(MAIN, protection={"withdrawn": True})
    traffic.wait_for_way(*IGP_WAY)

    broken.mend()
    traffic.wait_for_path(MAIN)
    expect(policy.path(MAIN), {"state": "active"})


def test_the_vpn_follows_a_restarted_pathd(net):
    policy = VpnPolicy(net).protect()
    traffic = VpnTraffic(net)
    broken = policy.break_main_path()
    traffic.wait_for_path(STANDBY)
    config = net.r1.running_config()
    net.r1.stop("pathd")
    broken.mend()
    net.r1.start("pathd", config)
    policy.wait(MAIN, state="active")
    traffic.wait_for_path(MAIN)
