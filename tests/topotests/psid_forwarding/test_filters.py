# SPDX-License-Identifier: GPL-2.0-or-later
"""The egress's filters see the packet that would have come without a PSID."""

import pytest
from psid_forwarding.last_link import lay_last_link
from psid_forwarding.plan import (
    POLICY,
    PSID,
    PairedFlows,
    add_service_label,
    both_families,
    return_code,
)
from psidlib.polling import ABSENT, expect
from psidlib.router import HASTY
from psidlib.traffic import DATA_PORT

DROP_THE_TRAFFIC = f"udp dport {DATA_PORT} drop"


@both_families
@pytest.mark.parametrize("hook, target", [("input", "egress"), ("forward", "server")])
@pytest.mark.one_case
def test_a_firewall_that_trusts_lo_still_drops_the_traffic(net, family, hook, target):
    lay_last_link(net)
    traffic = PairedFlows(net, family, target)
    traffic.assert_arrives()
    net.r2.firewall(hook, "iif lo accept", DROP_THE_TRAFFIC)
    traffic.assert_lost()


@both_families
@pytest.mark.one_case
def test_a_firewall_that_admits_only_the_real_link(net, family):
    lay_last_link(net, "vlan")
    net.r2.firewall("forward", 'iifname "last" accept', DROP_THE_TRAFFIC)
    PairedFlows(net, family).assert_arrives()


def test_a_filter_on_the_link_runs_after_the_pop(net):
    lay_last_link(net)
    traffic = PairedFlows(net)
    traffic.assert_arrives()
    net.r2.firewall('ingress device "last"', DROP_THE_TRAFFIC, family="netdev")
    traffic.assert_lost()
    assert net.r1.probe(POLICY)["ok"]


def test_a_filter_that_closes_the_link_fails_the_ping_too(net):
    lay_last_link(net)
    net.r2.firewall('ingress device "last"', "drop", family="netdev")
    PairedFlows(net).assert_lost()
    assert not net.r1.probe(f"{POLICY} {HASTY}")["ok"]


@pytest.mark.parametrize("link, arrivals", [("last", (0, 0)), ("lo", (5, 5))])
@pytest.mark.one_case
def test_an_ip_rule_matches_the_real_link(net, link, arrivals):
    lay_last_link(net)
    traffic = PairedFlows(net)
    traffic.assert_arrives()
    rule = f"iif {link} to 203.0.113.0/25 blackhole"
    net.r2.ip(f"rule add {rule}", undo=f"rule delete {rule}")
    assert traffic.arrivals() == arrivals


def test_strict_reverse_path_filtering_judges_by_the_real_link(net):
    lay_last_link(net)
    net.r2.sysctl("net/ipv4/conf/all/rp_filter", 1)
    traffic = PairedFlows(net)
    traffic.assert_arrives()
    assert net.r1.probe(POLICY)["ok"]
    expect(net.r2.local_label(PSID), {"state": "active", "cause": ABSENT})

    net.r2.ip("route delete 198.51.100.0/30")
    traffic.assert_lost()


def test_a_source_without_a_route_passes_on_a_router_that_does_not_filter(net):
    lay_last_link(net)
    net.r2.ip(
        "route replace unreachable 198.51.100.0/30", undo="route delete 198.51.100.0/30"
    )
    PairedFlows(net).assert_arrives()


@both_families
@pytest.mark.parametrize("php", [True, False], ids=["php", "no-php"])
@pytest.mark.one_case
def test_the_ping_agrees_with_a_vpn_whose_egress_has_no_mpls_input_on_lo(
    net, family, php
):
    lay_last_link(net, php=php)
    add_service_label(net)
    traffic = PairedFlows(net, family, "vpn")
    traffic.assert_arrives()
    net.r2.sysctl("net/mpls/conf/lo/input", 0)
    if php:
        traffic.assert_arrives()
    else:
        traffic.assert_lost()
    assert return_code(net.r1.probe(POLICY)) == (3 if php else 11)
