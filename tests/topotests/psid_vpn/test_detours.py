# SPDX-License-Identifier: GPL-2.0-or-later
"""The kernel detours and duplicates a VPN's traffic under its service label."""

import pytest

from psidlib.policy import MAIN, MONITOR, PSIDS, STANDBY
from psidlib.polling import wait_for
from psidlib.threads import main_thread_blocked

from .plan import EAST, EAST_IPV6, WEST, VpnPolicy, break_both_ways
from .traffic import LOST, VpnTraffic


@pytest.mark.parametrize(
    "direction", [EAST, WEST, EAST_IPV6], ids=["shared-first-hop", "west", "ipv6"]
)
@pytest.mark.one_case
def test_only_the_steered_routes_take_the_detour(net, direction):
    policy = VpnPolicy(net, direction).protect()
    traffic = VpnTraffic(net, direction)
    traffic.wait_for_path(MAIN)
    policy.wait(MAIN, detour="ready")
    with main_thread_blocked(policy.router, 0):
        policy.break_main_path()
        traffic.wait_for_path(STANDBY)
        assert str(PSIDS[MAIN]) in policy.steered_route()
        assert direction == EAST_IPV6 or traffic.way_of(traffic.unsteered) is LOST


def test_routes_that_look_like_the_igps_are_left_to_bgpd(net):
    policy = VpnPolicy(net, binding_sid=True, with_psids=False)
    policy.protect(monitor=f"{MONITOR} method lsp-ping")
    traffic = VpnTraffic(net)
    assert "IGP's own routes" in policy.wait(MAIN, detour="partial")["detourCause"]
    policy.wait(STANDBY, detour="ready", warnings=[])
    policy.break_main_path()
    traffic.wait_for_way(STANDBY)
    assert traffic.way_of(traffic.unsteered) is LOST


@pytest.mark.parametrize("direction", [EAST, EAST_IPV6], ids=["ipv4", "ipv6"])
@pytest.mark.one_case
def test_a_link_that_dies_both_ways_costs_no_packet(net, direction):
    net.r4.traffic_eng("path-segment merge-duplicates")
    policy = VpnPolicy(net, direction)
    flow = VpnTraffic(net, direction).steered
    policy.protect("wait-to-restore 1 duplicate")
    wait_for(lambda: str(PSIDS[MAIN]) in policy.steered_route())
    policy.wait(MAIN, duplicating=True)
    with flow.losing_nothing():
        breaks = break_both_ways(net)
        policy.wait(MAIN, monitor="down")
        for each in breaks:
            each.mend()
        policy.wait(MAIN, state="active", monitor="up", duplicating=True)
    flow.assert_none_came_twice()
