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
    Traffic,
    add_service_label,
    ping,
)
from psidlib.node import swap_sysctl
from psidlib.polling import PATIENCE, wait_for

TUNNELLED = 16003


def wait_for_delivery(net, count):
    traffic = {"sent": count, "delivered": count, "lost": 0}
    wait_for(lambda: net.r1.path_segment(color=10), {"traffic": traffic})


def start_measuring(net):
    net.r2.traffic_eng("stamp reflector")
    net.r1.traffic_eng(f"policy {POLICY}", "path-segment measure interval 100")
    wait_for_delivery(net, 0)


@pytest.mark.parametrize("kind, php", [("veth", False), ("gre", True), ("sit", True)])
def test_each_way_of_popping(net, kind, php):
    lay_last_link(net, kind, php)
    add_service_label(net)
    start_measuring(net)
    for family in IPV4, IPV6:
        for target in "server", "vpn":
            Traffic(net, family, target).assert_arrives(count=5)
    assert ping(net)["ok"]
    wait_for_delivery(net, 20)


def test_a_tunnel_at_the_headend(net):
    for node, near, far in (net.r1, 5, 6), (net.core, 6, 5):
        node.ip(
            f"link add first up type gre local 198.51.100.{near} remote 198.51.100.{far}\n"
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
    start_measuring(net)
    Traffic(net).assert_arrives(count=5)
    wait_for_delivery(net, 5)


def test_tcp_segments_that_travel_as_one_packet(net):
    lay_last_link(net)
    route = f"{IPV4.server} encap mpls {TRANSPORT}/{PSID} via 198.51.100.6 mtu 1400"
    net.r1.ip(f"route add {route}", undo=f"route delete {IPV4.server}")
    start_measuring(net)
    before = net.r2.local_label(PSID)["packets"]
    listener, sender = (node.socket(socket.AF_INET) for node in (net.server, net.r1))
    listener.bind((IPV4.server, 0))
    listener.listen()
    sender.settimeout(PATIENCE)
    sender.connect(listener.getsockname())
    with listener.accept()[0] as receiver:
        for _ in range(10):
            sender.sendall(bytes(14000))
            assert len(receiver.recv(14000, socket.MSG_WAITALL)) == 14000
        counted = net.r2.local_label(PSID)["packets"] - before
        assert counted >= 100
        wait_for_delivery(net, counted)
