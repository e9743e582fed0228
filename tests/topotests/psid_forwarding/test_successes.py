# SPDX-License-Identifier: GPL-2.0-or-later
"""What looks like a healthy path, and is none."""

import pytest
from psid_forwarding.last_link import lay_last_link
from psid_forwarding.plan import (
    POLICY,
    PSID,
    TRANSPORT,
    PairedFlows,
    local_label,
    wait_for_state,
)
from psidlib.polling import expect, wait_for

MONITOR = "path-segment monitor interval 500 multiplier 8"


def wait_for_path(net, expected, **keys):
    return wait_for(lambda: net.r1.path_segment(**keys), expected)


@pytest.mark.full
def test_a_monitor_with_a_size_finds_the_four_octets_that_do_not_fit(net):
    lay_last_link(net)
    for node in net.core, net.r2:
        node.ip("link set last mtu 1400")
    traffic = PairedFlows(net)
    traffic.assert_arrives(size=1396)
    assert traffic.arrivals(size=1400) == (0, 5)

    for size, state in (1396, "up"), (1400, "down"):
        net.r1.traffic_eng(f"policy {POLICY}", f"{MONITOR} size {size}")
        wait_for_path(
            net, {"monitor": state, "monitorDetail": {"size": size}}, color=10
        )


def test_an_active_path_without_a_psid_is_shown_and_down(net):
    lay_last_link(net)
    net.r2.traffic_eng(local_label(PSID + 1, color=20) + " discriminator 50")
    net.r1.traffic_eng(
        "policy color 20 endpoint 192.0.2.2",
        "candidate-path preference 50 name spare explicit segment-list to-r2",
        f"path-segment label {PSID + 1} candidate-path 50",
        MONITOR,
    )
    wait_for_path(net, {"state": "standby", "monitor": "up"}, color=20, preference=50)
    wait_for_path(
        net, {"state": "no-psid", "monitor": "down"}, color=20, preference=100
    )
    assert not net.r1.ping("color 20 endpoint 192.0.2.2 count 1")["ok"]


def test_a_standby_in_the_other_address_family_is_not_installed(net):
    over_ipv6 = TRANSPORT + 100
    net.undo.callback(
        net.r1.configure, f"no mpls lsp {over_ipv6} 2001:db8:2::2 {over_ipv6}", "zebra"
    )
    net.r1.add_static_lsp(over_ipv6, "2001:db8:2::2", over_ipv6)
    policy = "policy color 30 endpoint 192.0.2.2"
    net.r1.traffic_eng("segment-list ipv6", f"index 10 mpls label {over_ipv6}")
    net.r1.traffic_eng(
        policy,
        "candidate-path preference 100 name main explicit segment-list to-r2",
        "candidate-path preference 50 name spare explicit segment-list ipv6",
        f"path-segment label {PSID + 1} candidate-path 100",
        f"path-segment label {PSID + 2} candidate-path 50",
    )
    wait_for_path(net, {"state": "active"}, color=30, preference=100)
    spare = wait_for_path(net, {"state": "not-installed"}, color=30, preference=50)
    assert "family" in spare["cause"]

    # zebra does refuse the path when its turn comes.
    net.r1.traffic_eng(policy, "no candidate-path preference 100")
    command = "show sr-te policy"
    wait_for(
        lambda: [
            row
            for row in net.r1.show(command).splitlines()
            if " 30 " in row and "Inactive" in row
        ]
    )


def test_an_endpoint_that_is_not_the_egress_is_confirmed_with_warnings(net):
    lay_last_link(net)
    elsewhere = "192.0.2.77"
    net.r2.traffic_eng(local_label(PSID + 1, endpoint=elsewhere))
    assert elsewhere in " ".join(wait_for_state(net.r2, "active", PSID + 1)["warnings"])
    assert not net.r2.local_label(PSID).get("warnings")

    by_hand = f"label {PSID + 1} via {TRANSPORT} headend 192.0.2.1 color 10"
    result = net.r1.ping(f"{by_hand} endpoint {elsewhere} count 1 timeout 30000")
    assert result["ok"] and elsewhere in " ".join(result["paths"][0]["warnings"])
    expect(net.r1.probe(POLICY)["paths"][0].get("warnings", []), [])


@pytest.mark.full
@pytest.mark.parametrize("kind", ["vlan", "gre", "sit"])
def test_each_method_gets_its_answers_however_the_last_link_pops(net, kind):
    lay_last_link(net, kind)
    net.r2.traffic_eng("sbfd reflector")
    for method in "sbfd", "loopback", "lsp-ping":
        for color in 10, 20:
            net.r1.traffic_eng(
                f"policy color {color} endpoint 192.0.2.2", f"{MONITOR} method {method}"
            )
            wait_for_path(net, {"monitor": "up", "method": method}, color=color)
    PairedFlows(net).assert_arrives()
