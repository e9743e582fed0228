# SPDX-License-Identifier: GPL-2.0-or-later
"""A ping from r1, answered by r4 across the kernel's MPLS forwarding."""

import time

import pytest
from psid_ping.plan import (
    IPV4,
    IPV6,
    LIST,
    PATH,
    POLICY,
    PSID,
    STATIC_VIA_R3,
    VIA_R3,
    Scope,
    all_scopes,
    bind,
    both_families,
    cases,
    counters,
    headend_policy,
    local_label,
    provision,
    reaching_r4,
)
from psidlib.capture import Capture, tshark
from psidlib.echo import FLAG_V, PORT, REQUEST, Echo, fec_stack, psid_fec
from psidlib.policy import COLOR, outcomes
from psidlib.polling import expect

NTP_EPOCH = 2208988800


@both_families
@all_scopes
@pytest.mark.one_case
def test_each_sub_tlv_passes_and_is_exact_on_the_wire(net, family, scope):
    policy = provision(net, family, scope=scope)
    capture = reaching_r4(net)
    path = policy.assert_passes()

    fec = psid_fec(family.headend, COLOR, family.endpoint, *scope.fields)
    expect(
        path, {"psid": PSID, "fecType": fec[1], "labels": [*family.sids(2, 4), PSID]}
    )
    expect(
        path, {"color": COLOR, "endpoint": family.endpoint, "sent": 1, "received": 1}
    )
    expect(path["probes"], [{"sequence": 1, "result": "success", "returnSubcode": 1}])

    (probe,) = capture.drain()
    request = Echo.parse(probe.payload)
    assert request.body == fec_stack(fec)
    expect(
        vars(request), {"version": 1, "flags": FLAG_V, "kind": REQUEST, "reply_mode": 2}
    )
    assert (request.verdict, request.received) == ((0, 0), bytes(8))
    assert abs(int.from_bytes(request.sent[:4]) - NTP_EPOCH - time.time()) < 600
    assert (probe.labels, probe.ttl, probe.router_alert) == ([PSID], 1, False)
    assert (probe.source, probe.destination_port) == (family.headend, PORT)
    assert probe.destination == {4: "127.0.0.1", 6: "::1"}[family.version]


def test_a_configured_identity_is_sent_as_the_figure_lays_it_out(net):
    identity = "discriminator 7 originator 65001 192.0.2.1 segment-list-id 1"
    policy = provision(net, scope=Scope(f"candidate-path 100 {identity}", identity, ()))
    capture = reaching_r4(net)
    policy.assert_passes()
    assert Echo.parse(capture.next().payload).body == bytes.fromhex(
        "00010030 0033002c c0000201 00000014 c0000204 03000000"
        "0000fde9 00000000 00000000 00000000 c0000201 00000007 00000001"
    )


def of_list(middle="", discriminator=100, list_id=7):
    return {"rest": f"discriminator {discriminator} {middle} segment-list-id {list_id}"}


@cases(
    "binding, field, received, expected",
    {
        "headend": ({"headend": "192.0.2.9"}, "headend", "192.0.2.1", "192.0.2.9"),
        "color": ({"color": 21}, "color", "20", "21"),
        "endpoint": ({"endpoint": "192.0.2.14"}, "endpoint", "192.0.2.4", "192.0.2.14"),
        "discriminator": (of_list(discriminator=101), "discriminator", "100", "101"),
        "asn": (of_list("originator 64500 0.0.0.0"), "originator", "0 ", "64500 "),
        "node": (of_list("originator 0 192.0.2.9"), "originator", "0 ", "0 192.0.2.9"),
        "origin": (of_list("protocol-origin bgp"), "protocol-origin", "config", "bgp"),
        "list": (of_list(list_id=8), "segment-list-id", "7", "8"),
        "scope": ({"rest": ""}, "scope", "segment-list", "policy"),
    },
)
@pytest.mark.one_case
def test_one_differing_field_gives_code_10_and_is_remembered(
    net, binding, field, received, expected
):
    bind(net.r4, **{**of_list(), **binding})
    result = headend_policy(net, scope=LIST).ping()
    assert outcomes(result) == [10] and not result["ok"]
    assert result["paths"][0]["egressConfig"] == local_label(rest=LIST.at_egress)

    mismatch = net.r4.local_label(PSID)["lastMismatch"]
    expect(mismatch, {"field": field, "from": IPV4.headend})
    assert mismatch["received"].startswith(received)
    assert mismatch["expected"].startswith(expected)
    assert mismatch["time"]


@both_families
@cases("last_sid", {"php": 4, "no-php": 14, "explicit-null": 24})
@pytest.mark.one_case
def test_each_request_gets_exactly_one_reply(net, family, last_sid):
    policy = provision(net, family, family.sids(2, last_sid))
    above = {4: [], 14: family.sids(14), 24: [family.explicit_null]}[last_sid]
    probes = reaching_r4(net)
    replies = Capture(net.r1, "r1-r2", "r1-r3", port=PORT)
    before = counters(net.r4)

    expect(policy.assert_passes("count 3"), {"received": 3, "repeated": 0})
    assert [probe.labels for probe in probes.drain()] == [[*above, PSID]] * 3
    assert counters(net.r4)["replied"] == before["replied"] + 3
    assert sorted(Echo.parse(each.payload).sequence for each in replies.drain()) == [
        1,
        2,
        3,
    ]


def test_a_transit_router_is_silent_even_if_it_has_the_same_psid(net):
    policy = provision(net)
    bind(net.r2)
    before = counters(net.r2)
    passing = Capture(net.r2, "r2-r1", port=PORT)
    policy.assert_passes("count 3")
    assert [probe.labels for probe in passing.drain()] == [[*IPV4.sids(4), PSID]] * 3
    assert counters(net.r2) == before


@cases("labels", {"prefix-sids": VIA_R3, "static-labels": STATIC_VIA_R3})
def test_over_a_vlan(net, labels):
    policy = provision(net, labels=labels)
    tagged = Capture(net.r4, "r4-r3.100", port=PORT)
    expect(policy.assert_passes("count 2"), {"received": 2, "repeated": 0})
    assert [probe.labels for probe in tagged.drain()] == [[PSID]] * 2


def test_over_each_of_two_equal_links(net):
    """The kernel hashes on the labels, so several PSIDs are needed to use both links."""
    for n in range(12):
        provision(net, psid=PSID + n, color=COLOR + n, binding_sid=None)
    links = [Capture(net.r4, name, port=PORT) for name in ("r4-r2", "r4-r2b")]
    assert outcomes(net.r1.ping("all timeout 30000")) == [3] * 12
    assert all(link.drain() for link in links)


def test_tshark_accepts_requests_and_replies(net):
    # With offloading, a veth link never fills in a checksum.
    for interface in "r4-r2", "r4-r2b", "r4-r3":
        net.undo.callback(net.r4.run, "ethtool", "--offload", interface, "tx", "on")
        net.r4.run("ethtool", "--offload", interface, "tx", "off")
    kinds = [
        (family, scope) for family in (IPV4, IPV6) for scope in (POLICY, PATH, LIST)
    ]
    for n, (family, scope) in enumerate(kinds):
        provision(net, family, None, scope, PSID + n, COLOR + n, binding_sid=None)
    requests = reaching_r4(net)
    replies = Capture(net.r1, "r1-r2", "r1-r3", port=PORT)
    assert outcomes(net.r1.ping("all timeout 30000 size 200")) == [3] * 6

    echo = (
        "version",
        "msg_type",
        "return_code",
        "tlv.type",
        "tlv.fec.type",
        "tlv.fec.len",
    )
    checks = (
        "ip.checksum.status",
        "udp.checksum.status",
        "_ws.malformed",
        "_ws.expert.message",
    )
    rows = tshark(
        requests.take(6) + replies.take(6), *(f"mpls_echo.{f}" for f in echo), *checks
    )
    decoded = [tuple(row[f"mpls_echo.{field}"] for field in echo) for row in rows]
    lengths = {49: 12, 50: 40, 51: 44, 52: 36, 53: 64, 54: 68}
    assert sorted(decoded[:6]) == [
        ("1", "1", "0", "1,3", str(kind), str(length))
        for kind, length in lengths.items()
    ]
    assert [row[:3] for row in decoded[6:]] == [("1", "2", "3")] * 6
    assert sorted(row["ip.checksum.status"] for row in rows) == [""] * 6 + ["1"] * 6
    for row in rows:
        assert (row["udp.checksum.status"], row["_ws.malformed"]) == ("1", "")
        assert row["_ws.expert.message"] in ("", '"Time To Live" only 1')
