# SPDX-License-Identifier: GPL-2.0-or-later
"""Each option of a ping, as it shows on the wire and in the result."""

import pytest
from psid_ping.plan import (
    IPV4,
    IPV6,
    PSID,
    VIA_R3,
    both_families,
    cases,
    counters,
    headend_policy,
    provision,
)
from psidlib.capture import Capture
from psidlib.echo import PORT, Echo
from psidlib.policy import outcomes
from psidlib.polling import expect, wait_for
from psidlib.router import HASTY, PATIENT


def leaving_r1(net):
    return Capture(net.r1, "r1-r2", port=PORT, outgoing=True)


def ip_size(probe):
    return len(probe.frame) - 14 - 4 * len(probe.stack)


def test_the_defaults_and_the_round_trip_figures(net):
    policy = provision(net)
    capture = leaving_r1(net)
    (path,) = net.r1.ping(f"{policy.selector} {PATIENT}")["paths"]
    assert [probe["sequence"] for probe in path["probes"]] == [1, 2, 3, 4, 5]
    times = [probe["rttUsec"] for probe in path["probes"]]
    expect(path["rttUsec"], {"min": min(times), "max": max(times)})
    assert min(times) > 0 and abs(path["rttUsec"]["avg"] - sum(times) / 5) <= 1
    probes = capture.drain()
    assert len({Echo.parse(probe.payload).handle for probe in probes}) == 1
    assert {probe.stack[0].tc for probe in probes} == {0}
    assert all(label.ttl >= 254 for probe in probes for label in probe.stack)


@cases(
    "family, source, destination",
    {
        "ipv4": (IPV4, "198.51.100.1", "127.1.2.3"),
        "ipv6": (IPV6, "2001:db8:12::1", "::ffff:127.0.0.9"),
    },
)
@cases("binding_sid", {"binding-sid": 1111, "labels": None})
@pytest.mark.one_case
def test_size_ttl_class_and_addresses(net, family, source, destination, binding_sid):
    policy = provision(net, family, binding_sid=binding_sid)
    capture = leaving_r1(net)
    addresses = f"source {source} destination {destination}"
    policy.assert_passes(f"size 1001 ttl 9 traffic-class 5 {addresses}")
    (probe,) = capture.drain()
    assert (probe.source, probe.destination, ip_size(probe)) == (
        source,
        destination,
        1004,
    )
    assert probe.stack[0].ttl == 9
    assert [label.tc for label in probe.stack] == [5, 5]


def test_a_ttl_that_ends_in_transit(net):
    result = provision(net).ping("ttl 1")
    expect(result["paths"][0]["probes"], [{"result": "error", "returnCode": 8}])
    assert not result["ok"]


@both_families
@pytest.mark.one_case
def test_a_sweep_finds_the_mtu(net, family):
    policy = provision(net, family, family.sids(3, 4))
    net.r3.ip("link set r3-r4.100 mtu 1404", undo="link set r3-r4.100 mtu 1500")
    result = policy.ping("sweep 1392 1408 4 timeout 5000")
    probes = result["paths"][0]["probes"]
    assert [probe["size"] for probe in probes] == [1392, 1396, 1400, 1404, 1408]
    # The PSID takes four octets of that link's MTU.
    assert outcomes(result) == [3, 3, 3, "timeout", "timeout"]
    assert result["paths"][0]["largestSize"] == 1400


def test_reply_mode_none(net):
    policy = provision(net)
    before = counters(net.r4)
    result = policy.ping(f"reply-mode none count 2 {HASTY}")
    expect(result, {"ok": False, "paths": [{"sent": 2, "received": 0}]})
    unanswered = {"noReplyWanted": before["drops"]["noReplyWanted"] + 2}
    wait_for(
        lambda: counters(net.r4), {"drops": unanswered, "replied": before["replied"]}
    )


@pytest.mark.full
def test_the_marks_of_brief(net):
    def marks(policy, options=PATIENT):
        command = (
            f"ping mpls psid {policy.selector} count 3 interval 10 brief {options}"
        )
        return net.r1.vtysh(command).stdout.split()

    policy = provision(net)
    assert "!!!" in marks(policy)
    assert "LLL" in marks(policy, f"ttl 1 {PATIENT}")
    assert "fff" in marks(headend_policy(net, color=21, binding_sid=None))
    assert "NNN" in marks(
        headend_policy(net, IPV4, VIA_R3, psid=PSID + 1, color=22, binding_sid=None)
    )
    net.r4.traffic_eng("lsp-ping responder shutdown")
    assert "..." in marks(policy, HASTY)
