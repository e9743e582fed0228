# SPDX-License-Identifier: GPL-2.0-or-later
"""Replies over the egress's own policy back (RFC 9884 section 4.1, RFC 7110, RFC 6426)."""

import pytest
from psid_ping.plan import (
    IPV4,
    POLICY,
    PSID,
    STATIC_TO_PEER,
    Neighbour,
    Scope,
    all_scopes,
    bind,
    both_families,
    cases,
    counters,
    provision,
    reaching_r4,
)
from psidlib import echo
from psidlib.capture import Capture
from psidlib.echo import PORT, Echo, psid_fec, reply_path, tlv
from psidlib.policy import COLOR, Policy, outcomes
from psidlib.polling import expect, wait_for
from psidlib.router import PATIENT

RETURN_PSID = 15950
FLAG_B, FLAG_A = 1, 2
both_ways_of_asking = cases(
    "option", {"tlv-21": "reply-mode reverse", "tlv-16": "verify-reverse"}
)


def add_policy_back(net, endpoint, labels, scope=POLICY, color=COLOR, psid=RETURN_PSID):
    policy = Policy(net.r4, endpoint, color)
    policy.add_path(labels)
    policy.set_psid(psid, scope.at_headend)


def value_of(element):
    return element[4:]


@both_families
@all_scopes
@pytest.mark.one_case
def test_each_sub_tlv_in_both_tlvs(net, family, scope):
    policy = provision(net, family)
    add_policy_back(net, family.headend, family.sids(3, 1), scope)
    bind(net.r1, RETURN_PSID, family.endpoint, COLOR, family.headend, scope.at_egress)
    fec = psid_fec(family.endpoint, COLOR, family.headend, *scope.fields)
    requests, replies = reaching_r4(net), Capture(net.r1, "r1-r3", port=PORT)

    def exchange(option):
        path = policy.assert_passes(option)
        expect(path, {"repeated": 0, "probes": [{"reversePath": "verified"}]})
        (request,), (reply,) = requests.drain(), replies.drain()
        assert reply.labels == [RETURN_PSID]
        return Echo.parse(request.payload), Echo.parse(reply.payload)

    request, reply = exchange("reply-mode reverse")
    assert (request.reply_mode, reply.reply_mode) == (5, 5)
    assert request.tlvs[echo.REPLY_PATH] == value_of(reply_path(flags=FLAG_B))
    assert reply.tlvs[echo.REPLY_PATH][:2] == b"\0\3"
    assert reply.tlvs[echo.REPLY_PATH][4:] == fec

    request, reply = exchange("verify-reverse")
    assert request.flags & echo.FLAG_R and not reply.flags & echo.FLAG_R
    assert echo.REVERSE_FEC_STACK not in request.tlvs
    assert reply.tlvs[echo.REVERSE_FEC_STACK] == fec


@both_ways_of_asking
@pytest.mark.one_case
def test_a_return_path_bound_otherwise_is_reported_and_logged(net, option):
    policy = provision(net)
    add_policy_back(net, IPV4.headend, IPV4.sids(3, 1))
    bind(net.r1, RETURN_PSID, IPV4.endpoint, COLOR + 1, IPV4.headend)
    before = counters(net.r1)["initiator"]["badReversePath"]
    result = policy.ping(option)
    assert outcomes(result) == ["bad-reverse-path"] and not result["ok"]
    reason = result["paths"][0]["probes"][0]["reason"]
    assert "color" in reason
    wait_for(lambda: reason in net.r1.log())
    assert counters(net.r1)["initiator"]["badReversePath"] == before + 1


@both_ways_of_asking
@pytest.mark.one_case
def test_without_a_policy_back_the_reply_comes_by_ip_and_the_user_is_told(net, option):
    policy = provision(net)
    expect(policy.assert_passes(option)["probes"], [{"reversePath": "not-checked"}])
    command = f"ping mpls psid {policy.selector} count 1 {option} {PATIENT}"
    assert "not checked" in net.r1.vtysh(command).stdout


def test_reverse_color(net):
    policy = provision(net, scope=Scope("", "reverse-color 77", ()))
    add_policy_back(net, IPV4.headend, IPV4.sids(3, 1), color=77)
    bind(net.r1, RETURN_PSID, IPV4.endpoint, 77, IPV4.headend)
    expect(
        policy.assert_passes("reply-mode reverse")["probes"],
        [{"reversePath": "verified"}],
    )


def ask_by_path(peer, *tlvs, **ip):
    """The labels of the reply, its verdict, and the code and FECs of its Reply Path TLV."""
    request = peer.request([PSID], peer.body + b"".join(tlvs), ip, reply_mode=5)
    datagram, reply = peer.exchange(request)
    path = reply.tlvs[echo.REPLY_PATH]
    return datagram.labels, reply.code, int.from_bytes(path[:2]), path[4:]


def test_a_peer_names_the_return_path_in_its_request(net):
    peer = Neighbour(net)
    add_policy_back(net, IPV4.peer, STATIC_TO_PEER)
    add_policy_back(net, IPV4.peer, STATIC_TO_PEER, color=77, psid=RETURN_PSID + 1)
    reverse, named, absent = (
        psid_fec(IPV4.endpoint, n, IPV4.peer) for n in (COLOR, 77, 78)
    )

    assert ask_by_path(peer, reply_path(named)) == ([RETURN_PSID + 1], 3, 3, named)
    assert ask_by_path(peer, reply_path(flags=FLAG_B)) == ([RETURN_PSID], 3, 3, reverse)
    assert ask_by_path(peer, reply_path(absent)) in (
        ([], 3, 5, b""),
        ([RETURN_PSID], 3, 4, reverse),
    )
    assert ask_by_path(peer, reply_path(flags=FLAG_A | FLAG_B))[2] == 1
    assert ask_by_path(peer, reply_path(tlv(49, bytes(8)))) == ([], 1, 1, b"")
    assert ask_by_path(peer, reply_path(tlv(31740, bytes(4)))) == ([], 2, 2, b"")


def test_a_reply_on_a_path_has_the_headers_of_rfc_7110(net):
    peer = Neighbour(net)
    add_policy_back(net, IPV4.peer, STATIC_TO_PEER)
    # RFC 7737 section 3.1: mode 5 alone asks for the reverse path.
    body = peer.body + tlv(echo.REPLY_TC, bytes([5 << 5, 0, 0, 0]))
    request = peer.request([PSID], body, {"destination": "127.1.2.3"}, reply_mode=5)
    datagram, reply = peer.exchange(request)
    assert (datagram.destination, datagram.ttl, reply.verdict) == (
        "127.1.2.3",
        1,
        (3, 1),
    )
    assert [(label.value, label.tc) for label in datagram.stack] == [(RETURN_PSID, 5)]


def test_a_return_path_must_end_at_the_requester(net):
    peer = Neighbour(net)
    add_policy_back(net, IPV4.headend, IPV4.sids(3, 1))
    elsewhere = psid_fec(IPV4.endpoint, COLOR, IPV4.headend)
    assert ask_by_path(peer, reply_path(elsewhere)) == ([], 3, 5, b"")

    add_policy_back(net, IPV4.peer, STATIC_TO_PEER, psid=RETURN_PSID + 1)
    assert ask_by_path(peer, reply_path(flags=FLAG_B), source=IPV4.other_peer) == (
        [],
        3,
        5,
        b"",
    )
