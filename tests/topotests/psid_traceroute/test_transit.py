# SPDX-License-Identifier: GPL-2.0-or-later
"""r2's answers to another vendor's traceroute, whose requests expire there."""

import pytest

from psidlib.echo import (
    DDMAP,
    INTERFACE_AND_LABELS,
    fec_stack,
    prefix_sid_fec,
    split_tlvs,
)
from psidlib.mappings import ddmap
from psidlib.packets import Label, label_stack, packed
from psidlib.peer import Peer
from psidlib.polling import wait_for

R2 = "198.51.100.2"
TO_R5 = fec_stack(prefix_sid_fec("192.0.2.5"))
EXPIRING = [Label(16005, ttl=1)]
FLAG_I = 2


@pytest.fixture
def peer(net):
    return Peer(net.r1, net.r2, "198.51.100.1")


def mappings(reply):
    return [value for kind, value in split_tlvs(reply.body) if kind == DDMAP]


def arrival(address, labels):
    """The value of TLV 7 for a numbered IPv4 interface."""
    return bytes([1, 0, 0, 0]) + 2 * packed(address) + label_stack(labels)


def test_a_request_without_a_mapping_gets_none(peer):
    reply = peer.ask([*EXPIRING, 15904], TO_R5)
    assert (reply.verdict, reply.body) == ((8, 2), b"")


def test_a_true_mapping_gets_one_for_each_next_hop(peer):
    reply = peer.ask(EXPIRING, TO_R5 + ddmap(R2, R2, [16005]))
    assert reply.verdict == (8, 1)

    # MTU 1500, numbered; then a Label Stack sub-TLV with 16005, from IS-IS.
    assert sorted(mappings(reply)) == [
        bytes.fromhex(f"05dc 0100 {next_hop} {next_hop} 0000 0008 0002 0004 03e85106")
        for next_hop in ("c6336406", "c633640a")
    ]


def test_the_fec_of_another_label_gives_10(peer):
    request = fec_stack(prefix_sid_fec("192.0.2.4")) + ddmap(R2, R2, [16005])
    assert peer.ask(EXPIRING, request).verdict == (10, 1)


@pytest.mark.parametrize(
    "mapping, code",
    [
        pytest.param(ddmap(R2, R2, [16004]), 5, id="another label"),
        pytest.param(ddmap(R2, "198.51.100.5", [16005]), 5, id="another interface"),
        pytest.param(ddmap("192.0.2.3", R2, [16005]), 5, id="another router"),
        pytest.param(ddmap("127.0.0.1", 0, [16005]), 6, id="unknown upstream"),
        pytest.param(ddmap("224.0.0.2", 0, flags=FLAG_I), 8, id="asked for"),
    ],
)
def test_the_reply_tells_how_the_request_arrived(peer, mapping, code):
    reply = peer.ask(EXPIRING, TO_R5 + mapping)
    assert reply.verdict == (code, 1)
    assert reply.tlvs[INTERFACE_AND_LABELS] == arrival(R2, EXPIRING)


def test_an_unknown_label_gives_11_and_its_depth(peer):
    assert peer.ask([Label(16099, ttl=1), 16005], TO_R5).verdict == (11, 2)


def test_a_next_hop_without_mpls_gives_9(net, peer):
    net.r2.sysctl("net/mpls/conf/r2-r3b/input", 0)
    wait_for(lambda: peer.ask(EXPIRING, TO_R5).verdict, (9, 1))


@pytest.mark.full
def test_a_router_without_a_database_switches_a_prefix_sid(net):
    link = "198.51.100.14"
    peer = Peer(net.r3, net.r4, "198.51.100.13")
    assert peer.ask(EXPIRING, TO_R5 + ddmap(link, link, [16005])).verdict == (8, 1)
