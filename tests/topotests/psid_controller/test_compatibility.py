# SPDX-License-Identifier: GPL-2.0-or-later
"""Each release's JSON keys, state leaves and metrics that need forwarding are still there.

tests/native/test_compatibility.py looks for the others.
"""

import json
import signal

import pytest
from release_records import EXPORTER, assert_kept, json_facts, metric_facts, show_facts

from psidlib.echo import REVERSE_FEC_STACK, psid_fec, tlv
from psidlib.peer import Peer
from psidlib.policy import Policy
from psidlib.polling import PATIENCE, wait_for

from .paths import BINDING_SID, KEY, PATIENT, PSID, R1, R3, address, run

PING, TRACE = "ping mpls", "traceroute mpls"
TIMEOUT = "timeout 60000"
CANDIDATE = "candidate-path preference 100 name main explicit segment-list LIST"

# The egress confirms the first policy, and has bound the second's PSID to another color.
GOOD, WRONG = (f"color {color} endpoint {R3}" for color in (10, 20))
PREFIX = {"prefix": f"{R3}/32", "via": 16003}
# This is for when r2 does not answer, so that the link to it seems dead.
TO_SILENCE = {"all-branches": "", "max-hops": 1, "timeout": 100}
ELSEWHERE = "192.0.2.77"
ASTRAY = {
    "label": PSID + 3,
    "via": 16003,
    "headend": R1,
    "color": 10,
    "endpoint": ELSEWHERE,
}


@pytest.fixture(autouse=True)
def policies(net):
    net.r3.traffic_eng(
        f"path-segment local-label {PSID} headend {R1} {GOOD}"
        " discriminator 100 segment-list-id 1",
        f"path-segment local-label {PSID + 1} headend {R1} color 21 endpoint {R3}",
    )
    net.r1.traffic_eng("segment-list LIST", "index 1 mpls label 16003")
    net.r1.traffic_eng(
        f"policy {GOOD}",
        "name gold",
        f"binding-sid {BINDING_SID}",
        CANDIDATE,
        f"path-segment label {PSID} candidate-path 100 segment-list-id 1",
    )
    net.r1.traffic_eng(f"policy {WRONG}", CANDIDATE, f"path-segment label {PSID + 1}")
    # This one has no path, so a ping of all policies has an error to report.
    net.r1.traffic_eng(
        f"policy color 30 endpoint {R3}", f"path-segment label {PSID + 2}"
    )
    for label in PSID, PSID + 1:
        wait_for(lambda: net.r3.local_label(label), {"state": "active"})
        wait_for(lambda: net.r1.path_segment(psid=label), {"state": "active"})


def start_monitors(net):
    """One comes up and is measured. The other goes down, and leaves a mismatch at the egress."""
    net.r3.traffic_eng("stamp reflector")
    net.r1.traffic_eng(f"policy {GOOD}", "path-segment measure")
    for key in GOOD, WRONG:
        net.r1.traffic_eng(f"policy {key}", "path-segment monitor")
    wait_for(lambda: net.r1.path_segment(color=10), {"monitor": "up", "traffic": {}})
    refused = {"monitorDetail": {"returnCode": 10}}
    wait_for(lambda: net.r1.path_segment(color=20), refused)
    mistype_a_protected_path(net)


def mistype_a_protected_path(net):
    policy = Policy(net.r1, R3, color=40)
    policy.add_path([16003])
    net.r3.traffic_eng(
        f"path-segment local-label {PSID + 4} headend {R1} {policy.selector}"
    )
    policy.edit(f"path-segment label {PSID + 4}", "path-segment protect")
    policy.wait(monitor="up", state="active")
    policy.add_path([16003, 16099, 16098])
    policy.wait(state="unconfirmed")


def warn_at_egress(net):
    """A binding for another router's address has a warning, and so has a ping to it."""
    net.r3.traffic_eng(
        f"path-segment local-label {PSID + 3} headend {R1} color 10 endpoint {ELSEWHERE}"
    )
    wait_for(lambda: net.r3.local_label(PSID + 3), {"state": "active"})


def spoil_the_links_of_the_egress(net):
    """One of them pops via lo, and the responder warns that lo has no MPLS input."""
    net.r3.sysctl("net/mpls/conf/lo/input", 0)
    net.r3.ip(f"link add tunnel type sit local {R3}", undo="link delete tunnel")
    net.r3.sysctl("net/mpls/conf/tunnel/input", 1)
    wait_for(lambda: net.r3.pop_on("tunnel"), "via-lo")


def take_over_r2(net):
    """From now on the test answers a trace's first probe in r2's place."""
    net.r2.traffic_eng("lsp-ping responder shutdown")
    return Peer(net.r2, net.r1, address(net.r2))


def name_a_return_path(peer):
    """A trace asks for none, so only another implementation gives a hop those keys."""
    body = tlv(REVERSE_FEC_STACK, psid_fec(R3, 10, R1))
    peer.answer(peer.receive()[0], body=body)


def interrupted(net, line):
    vtysh = net.r1.popen("vtysh", f"--command={line} {TIMEOUT} json")
    running = {"initiator": {"running": 1}}
    wait_for(lambda: net.r1.json("show sr-te lsp-ping"), running)
    vtysh.send_signal(signal.SIGINT)
    return json.loads(vtysh.communicate(timeout=PATIENCE)[0])


def test_json_keys(net):
    prefix = "sr prefix {prefix} via {via}".format(**PREFIX)
    astray = " ".join(f"{key} {value}" for key, value in ASTRAY.items())
    warn_at_egress(net)
    seen = set()
    for command, arguments in (
        (PING, f"psid {astray} count 1"),
        (PING, "psid all verify-reverse"),
        (PING, f"{prefix} count 1"),
        (TRACE, f"psid {GOOD}"),
        (TRACE, f"psid {WRONG}"),
        (TRACE, prefix),
        (PING, f"psid {GOOD} all-branches count 1"),
        (TRACE, f"psid {GOOD} all-branches"),
        (PING, f"ldp {R3}/32 count 1"),
        (TRACE, f"ldp {R3}/32"),
    ):
        seen |= json_facts(command, net.r1.ping(f"{arguments} {TIMEOUT}", command))

    peer = take_over_r2(net)
    result = net.r1.start_ping(f"psid {GOOD} {TIMEOUT}", TRACE)
    name_a_return_path(peer)
    seen |= json_facts(TRACE, result())
    silence = net.r1.ping(f"psid {GOOD} all-branches max-hops 1 timeout 100", TRACE)
    seen |= json_facts(TRACE, silence)
    seen |= json_facts(TRACE, interrupted(net, f"{TRACE} psid {GOOD}"))
    seen |= json_facts(PING, interrupted(net, f"{PING} psid {GOOD} count 1000"))

    start_monitors(net)
    seen |= show_facts(net.r1)
    spoil_the_links_of_the_egress(net)
    assert_kept("json-keys", seen | show_facts(net.r3), "topo")


def test_served_state(net):
    warn_at_egress(net)
    # Only these runs count: the history still has those of earlier tests.
    runs = [
        run(net.r1, ASTRAY | {"count": 1}),
        run(net.r1, {"all": "", "verify-reverse": ""}),
        run(net.r1, PREFIX | {"count": 1}),
        run(net.r1, {"ldp-prefix": f"{R3}/32", "count": 1}),
        run(net.r1, KEY, "start-traceroute"),
        run(net.r1, KEY | {"all-branches": "", "count": 1}),
    ]
    peer = take_over_r2(net)
    for options in {}, {"all-branches": ""}:
        started = net.r1.grpc.execute("start-traceroute", KEY | PATIENT | options)
        name_a_return_path(peer)
        runs.append(net.r1.grpc.results(started["id"]))
    runs.append(run(net.r1, KEY | TO_SILENCE, "start-traceroute"))

    start_monitors(net)
    seen = json_facts("state", net.r1.grpc.state() | {"runs": {"run": runs}})
    spoil_the_links_of_the_egress(net)
    seen |= json_facts("state", net.r3.grpc.state() | {"runs": {}})
    assert_kept("served-state", seen, "topo")


def test_metrics(net):
    start_monitors(net)
    text = net.r1.run(EXPORTER).stdout + net.r3.run(EXPORTER).stdout
    assert_kept("metrics", metric_facts(text), "topo")
