# SPDX-License-Identifier: GPL-2.0-or-later
"""Prefix SIDs, adjacency SIDs and the Nil FEC: as an egress checks them, and as ping sends them."""

import pytest

from psidlib.echo import (
    EGRESS,
    adjacency_sid_fec,
    fec_stack,
    nil_fec,
    prefix_sid_fec,
    tlv,
)
from psidlib.packets import packed
from psidlib.peer import Peer
from psidlib.polling import expect, wait_for
from psidlib.router import TRAFFIC_ENG

from .database import import_database

OSPF, ISIS = 1, 2
R2_R3 = "198.51.100.5", "198.51.100.6"
R2_R3_IPV6 = "2001:db8:23::2", "2001:db8:23::3"
R3_R4 = "198.51.100.13", "198.51.100.14"

AT_R3 = {
    "prefix under its label": ([16003], prefix_sid_fec("192.0.2.3", ISIS), 3),
    "prefix after PHP": ([], prefix_sid_fec("2001:db8::3"), 3),
    "prefix popped against its flag": ([], prefix_sid_fec("192.0.2.3"), 10),
    "prefix under another's label": ([16003], prefix_sid_fec("2001:db8::3"), 10),
    "prefix of another router": ([], prefix_sid_fec("192.0.2.4"), 10),
    "prefix that nobody has": ([], prefix_sid_fec("192.0.2.99"), 10),
    "prefix of another IGP": ([16003], prefix_sid_fec("192.0.2.3", OSPF), 10),
    "adjacency": ([], adjacency_sid_fec(*R2_R3, 2, 3), 3),
    "IPv6 adjacency": ([], adjacency_sid_fec(*R2_R3_IPV6, 2, 3), 3),
    "adjacency from another router": ([], adjacency_sid_fec(*R2_R3, 1, 3), 35),
    "adjacency to another router": ([], adjacency_sid_fec(*R2_R3, 2, 4), 35),
    "adjacency from another address": (
        [],
        adjacency_sid_fec("2001:db8:32::2", R2_R3_IPV6[1], 2, 3),
        35,
    ),
    "adjacency of the parallel link": (
        [],
        adjacency_sid_fec("198.51.100.9", "198.51.100.10", 2, 3),
        35,
    ),
}


@pytest.mark.parametrize("labels, fec, code", AT_R3.values(), ids=AT_R3)
def test_the_egress_checks_a_sid(net, labels, fec, code):
    peer = Peer(net.r2, net.r3, R2_R3[0])
    assert peer.ask(labels, fec_stack(fec)).verdict == (code, 1)


@pytest.mark.parametrize(
    "address, code", [("192.0.2.4", 36), ("2001:db8:45::4", 36), ("192.0.2.5", 10)]
)
def test_the_egress_tlv_needs_no_database(net, address, code):
    body = tlv(EGRESS, packed(address)) + fec_stack(nil_fec(0))
    assert Peer(net.r3, net.r4, R3_R4[0]).ask([], body).verdict == (code, 1)


def test_without_a_database_nothing_passes_and_show_says_why(net):
    peer = Peer(net.r3, net.r4, R3_R4[0])
    prefix = fec_stack(prefix_sid_fec("192.0.2.4"))
    adjacency = fec_stack(adjacency_sid_fec(*R3_R4, 3, 4))

    def advice():
        return " ".join(net.r4.json("show sr-te lsp-ping").get("warnings", []))

    def codes():
        return [peer.ask([], prefix).code, peer.ask([], adjacency).code]

    assert codes() == [4, 4]
    assert '"mpls-te import isis"' in advice()
    net.r4.configure(
        TRAFFIC_ENG + "mpls-te on\nmpls-te import isis", undo=TRAFFIC_ENG + "no mpls-te"
    )

    assert codes() == [4, 4]
    assert '"mpls-te export"' in advice() and '"no mpls-te"' in advice()
    net.r4.configure(
        "router isis 1\nmpls-te on\nmpls-te router-address 192.0.2.4\nmpls-te export",
        "isisd",
        undo="router isis 1\nno mpls-te",
    )
    import_database(net, net.r4)

    wait_for(codes, [3, 4])
    assert '"link-params"' in advice()
    link = "configure terminal", "interface r4-r3"
    net.undo.callback(net.r4.vtysh, *link, "no link-params")
    assert net.r4.vtysh(*link, "link-params").returncode == 0

    wait_for(codes, [3, 3])
    assert not advice()


@pytest.mark.parametrize(
    "arguments, outcome",
    [
        ("192.0.2.2/32", [True, "192.0.2.2", 3]),
        ("192.0.2.3/32", [True, "192.0.2.3", 3]),
        ("2001:db8::3/128", [True, "2001:db8::3", 3]),
        ("2001:db8::5/128", [True, "2001:db8::5", 3]),
        ("192.0.2.5/32 via 16003/16005", [True, "192.0.2.5", 3]),
        ("192.0.2.5/32 via 16003", [False, "192.0.2.3", 10]),
    ],
)
@pytest.mark.one_case
def test_ping_a_prefix_sid(net, arguments, outcome):
    assert net.r1.answer_to(f"sr prefix {arguments}") == outcome


def test_ping_refuses_a_prefix_without_a_sid(net):
    document = net.r1.ping("192.0.2.99/32", "ping mpls sr prefix")
    expect(document, {"ok": False})
    assert "SID" in document["error"]


@pytest.mark.parametrize(
    "egress, ok, code",
    [("", True, 3), ("egress 192.0.2.4", True, 36), ("egress 192.0.2.5", False, 10)],
)
@pytest.mark.one_case
def test_ping_an_adjacency_with_a_nil_fec(net, egress, ok, code):
    arguments = f"labels 16003/{net.policies[4].adjacency} {egress}"
    assert net.r1.answer_to(f"nil-fec {arguments}") == [ok, "192.0.2.4", code]


def test_a_local_label_in_the_global_block_gets_a_warning_at_once(net):
    def line(label):
        return f"path-segment local-label {label} headend 192.0.2.1 color 7 endpoint 192.0.2.5"

    def warns_of(label):
        return any("SRGB" in each for each in net.r5.local_label(label)["warnings"])

    net.r5.traffic_eng(
        "no mpls-te", "path-segment local-block 15000 25000", line(23999)
    )
    wait_for(lambda: not warns_of(23999))
    import_database(net, net.r5)
    wait_for(lambda: warns_of(23999))
    assert "PSID 23999: the label is in the IGP's global" in net.r5.log()
    for label, is_inside in (16000, True), (24000, False):
        said = net.r5.vtysh("configure", *TRAFFIC_ENG.split(), line(label)).stdout
        assert ("SRGB" in said, warns_of(label)) == (is_inside, is_inside)
