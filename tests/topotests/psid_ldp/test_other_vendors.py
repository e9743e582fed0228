# SPDX-License-Identifier: GPL-2.0-or-later
"""Requests as other vendors' routers send them, which the test makes in r1's and r3's place."""

import pytest
from psid_ldp.plan import IPV4, IPV6, labels_toward, ldp_label
from psidlib.echo import (
    ERRORED_TLVS,
    PORT,
    fec_stack,
    nil_fec,
    prefix_fec,
    rsvp_fec,
    tlv,
)
from psidlib.mappings import IMPLICIT_NULL, Mapping, ddmap, mappings_of
from psidlib.packets import Label
from psidlib.peer import Peer

R2_LINK = "198.51.100.2"
ROUTER_ALERT_LABEL = 1
# Cisco's routers put a vendor's private TLV first, send from port 3503, and set Router Alert.
CISCO_TLV = tlv(64512, (9).to_bytes(4), bytes.fromhex("0001000400000004"))
CISCO_IP = {"source_port": PORT, "router_alert": True}


@pytest.fixture
def at_r4(net, family):
    return Peer(net.r3, net.r4, family.address(3))


@pytest.fixture
def at_r2(net):
    return Peer(net.r1, net.r2, IPV4.address(1))


def as_cisco(peer, labels, *fecs):
    return peer.ask(labels, CISCO_TLV + fec_stack(*fecs), CISCO_IP)


@pytest.mark.parametrize("protocol", ["ldp", "bgp", "generic"])
def test_the_egress_confirms_only_its_own_prefix(family, at_r4, protocol):
    null = family.explicit_null
    for number, code in (4, 3), (3, 4), (99, 4):
        fec = prefix_fec(protocol, family.prefix(number))
        early = prefix_fec(protocol, family.prefix(number), counts_padding=True)
        assert [
            as_cisco(at_r4, [], fec).code,
            as_cisco(at_r4, [], early).code,
            as_cisco(at_r4, [null], fec).code,
            as_cisco(at_r4, [null], fec, nil_fec(null)).code,
            as_cisco(at_r4, [ROUTER_ALERT_LABEL, null], fec).code,
        ] == [code] * 5


def test_an_address_that_is_removed_is_no_longer_confirmed(net):
    peer = Peer(net.r3, net.r4, IPV4.address(3))
    fec = prefix_fec("generic", "198.18.1.4/32")
    for verb, code in ("add", 3), ("delete", 4):
        net.r4.ip(f"address {verb} 198.18.1.4/32 dev lo")
        assert as_cisco(peer, [], fec).code == code


def test_rsvp_and_pseudowires_are_not_understood(at_r2):
    pseudowire = tlv(10, bytes.fromhex("c0000201 c0000202 00000001 0005"))
    for fec in rsvp_fec(IPV4.address(2), IPV4.address(1)), pseudowire:
        reply = as_cisco(at_r2, [], fec)
        assert (reply.verdict, reply.tlvs[ERRORED_TLVS]) == ((2, 0), fec_stack(fec))


@pytest.mark.parametrize("is_old", [True, False], ids=["old mapping", "new mapping"])
def test_a_trace_that_copies_each_mapping_reaches_the_egress(net, at_r2, is_old):
    """RFC 4379 4.6. Nokia's default is the old mapping."""
    prefix = IPV4.prefix(4)
    first, second = (ldp_label(router, prefix) for router in (net.r2, net.r3))
    mappings, found = [Mapping(R2_LINK, R2_LINK, (first,), is_old=is_old)], []
    for ttl in 1, 2, 3:
        body = fec_stack(prefix_fec("ldp", prefix)) + bytes(mappings[0])
        datagram, reply = at_r2.exchange(at_r2.request([Label(first, ttl)], body))
        mappings = mappings_of(reply)
        onward = [(each.address, each.labels, each.is_old) for each in mappings]
        found.append((datagram.source, reply.verdict, onward))
    assert found == [
        ("192.0.2.2", (8, 1), [("198.51.100.6", (second,), is_old)]),
        ("192.0.2.3", (8, 1), [("198.51.100.10", (IMPLICIT_NULL,), is_old)]),
        ("192.0.2.4", (3, 1), []),
    ]


@pytest.mark.parametrize("protocol", ["ldp", "generic"])
@pytest.mark.parametrize("number, code", [(4, 8), (3, 10), (99, 4)])
def test_in_transit_the_label_must_be_the_prefixs(net, at_r2, protocol, number, code):
    label = ldp_label(net.r2, IPV4.prefix(4))
    body = fec_stack(prefix_fec(protocol, IPV4.prefix(number)))
    body += ddmap(R2_LINK, R2_LINK, [label])
    assert at_r2.ask([Label(label, ttl=1)], body).verdict == (code, 1)


def test_in_transit_a_bgp_label_must_be_the_prefixs(net, family):
    peer = Peer(net.r2, net.r3, family.address(2))
    _, label = labels_toward(net.r1, family.bgp_prefix)
    mapping = ddmap("198.51.100.6", "198.51.100.6", [label])
    other = IPV6 if family is IPV4 else IPV4
    codes = [
        peer.ask(
            [Label(label, ttl=1)], fec_stack(prefix_fec("bgp", each)) + mapping
        ).code
        for each in (family.bgp_prefix, other.bgp_prefix, family.prefix(99))
    ]
    assert codes == [8, 10, 4]


@pytest.mark.parametrize("router_id, code", [("192.0.2.102", 8), ("192.0.2.103", 5)])
@pytest.mark.one_case
def test_a_mapping_may_name_the_router_id(net, at_r2, router_id, code):
    label = ldp_label(net.r2, IPV4.prefix(4))
    body = fec_stack(prefix_fec("ldp", IPV4.prefix(4)))
    body += ddmap(router_id, R2_LINK, [label])
    assert at_r2.ask([Label(label, ttl=1)], body).code == code
