# SPDX-License-Identifier: GPL-2.0-or-later
"""A path is judged by what reaches the egress, whatever becomes of one way back."""

import pytest

from psidlib import echo, stamp
from psidlib.capture import Capture, tshark
from psidlib.faults import EVERY_PACKET, Break, delay
from psidlib.flood import Flood
from psidlib.packets import label_stack
from psidlib.peer import Peer
from psidlib.policy import MAIN, MONITOR, PSIDS, STANDBY
from psidlib.polling import expect, wait_for

from .plan import EAST, EAST_IPV6, WEST, VpnPolicy, break_both_ways
from .traffic import VpnTraffic

NEVER_DOWN = {"monitor": "up", "monitorDetail": {"changes": 1}}
THIRTY_PERCENT = "meta protocol { 0x8847, ip } numgen inc mod 10 < 3 drop"


def protect(net, *directions):
    policies = [VpnPolicy(net, direction).protect() for direction in directions]
    traffics = [VpnTraffic(net, direction) for direction in directions]
    for traffic in traffics:
        traffic.wait_for_path(MAIN)
    return policies, traffics


def warnings_of(policy, preference):
    return " ".join(policy.path(preference)["warnings"])


@pytest.mark.parametrize(
    "directions", [(EAST, WEST), (EAST_IPV6,)], ids=["both", "ipv6"]
)
@pytest.mark.one_case
def test_a_two_way_break_moves_each_direction(net, directions):
    """Without a policy back, the reply takes the link on which the probe came."""
    policies, traffics = protect(net, *directions)
    breaks = break_both_ways(net)
    for policy, traffic in zip(policies, traffics):
        traffic.wait_for_path(STANDBY)
        expect(policy.path(STANDBY), NEVER_DOWN)
        wait_for(lambda: "on the way back by IP" in warnings_of(policy, STANDBY))

    for each in breaks:
        each.mend()
    for policy, traffic in zip(policies, traffics):
        traffic.wait_for_path(MAIN)
        policy.assert_moves((STANDBY, "path-failed"), (MAIN, "path-restored"))


@pytest.mark.parametrize("rule", [EVERY_PACKET, THIRTY_PERCENT], ids=["all", "30%"])
@pytest.mark.one_case
def test_a_fault_of_one_way_back_moves_nothing(net, rule):
    VpnPolicy(net, WEST, with_psids=False)
    net.r4.traffic_eng("stamp reflector")
    policy = VpnPolicy(net).protect("wait-to-restore 1 fallback")
    policy.edit("path-segment measure interval 100")
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)
    policy.wait(MAIN, traffic={"lost": 0})

    def reflected():
        return policy.path(MAIN)["measureDetail"]["testPackets"]["reflected"]

    with traffic.steered.losing_nothing():
        fault = Break(net.r4, "r4-r2", rule)
        wait_for(lambda: "on the way back by IP" in warnings_of(policy, MAIN))
        enough = reflected() + 30
        wait_for(lambda: reflected() >= enough)
    for preference in PSIDS:
        expect(policy.path(preference), NEVER_DOWN)
    assert "delayUsec" in policy.path(MAIN)
    policy.assert_moves()

    fault.mend()
    policy.wait(MAIN, warnings=[], traffic={"lost": 0})


def test_with_return_labels_the_two_directions_switch_together(net):
    policies, traffics = protect(net, EAST, WEST)
    for policy in policies:
        policy.add_return_labels()
        policy.let_probes_pass(2)

    with traffics[1].steered.losing_nothing():
        broken = policies[0].break_main_path(EVERY_PACKET)
        for policy in policies:
            policy.wait(STANDBY, state="active", monitor="up")
    for traffic in traffics:
        traffic.wait_for_path(STANDBY)
    broken.mend()
    for traffic in traffics:
        traffic.wait_for_path(MAIN)


@pytest.mark.parametrize("direction", [EAST, EAST_IPV6], ids=["ipv4", "ipv6"])
@pytest.mark.one_case
def test_replies_and_reflections_take_the_return_labels(net, direction):
    net.r4.traffic_eng("stamp reflector")
    policy = VpnPolicy(net, direction)
    policy.add_return_labels()
    labels = [direction.first_sid + 3, direction.first_sid + 1]
    entries = [label_stack(labels)[:4], label_stack([labels[1], 0])[:4]]
    asked = [Capture(net.r3, "r3-r2", port=port) for port in (echo.PORT, stamp.PORT)]
    answered = [Capture(net.r3, "r3-r4", port=port) for port in (echo.PORT, stamp.PORT)]
    policy.edit(MONITOR, "path-segment measure interval 100")
    policy.wait(
        STANDBY,
        monitor="up",
        returnLabels=labels,
        traffic={"lost": 0},
        warnings=[],
    )

    (request,), (test,) = (each.take(1) for each in asked)
    (reply,), (reflection,) = (each.take(1) for each in answered)
    assert reply.labels == reflection.labels == labels[1:]
    segments = bytes(4) + b"".join(echo.tlv(46, bytes(4), each) for each in entries)
    assert echo.Echo.parse(request.payload).tlvs[echo.REPLY_PATH] == segments
    assert test.payload.endswith(stamp.tlv(10, stamp.tlv(3, label_stack(labels))))
    expect(
        tshark([request, reply], "mpls_echo.reply_mode", "_ws.malformed"),
        [{"mpls_echo.reply_mode": "5", "_ws.malformed": ""}] * 2,
    )

    policy.edit(f"path-segment return-labels 16099 candidate-path {STANDBY}")
    detail = policy.wait(STANDBY, monitor="down")["monitorDetail"]
    assert detail["reason"] == "bad-reverse-path" and "return-labels" in detail["cause"]


def test_probes_overlap_on_a_long_path_and_a_jump_in_its_delay_moves_nothing(net):
    """The multiplier leaves a busy machine as much time as the other tests' does."""
    monitor = "path-segment monitor interval 40 multiplier 40"
    policy = VpnPolicy(net).protect("wait-to-restore 1 fallback", monitor)
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)
    with traffic.steered.losing_nothing():
        delay(net.r4, "r4-r2", 150)
        wait_for(lambda: policy.path(MAIN)["monitorDetail"]["rttUsec"]["min"] >= 150000)
        policy.wait(MAIN, **{"monitorDetail": {"changes": 1, "lossPercent": 0}})
    policy.assert_moves()

    policy.break_main_path()
    traffic.wait_for_path(STANDBY)


def test_while_every_way_back_is_silent_the_traffic_stays_and_no_hop_is_blamed(net):
    (policy,), (traffic,) = protect(net, EAST)
    with traffic.steered.losing_nothing():
        Break(net.r2, "r2-r1", EVERY_PACKET)
        for preference in PSIDS:
            policy.wait(preference, monitor="down")
        trace = f"traceroute mpls psid {policy.selector} timeout 300 max-hops 3"
        assert "replies are lost on their way back" in net.r1.vtysh(trace).stdout
    policy.assert_moves()


def test_a_trace_gets_its_replies_past_a_silent_way_back(net):
    policy = VpnPolicy(net)
    Break(net.r4, "r4-r2", EVERY_PACKET)
    assert policy.trace(f"candidate-path {STANDBY} timeout 2000")["ok"]


def test_strangers_cost_a_bound_path_no_reply(net):
    net.r4.traffic_eng("lsp-ping responder rate-limit 30")
    policy = VpnPolicy(net).protect("wait-to-restore 1 fallback")
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)
    body = echo.fec_stack(echo.psid_fec(policy.address, 10, "192.0.2.4"))
    strangers = [Peer(net.r3, net.r4, f"198.18.0.{n}") for n in range(1, 9)]
    requests = [each.request([PSIDS[MAIN]], body) for each in strangers]

    with traffic.steered.losing_nothing(), Flood(
        strangers[0].wire, *requests, pause=0.002
    ):
        policy.let_probes_pass(25)
    assert net.r4.json("show sr-te lsp-ping")["drops"]["rateLimit"]
    for preference in PSIDS:
        expect(
            policy.path(preference), {"monitorDetail": {"changes": 1, "lossPercent": 0}}
        )
