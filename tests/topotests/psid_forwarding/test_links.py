# SPDX-License-Identifier: GPL-2.0-or-later
"""The PSID is popped, and counted once, on every kind of link."""

import struct

import pytest
from psid_forwarding.last_link import (
    IN_PLACE,
    OWN_LABEL,
    VIA_LO,
    lay_last_link,
    remove_links,
)
from psid_forwarding.plan import (
    IPV4,
    IPV6,
    POLICY,
    PSID,
    PairedFlows,
    add_service_label,
    both_families,
    hooked_links,
    local_label,
    transfer_by_tcp,
    wait_for_state,
)
from psidlib.capture import Capture
from psidlib.node import swap_sysctl
from psidlib.packets import ETHERTYPE_MPLS, Datagram, Label
from psidlib.polling import expect, wait_for
from psidlib.router import HASTY
from psidlib.traffic import DATA_PORT, Flow, Wire


def counted(net, label=PSID):
    return net.r2.local_label(label)["packets"]


def forbid_forwarding_from_lo(net):
    net.r2.firewall("forward", "iif lo drop")


@pytest.mark.parametrize("kind", IN_PLACE)
@pytest.mark.one_case
def test_each_kind_of_link_pops_in_place(net, kind):
    lay_last_link(net, kind)
    add_service_label(net)
    forbid_forwarding_from_lo(net)
    net.r2.sysctl("net/mpls/conf/lo/input", 0)
    net.r2.show("clear sr-te path-segment counters")
    for family in IPV4, IPV6:
        for target in "server", "vpn":
            PairedFlows(net, family, target).assert_arrives(count=5)
    assert net.r1.probe(POLICY)["ok"]
    # Each packet has the PSID, and half of them the service label.
    size = 20 * (100 + 4) + 10 * 4
    expect(net.r2.local_label(PSID), {"packets": 20, "bytes": size, "probePackets": 1})


@pytest.mark.parametrize(
    "kind, php", [("veth", True), ("veth", False), ("vlan", True), ("gre", True)]
)
@both_families
@pytest.mark.one_case
def test_a_large_tcp_transfer_arrives_whole(net, family, kind, php):
    lay_last_link(net, kind, php)
    before = net.r2.local_label(PSID)["bytes"]
    transfer_by_tcp(net, family, 5_000_000)
    assert net.r2.local_label(PSID)["bytes"] - before > 5_000_000


@pytest.mark.parametrize("php", [True, False], ids=["php", "no-php"])
@pytest.mark.one_case
def test_nested_psids_are_each_popped_and_counted(net, php):
    inner = [PSID + 1, PSID + 2]
    lay_last_link(net, php=php)
    add_service_label(net)
    net.r2.traffic_eng(*(local_label(label, color=label) for label in inner))
    wait_for_state(net.r2, "active", inner[-1])
    if php:
        forbid_forwarding_from_lo(net)
    for target in "server", "vpn":
        PairedFlows(net, target=target, under=inner).assert_arrives(count=5)
    assert [counted(net, label) for label in inner] == [20, 20]


@both_families
@pytest.mark.parametrize("propagate", [0, 1])
@pytest.mark.one_case
def test_the_ttl_is_what_the_label_table_would_leave(net, family, propagate):
    plain_pop = 2001
    net.r2.add_kernel_label(f"{plain_pop} dev lo")
    net.r2.sysctl("net/mpls/ip_ttl_propagate", propagate)
    flow = Flow(Wire(net.core, net.r2), family.client, net.server, family.server)
    capture = Capture(net.server, "server-r2", port=DATA_PORT)

    # A UDP socket takes the datagrams only if their checksums are right.
    for label in plain_pop, PSID:
        flow.deliver([Label(label, ttl=30)])
    expected = (30 if propagate else 64) - 2
    assert [packet.ttl for packet in capture.take(2)] == [expected, expected]
    for label in plain_pop, PSID:
        assert not flow.passes([Label(label, ttl=1)])


def test_the_routers_own_sid_may_have_two_next_hops_on_lo(net):
    lay_last_link(net, php=False)
    route = f"{OWN_LABEL} nexthop dev lo nexthop via inet 127.0.0.1 dev lo"
    net.r2.run("ip", "-family", "mpls", "route", "replace", *route.split())
    PairedFlows(net).assert_arrives()
    assert net.r1.probe(POLICY)["ok"]


def test_a_frame_for_another_host_is_left_alone(net):
    flow = Flow(Wire(net.core, net.r2), IPV4.client, net.server, IPV4.server)
    before = counted(net)
    ours, flow.wire.mac = flow.wire.mac, bytes.fromhex("020000000099")
    assert not flow.passes([PSID])
    flow.wire.mac = ours
    flow.deliver([PSID])
    assert counted(net) == before + 1


def test_a_tagged_frame_is_popped_only_for_a_vlan_of_this_router(net):
    wire = Wire(net.core, net.r2)
    receiver = net.server.udp_socket(IPV4.server, DATA_PORT)
    before = counted(net)
    # VLAN 0 is a priority tag, which the kernel takes for no tag.
    for vlan in 55, 0:
        packet = Datagram(IPV4.client, IPV4.server, 1, DATA_PORT, b"%d" % vlan, [PSID])
        tag = struct.pack("!HH", 5 << 13 | vlan, ETHERTYPE_MPLS)
        wire.send_bytes(0x8100, tag + bytes(packet))
    assert receiver.recv(10) == b"0"
    assert counted(net) == before + 1


def test_a_link_is_served_as_it_comes_is_renamed_and_goes(net):
    lay_last_link(net)
    forbid_forwarding_from_lo(net)
    traffic = PairedFlows(net)
    with traffic.losing_nothing():
        net.r2.ip("link set last name renamed")
        wait_for(lambda: net.r2.pop_on("renamed"), "in-place")
        assert net.r2.pop_on("last") is None
        net.r2.ip("link set renamed name last")
    assert net.r1.probe(POLICY)["ok"]

    remove_links(net.r2)
    wait_for(lambda: net.r2.pop_on("last"), None)
    lay_last_link(net, "vlan")
    traffic.assert_arrives()


@pytest.mark.full
def test_only_links_with_mpls_input_have_the_program(net):
    net.r2.ip("link add plain up type dummy", undo="link delete plain")
    lay_last_link(net, "bond")
    assert set(hooked_links(net.r2)) == {"lo", "r2-core", "r2-server", "last"}

    swap_sysctl(net.r2.pid, "net/mpls/conf/last/input", 0)
    assert PairedFlows(net).arrivals()[0] == 0
    assert not net.r1.probe(f"{POLICY} {HASTY}")["ok"]
    wait_for(lambda: "last" not in hooked_links(net.r2))


@pytest.mark.parametrize("kind", VIA_LO)
@pytest.mark.one_case
def test_a_link_that_the_program_cannot_serve_pops_via_lo_and_says_so(net, kind):
    lay_last_link(net, kind)
    shown = net.r2.show("show sr-te path-segment forwarding")
    assert "Ethernet header" in shown and "firewall" in shown
    before = counted(net)
    traffic = PairedFlows(net)
    traffic.assert_arrives(count=5)
    assert net.r1.probe(POLICY)["ok"]
    assert counted(net) == before + 5


@pytest.mark.parametrize(
    "setting, value, target, state, fix",
    [
        ("ipv4/conf/all/rp_filter", 1, "server", "rp-filter", "lo.rp_filter=2"),
        ("ipv4/conf/lo/forwarding", 0, "server", "dropped-on-lo", "lo.forwarding=1"),
        ("mpls/conf/lo/input", 0, "vpn", "dropped-on-lo", "lo.input=1"),
    ],
)
@pytest.mark.one_case
def test_what_a_pop_via_lo_costs_the_traffic_fails_the_ping(
    net, setting, value, target, state, fix
):
    lay_last_link(net, "sit")
    add_service_label(net)
    net.r2.sysctl(f"net/{setting}", value)
    assert fix in wait_for_state(net.r2, state)["cause"]
    assert PairedFlows(net, target=target).arrivals() == (0, 5)
    assert not net.r1.probe(POLICY)["ok"]
