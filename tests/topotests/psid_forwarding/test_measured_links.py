# SPDX-License-Identifier: GPL-2.0-or-later
"""The two ends count alike, whatever the kind of link and of traffic."""

import socket

import pytest
from psid_forwarding.last_link import lay_last_link
from psid_forwarding.plan import (
    IPV4,
    IPV6,
    POLICY,
    PSID,
    TRANSPORT,
    WITH_PSID,
    PairedFlows,
    add_service_label,
    start_measuring,
    wait_for_delivery,
)
from psidlib.node import swap_sysctl
from psidlib.packets import ETHERTYPE_MPLS, Datagram
from psidlib.polling import PATIENCE, expect, wait_for
from psidlib.tap import Tap

TUNNELLED = 16003
GRE = "type gre local 198.51.100.{near} remote 198.51.100.{far}"


@pytest.mark.parametrize("kind, php", [("veth", False), ("gre", True), ("sit", True)])
@pytest.mark.one_case
def test_each_way_of_popping(net, kind, php):
    lay_last_link(net, kind, php)
    add_service_label(net)
    start_measuring(net)
    for family in IPV4, IPV6:
        for target in "server", "vpn":
            PairedFlows(net, family, target).assert_arrives(count=5)
    assert net.r1.probe(POLICY)["ok"]
    wait_for_delivery(net, 20)


def lay_first_link(net, recipe):
    """Sends the path out of the headend by a new link, which each end makes by the recipe."""
    for node, other, near, far in (net.r1, "core", 5, 6), (net.core, "r1", 6, 5):
        link = recipe.format(near=near, far=far, under=f"{node.name}-{other}")
        node.ip(
            f"link add first up {link}\n"
            f"address add 198.51.100.{near + 16}/30 dev first",
            undo="link delete first",
        )
    swap_sysctl(net.core.pid, "net/mpls/conf/first/input", 1)
    route = f"{TUNNELLED} via inet 198.51.100.10".split()
    net.core.run("ip", "-family", "mpls", "route", "replace", *route)
    wait_for(lambda: "198.51.100.21" in net.r1.show("show interface first", "zebra"))
    net.r1.add_static_lsp(TUNNELLED, "198.51.100.22", TUNNELLED)

    def use_label(label):
        net.r1.configure(
            f"segment-routing\ntraffic-eng\nsegment-list to-r2\nindex 10 mpls label {label}"
        )
        wait_for(lambda: str(label) in str(net.r1.kernel_label(WITH_PSID)))

    use_label(TUNNELLED)
    net.undo.callback(use_label, TRANSPORT)


def test_a_tunnel_at_the_headend(net):
    lay_first_link(net, GRE)
    start_measuring(net)
    PairedFlows(net).assert_arrives(count=5)
    wait_for_delivery(net, 5)

    # Some cards leave all but a frame's labels in a page, which a program cannot read directly.
    tap = Tap(net.r1, in_pieces=True)
    receiver = net.server.udp_socket(IPV4.server, 9)
    packet = bytes(Datagram(IPV4.client, IPV4.server, 9, 9, bytes(64), [WITH_PSID]))
    tap.receive(ETHERTYPE_MPLS, packet[:4], packet[4:])
    assert receiver.recv(100) == bytes(64)
    wait_for_delivery(net, 6)


def test_a_vlan_that_keeps_its_tag_at_the_headend_gets_the_right_warning(net):
    lay_first_link(net, "link {under} type vlan id 7 reorder_hdr off")
    net.r2.traffic_eng("stamp reflector")
    net.r1.traffic_eng(f"policy {POLICY}", "path-segment measure interval 100")
    wait_for(lambda: "delayUsec" in net.r1.path_segment(color=10))
    PairedFlows(net).assert_arrives(count=5)
    path = net.r1.path_segment(color=10)
    assert "traffic" not in path and "reorder_hdr on" in path["warnings"][0], path


@pytest.mark.parametrize("family", [IPV4, IPV6], ids=["ipv4", "ipv6"])
@pytest.mark.one_case
def test_a_large_segment_from_a_virtual_machine(net, family):
    segments, segment_size = 20, 100
    route = f"{family.server} encap mpls {TRANSPORT}/{PSID}"
    gateway = {4: "198.51.100.6", 6: "2001:db8:2::2"}[family.version]
    net.r1.ip(f"route add {route} via {gateway}", undo=f"route delete {family.server}")
    lay_last_link(net)
    # A card would cut it up. A veth passes it on whole, and the core's kernel then drops it.
    net.r1.run("ethtool", "-K", "r1-core", "tso", "off")
    net.undo.callback(net.r1.run, "ethtool", "-K", "r1-core", "tso", "on")
    start_measuring(net)
    net.r2.show("clear sr-te path-segment counters")
    wait_for(lambda: net.r1.path_segment(color=10), {"measureDetail": {"epochs": 2}})

    Tap(net.r1).receive_tcp(family.client, family.server, segments, segment_size)
    size = segments * (4 + {4: 20, 6: 40}[family.version] + 20 + segment_size)
    expect(wait_for_delivery(net, segments)["measureDetail"], {"bytes": size})
    expect(net.r2.local_label(PSID), {"packets": segments, "bytes": size})


def test_tcp_segments_that_travel_as_one_packet(net):
    lay_last_link(net)
    route = f"{IPV4.server} encap mpls {TRANSPORT}/{PSID} via 198.51.100.6 mtu 1400"
    net.r1.ip(f"route add {route}", undo=f"route delete {IPV4.server}")
    start_measuring(net)
    before = net.r2.local_label(PSID)
    listener, sender = (node.socket(socket.AF_INET) for node in (net.server, net.r1))
    listener.bind((IPV4.server, 0))
    listener.listen()
    sender.settimeout(PATIENCE)
    sender.connect(listener.getsockname())
    with listener.accept()[0] as receiver:
        for _ in range(10):
            sender.sendall(bytes(14000))
            assert len(receiver.recv(14000, socket.MSG_WAITALL)) == 14000
        after = net.r2.local_label(PSID)
        packets, size = (after[key] - before[key] for key in ("packets", "bytes"))
        assert packets >= 100 and size >= 140000 + packets * (4 + 20 + 20)
        expect(wait_for_delivery(net, packets)["measureDetail"], {"bytes": size})
