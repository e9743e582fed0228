# SPDX-License-Identifier: GPL-2.0-or-later
"""The last link as a real router has it: a card with offloads, RPS, and other owners' filters."""

import json

import pytest
from psid_forwarding.last_link import CARDS, lay_last_link
from psid_forwarding.plan import (
    IPV4,
    IPV6,
    POLICY,
    PSID,
    WITHOUT_PSID,
    WITH_PSID,
    PairedFlows,
    add_service_label,
    start_measuring,
    transfer_by_tcp,
)
from psidlib import tcx
from psidlib.echo import PORT
from psidlib.packets import Datagram
from psidlib.polling import wait_for
from psidlib.traffic import Wire

OFFLOADS = "rx", "tx", "sg", "tso", "gso", "gro"
FLOWS = 18


def set_offloads(net, node, link, state):
    """ethtool fails if the card lacks one of them, but sets the others."""

    def command(value):
        return f"ethtool -K {link} {f' {value} '.join(OFFLOADS)} {value}".split()

    node.run(*command(state), check=False)
    net.undo.callback(node.run, *command("on"), check=False)
    assert f"generic-receive-offload: {state}" in node.run("ethtool", "-k", link).stdout


def turn_on_rps(node, link):
    node.run("sh", "-c", f"echo 1 | tee /sys/class/net/{link}/queues/rx-*/rps_cpus")


def add_tc_filter(node, link, direction="ingress", action="pass"):
    lines = f"qdisc replace dev {link} clsact\n"
    lines += f"filter add dev {link} {direction} matchall action {action}\n"
    node.run("tc", "-batch", "-", stdin=lines)
    node.undo.callback(node.run, "tc", "qdisc", "delete", "dev", link, "clsact")


@pytest.mark.parametrize("offloads", ["on", "off"])
@pytest.mark.parametrize("card", CARDS)
@pytest.mark.one_case
def test_traffic_probes_and_counts_cross_a_card(net, card, offloads):
    lay_last_link(net, card)
    add_service_label(net)
    for node, link in (net.r1, "r1-core"), (net.core, "last"), (net.r2, "last"):
        set_offloads(net, node, link, offloads)
    turn_on_rps(net.r2, "last")
    tcx.overwrite_marks(net.r2, "last")
    add_tc_filter(net.r2, "last")
    tcx.overwrite_marks(net.r1, "r1-core", tcx.EGRESS)
    add_tc_filter(net.r1, "r1-core", "egress")
    net.r2.firewall("forward", "iif lo drop")
    net.r2.show("clear sr-te path-segment counters")
    start_measuring(net)

    for family in IPV4, IPV6:
        PairedFlows(net, family, "vpn").assert_arrives()
        transfer_by_tcp(net, family, 500_000)
    assert net.r1.probe(POLICY)["ok"] and net.r1.probe(f"{POLICY} size 1400")["ok"]

    def counts():
        """A card's queue may overflow, and that loss is real."""
        path, label = net.r1.path_segment(color=10), net.r2.local_label(PSID)
        traffic, sent_bytes = path["traffic"], path["measureDetail"]["bytes"]
        return [
            traffic["delivered"] - label["packets"],
            traffic["sent"] - traffic["delivered"] - traffic["lost"],
            bool(traffic["lost"]) or sent_bytes == label["bytes"],
            label["packets"] > 1_000_000 / 1400,
        ]

    wait_for(counts, [0, 0, True, True])


@pytest.mark.parametrize(
    "action",
    ["pass", "skbedit mark 7 priority 1:1 pipe", "mirred egress redirect dev ifb"],
)
@pytest.mark.one_case
def test_a_ping_passes_the_links_tc_filters(net, action):
    """The last of these is how a link's incoming traffic is shaped."""
    lay_last_link(net)
    net.r2.ip("link add ifb up type ifb", undo="link delete ifb")
    add_tc_filter(net.r2, "last", action=action)
    PairedFlows(net).assert_arrives()
    assert net.r1.probe(POLICY)["ok"]


def test_a_neighbour_cannot_pass_a_frame_off_as_a_diverted_one(net):
    def received():
        return net.r2.json("show sr-te lsp-ping")["received"]

    lay_last_link(net)
    before = received()
    request = Datagram("192.0.2.1", "127.0.0.1", PORT, PORT, bytes(32), [PSID])
    for trailer in b"", bytes(8):
        Wire(net.core, net.r2).send_bytes(0x88B5, bytes(request) + trailer)
    assert net.r1.probe(POLICY)["ok"]
    assert received() == before + 1


@pytest.mark.parametrize(
    "binding_sid", [WITHOUT_PSID, WITH_PSID], ids=["plain", "psid"]
)
@pytest.mark.one_case
def test_flows_get_queues_of_their_own_behind_rps(net, binding_sid):
    lay_last_link(net)
    turn_on_rps(net.r2, "last")
    PairedFlows(net).assert_arrives()
    # The queues can be seen only while they hold packets, so next to none is let out.
    shaper = (
        "qdisc add dev r2-server root handle 1: tbf rate 8bit burst 200 limit 99999"
    )
    queues = "qdisc add dev r2-server parent 1:1 fq_codel flows 65536"
    net.r2.run("tc", "-batch", "-", stdin=f"{shaper}\n{queues}\n")
    net.undo.callback(net.r2.run, "tc", "qdisc", "delete", "dev", "r2-server", "root")

    wire = Wire(net.client, net.r1)
    for port in [*range(1, FLOWS + 1)] * 3:
        wire.send(Datagram(IPV4.client, IPV4.server, port, 9, bytes(99), [binding_sid]))

    def queues_in_use():
        shown = net.r2.run("tc", "-json", "class", "show", "dev", "r2-server").stdout
        return sum(each["class"] == "fq_codel" for each in json.loads(shown))

    # Two flows may share a queue by chance.
    wait_for(lambda: queues_in_use() >= FLOWS - 2)
