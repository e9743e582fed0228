# SPDX-License-Identifier: GPL-2.0-or-later
"""traceroute mpls psid, along a path that is whole, broken, or partly silent."""

import signal

import pytest

from psidlib.capture import Capture
from psidlib.echo import PORT, Echo, adjacency_sid_fec, prefix_sid_fec, psid_fec
from psidlib.mappings import IMPLICIT_NULL
from psidlib.polling import ABSENT, PATIENCE, expect, wait_for
from psidlib.router import PATIENT

from .database import adjacency_sid
from .given_path import trace_via

ISIS = 2
# Where some hop is silent.
LIMITED = "timeout 3000"
SILENT = {"result": "timeout", "from": ABSENT}


class OneOf:
    def __init__(self, *values):
        self.values = values

    def __eq__(self, other):
        return other in self.values

    def __repr__(self):
        return " or ".join(map(repr, self.values))


def command(policy):
    return f"color 10 endpoint {policy.prefix}5"


def trace(net, policy, options=PATIENT):
    return net.r1.trace(f"psid {command(policy)} {options}")


def whole_path(policy):
    """What r2 to r5 answer."""
    labels = policy.to_r3, policy.adjacency, policy.to_r5, policy.psid
    # The first segment ends at r3, so that router reports a change of the FEC stack. So does r4
    # once another test has made it export its link, which gives the adjacency a FEC.
    verdicts = (8, 4), (15, 0), (OneOf(8, 15), OneOf(2, 0)), (3, 1)
    return [
        {
            "result": "success",
            "from": f"{policy.prefix}{router}",
            "returnCode": code,
            "returnSubcode": subcode,
            "label": label,
        }
        for router, label, (code, subcode) in zip(range(2, 6), labels, verdicts)
    ]


def test_each_hop_tells_its_next_hops_and_labels(net, policy):
    ok, hops = trace(net, policy)
    expect([ok, hops], [True, whole_path(policy)])

    # Each family has PHP at one of its two node segments.
    ipv4 = policy is net.policies[4]
    rest = [policy.adjacency, policy.to_r5, policy.psid]
    to_r3 = {"mtu": 1500, "labels": [policy.to_r3 if ipv4 else IMPLICIT_NULL, *rest]}
    to_r4 = {"mtu": 1500, "labels": [IMPLICIT_NULL, *rest[1:]]}
    to_r5 = {"mtu": 1500, "labels": [IMPLICIT_NULL if ipv4 else policy.to_r5, rest[2]]}
    downstreams = [hop.get("downstreams") or [] for hop in hops]
    expect(downstreams, [[to_r3, to_r3], [to_r4], [to_r5], []])
    if ipv4:
        assert [sorted(each["address"] for each in hop) for hop in downstreams] == [
            ["198.51.100.10", "198.51.100.6"],
            ["198.51.100.14"],
            ["198.51.100.18"],
            [],
        ]


def test_each_label_that_was_read_gets_one_more_ttl_for_each_hop(net):
    capture = Capture(net.r1, "r1-r2", port=PORT, outgoing=True)
    trace(net, net.policies[4])
    assert [[label.ttl for label in probe.stack] for probe in capture.take(4)] == [
        [1, 1, 1, 1],
        [2, 1, 1, 1],
        [3, 2, 1, 1],
        [4, 3, 2, 1],
    ]


def test_each_segment_has_its_fec_until_it_has_ended(net):
    segments = [
        prefix_sid_fec("192.0.2.2", ISIS),
        adjacency_sid_fec("198.51.100.5", "198.51.100.6", 2, 3),
        prefix_sid_fec("192.0.2.5", ISIS),
        psid_fec("192.0.2.1", 10, "192.0.2.5"),
    ]
    capture = Capture(net.r1, "r1-r2", port=PORT, outgoing=True)
    ok, _ = trace_via(net.r1, [16002, adjacency_sid(net.r2, "r2-r3", "inet"), 16005])
    sent = [Echo.parse(probe.payload).fecs for probe in capture.drain()]
    assert ok and sent == [segments[ended:] for ended in (0, 1, 2, 2, 3)]


def test_a_segment_that_ends_at_the_wrong_router_is_named(net):
    """r2 pops the label of r4, and r3 knows the next one."""
    net.r2.break_kernel_label(16004, instead="via inet 198.51.100.6")
    wrong = {"from": "192.0.2.3", "result": "error", "returnCode": 10}
    expect(trace_via(net.r1, [16004, 16005]), [False, [{"returnCode": 8}, wrong]])


def test_a_first_label_of_the_headends_own_is_no_hop(net):
    hops = [{"from": "192.0.2.4"}, {"from": "192.0.2.5", "returnCode": 3}]
    expect(trace_via(net.r3, [16003, 16005]), [True, hops])


@pytest.mark.parametrize("broken", [2, 3, 4, 5])
@pytest.mark.one_case
def test_a_missing_label_is_named_with_its_hop(net, policy, broken):
    hops = whole_path(policy)[: broken - 1]
    hops[-1].update(result="error", returnCode=11, returnSubcode=6 - broken)
    if broken == 5:
        # The egress pops a PSID for as long as it is configured, even without its entry.
        net.undo.callback(net.r5.wait_for_labels, policy.psid)
        net.r5.remove_local_label(f"path-segment local-label {policy.psid}")
        wait_for(lambda: net.r5.kernel_label(policy.psid), None)
    else:
        net.nodes[f"r{broken}"].break_kernel_label(hops[-1]["label"])
    expect(trace(net, policy), [False, hops])


def test_a_wrong_psid_fails_at_the_egress(net):
    policy = net.policies[4]
    arguments = (
        f"label {net.policies[6].psid} via {policy.to_r5} headend 192.0.2.1 "
        + command(policy)
    )
    document = net.r1.ping(f"{arguments} {PATIENT}", "traceroute mpls psid")
    hops = [{"returnCode": 8}] * 3 + [{"from": "192.0.2.5", "returnCode": 10}]
    expect(document, {"ok": False, "paths": [{"hops": hops}]})


def test_a_link_without_mpls_ends_it_with_code_9(net):
    policy = net.policies[4]
    net.r3.sysctl("net/mpls/conf/r3-r4/input", 0)
    hops = whole_path(policy)[:2]
    hops[-1].update(result="error", returnCode=9, returnSubcode=3)
    expect(trace(net, policy), [False, hops])


@pytest.mark.full
def test_a_black_hole_shows_the_label_that_went_into_it(net):
    policy = net.policies[4]
    net.r4.sysctl("net/mpls/conf/r4-r3/input", 0)
    lost = [{**SILENT, "label": policy.to_r5}] * 4
    expect(trace(net, policy, LIMITED), [False, whole_path(policy)[:2] + lost])


@pytest.mark.parametrize("family, silent", [(4, 2), (6, 3), (4, 3), (6, 4)])
@pytest.mark.full
def test_a_silent_hop_is_passed_over(net, family, silent):
    policy = net.policies[family]
    net.nodes[f"r{silent}"].traffic_eng("lsp-ping responder shutdown")
    hops = whole_path(policy)
    hops[silent - 2] = SILENT
    expect(trace(net, policy, LIMITED), [True, hops])


def test_max_hops_short_of_the_egress_is_no_success(net):
    policy = net.policies[4]
    expect(trace(net, policy, f"max-hops 3 {PATIENT}"), [False, whole_path(policy)[:3]])


def test_hops_stream_and_ctrl_c_stops_it(net):
    net.r3.traffic_eng("lsp-ping responder shutdown")
    line = f"traceroute mpls psid {command(net.policies[4])} timeout 60000"
    vtysh = net.r1.popen("vtysh", f"--command={line}")
    assert any("192.0.2.2" in printed for printed in vtysh.stdout)

    vtysh.send_signal(signal.SIGINT)
    assert vtysh.wait(PATIENCE) != 0
    wait_for(lambda: net.r1.json("show sr-te lsp-ping"), {"initiator": {"running": 0}})
