# SPDX-License-Identifier: GPL-2.0-or-later
"""What r4 answers to the labels and FECs of another router's request (RFC 9884 section 4)."""

import struct

import pytest
from psid_ping.plan import (
    IPV4,
    IPV6,
    LIST,
    PATH,
    PSID,
    UNKNOWN_LABEL,
    Neighbour,
    all_scopes,
    bind,
    both_families,
    cases,
)
from psidlib.echo import fec_stack, prefix_sid_fec, psid_fec, tlv
from psidlib.packets import Label
from psidlib.policy import COLOR
from psidlib.traffic import Flow

ENTROPY_INDICATOR, ROUTER_ALERT = 7, 1


@both_families
@all_scopes
def test_only_the_very_identity_matches(net, family, scope):
    peer = Neighbour(net, family, scope)
    peer.assert_answered()

    names = "headend", "color", "endpoint", "discriminator", "list_id"
    right = dict(zip(names, (*peer.identity, *scope.fields)))
    other = IPV6 if family is IPV4 else IPV4
    changes = [
        ("headend", {"headend": family.other_peer}),
        ("color", {"color": COLOR + 1}),
        ("color", {"color": 0}),
        ("endpoint", {"endpoint": family.address(14)}),
        ("address-family", {"headend": other.peer, "endpoint": other.endpoint}),
        ("scope", {"discriminator": 100, "list_id": None if scope is LIST else 7}),
    ]
    if scope.fields:
        changes += [
            ("scope", {"discriminator": None, "list_id": None}),
            ("discriminator", {"discriminator": 101}),
            ("originator", {"originator": (1, "0.0.0.0")}),
            ("originator", {"originator": (0, "0.0.0.1")}),
            ("protocol-origin", {"origin": 0}),
            ("protocol-origin", {"origin": 4}),
        ]
    if scope is LIST:
        changes += [("segment-list-id", {"list_id": 8})]
    for field, change in changes:
        assert peer.ask([PSID], fec_stack(psid_fec(**right | change))).verdict == (
            10,
            1,
        ), change
        assert net.r4.local_label(PSID)["lastMismatch"]["field"] == field


def test_every_registered_protocol_origin_is_supported(net):
    peer = Neighbour(net, scope=PATH)
    for origin in 1, 2, 3, 10, 20, 30:
        fec = psid_fec(*peer.identity, *PATH.fields, origin=origin)
        assert peer.ask([PSID], fec_stack(fec)).verdict == (3, 1), origin


@both_families
def test_each_label_stack(net, family):
    peer = Neighbour(net, family)
    own, transit = family.sids(14, 1)
    for labels, verdict in (
        ([PSID], (3, 1)),
        ([Label(PSID, ttl=1)], (3, 1)),
        ([own, PSID], (3, 1)),
        ([family.explicit_null, PSID], (3, 1)),
        ([ROUTER_ALERT, PSID], (3, 1)),
        ([own], (10, 1)),
        ([], (10, 1)),
        ([UNKNOWN_LABEL], (11, 1)),
        ([UNKNOWN_LABEL, PSID], (11, 2)),
        ([Label(transit, ttl=1), PSID], (8, 2)),
    ):
        assert peer.ask(labels, peer.body).verdict == verdict, labels
    stranger = psid_fec(family.other_peer, COLOR, family.endpoint)
    assert peer.ask([], fec_stack(stranger)).verdict == (4, 1)
    peer.assert_answered()


def test_linux_drops_data_under_an_entropy_label_so_the_answer_is_11(net):
    peer = Neighbour(net)
    labels = [ENTROPY_INDICATOR, Label(54321, ttl=0), PSID]
    assert peer.ask(labels, peer.body).verdict == (11, 3)
    flow = Flow(peer.wire, IPV4.peer, net.r4, IPV4.service)
    lost = flow.send(labels)
    flow.deliver([PSID])
    assert flow.missing(lost, timeout=0.3) == lost


@both_families
def test_a_prefix_fec_above_the_psid(net, family):
    peer = Neighbour(net, family)
    body = fec_stack(prefix_sid_fec(family.endpoint), peer.fec)
    assert peer.ask([PSID], body).verdict == (3, 1)


def test_only_the_first_of_several_psid_fecs_counts(net):
    peer = Neighbour(net)
    wrong = psid_fec(IPV4.peer, COLOR + 1, IPV4.endpoint)
    assert peer.ask([PSID], fec_stack(peer.fec, wrong)).verdict == (3, 1)
    assert peer.ask([PSID], fec_stack(wrong, peer.fec)).verdict == (10, 1)


def test_of_two_local_psids_the_bottom_one_is_checked(net):
    peer = Neighbour(net)
    bind(net.r4, PSID + 1)
    assert peer.ask([PSID + 1, PSID], peer.body).verdict == (3, 1)
    assert peer.ask([PSID, PSID + 1], peer.body).verdict == (10, 1)


@both_families
@all_scopes
def test_a_sub_tlv_of_another_length_is_malformed(net, family, scope):
    peer = Neighbour(net, family, scope)
    kind, value = peer.fec[1], peer.fec[4:]
    early_draft = struct.pack("!I", 1) + value
    for wrong in (
        value[:-1],
        value[:-4],
        value + bytes(1),
        value + bytes(4),
        early_draft,
    ):
        assert peer.ask([PSID], fec_stack(tlv(kind, wrong))).verdict == (1, 0), len(
            wrong
        )


@cases("family, offset", {"ipv4": (IPV4, 17), "ipv6": (IPV6, 41)})
@pytest.mark.one_case
def test_reserved_octets_are_ignored(net, family, offset):
    peer = Neighbour(net, family, PATH)
    fec = peer.fec[:offset] + b"\xff\xff\xff" + peer.fec[offset + 3 :]
    assert peer.ask([PSID], fec_stack(fec), flags=0xFFF9).verdict == (3, 1)
