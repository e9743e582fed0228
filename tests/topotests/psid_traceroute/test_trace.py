# SPDX-License-Identifier: GPL-2.0-or-later
"""traceroute mpls psid, along a path that is whole, broken, or partly silent."""

import signal

import pytest

from psidlib.capture import Capture
from psidlib.echo import PORT
from psidlib.polling import PATIENCE, expect, wait_for

IMPLICIT_NULL = 3
PATIENT = "timeout 30000"
# Where some hop is silent.
LIMITED = "timeout 3000"
SILENT = {"result": "timeout", "from": None}


def command(policy):
    return f"color 10 endpoint {policy.prefix}5"


def trace(net, policy, options=PATIENT):
    """Whether it passed, and its hops."""
    document = net.r1.ping(f"{command(policy)} {options}", "traceroute mpls psid")
    (path,) = document["paths"]
    assert [hop["hop"] for hop in path["hops"]] == [*range(1, len(path["hops"]) + 1)]
    return [document["ok"], path["hops"]]


def whole_path(policy):
    """What r2 to r5 answer."""
    labels = policy.to_r3, policy.adjacency, policy.to_r5, policy.psid
    return [
        {
            "result": "success",
            "from": f"{policy.prefix}{router}",
            "returnCode": 3 if router == 5 else 8,
            "returnSubcode": 6 - router,
            "label": label,
        }
        for router, label in enumerate(labels, 2)
    ]


def remove_from_kernel(router, label):
    routes = router.run("ip", "-oneline", "-family", "mpls", "route").stdout
    (route,) = [line for line in routes.splitlines() if line.startswith(f"{label} ")]
    ip = "ip", "-family", "mpls", "route"
    router.run(*ip, "del", str(label))
    router.undo.callback(router.run, *ip, "replace", *route.replace("\\", "").split())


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


def test_each_label_is_traced_by_its_own_ttl(net):
    capture = Capture(net.r1, "r1-r2", port=PORT, outgoing=True)
    trace(net, net.policies[4])
    assert [[label.ttl for label in probe.stack] for probe in capture.drain()] == [
        [1, 1, 1, 1],
        [2, 1, 1, 1],
        [254, 2, 1, 1],
        [254, 255, 2, 1],
    ]


@pytest.mark.parametrize("broken", [2, 3, 4, 5])
def test_a_missing_label_is_named_with_its_hop(net, policy, broken):
    hops = whole_path(policy)[: broken - 1]
    hops[-1].update(result="error", returnCode=11)
    if broken == 5:
        # The egress pops a PSID for as long as it is configured, even without its entry.
        net.undo.callback(net.r5.wait_for_labels, policy.psid)
        net.r5.remove_local_label(f"path-segment local-label {policy.psid}")
        wait_for(lambda: net.r5.kernel_label(policy.psid), None)
    else:
        remove_from_kernel(net.nodes[f"r{broken}"], hops[-1]["label"])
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
    hops[-1].update(result="error", returnCode=9)
    expect(trace(net, policy), [False, hops])


def test_a_black_hole_shows_the_label_that_went_into_it(net):
    policy = net.policies[4]
    net.r4.sysctl("net/mpls/conf/r4-r3/input", 0)
    lost = [{**SILENT, "label": policy.to_r5}] * 4
    expect(trace(net, policy, LIMITED), [False, whole_path(policy)[:2] + lost])


@pytest.mark.parametrize("family, silent", [(4, 2), (6, 3), (4, 3), (6, 4)])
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
