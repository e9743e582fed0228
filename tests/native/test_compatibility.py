# SPDX-License-Identifier: GPL-2.0-or-later
"""Each release's JSON keys, YANG nodes and metrics are still there, with their types.

psid_controller/test_compatibility.py looks for those that need forwarding.
"""

import json
import socket

from local_router import run, vtysh
from psidlib.controller import STATE
from psidlib.echo import PORT
from psidlib.polling import wait_for
from release_records import (
    EXPORTER,
    SAVED,
    assert_kept,
    json_facts,
    metric_facts,
    read_record,
    show_facts,
)
from samples import CANDIDATE, binding, policy, segment_list
from test_grpc.common import MODULES, connect, start
from yang_model import model_facts

CONFIGURATION = [
    # With the PSID this stack is full, which gives its path a warning.
    *segment_list(15),
    *policy(
        "name gold",
        "binding-sid 1111",
        CANDIDATE,
        "path-segment label 15900 candidate-path 100 segment-list-id 1",
        "path-segment monitor interval 50 size 1400",
        CANDIDATE.replace("100 name main", "200 name better"),
        "path-segment label 15900 candidate-path 200 segment-list-id 2",
        "path-segment protect",
    ),
    # One policy has no path and one has no PSID, for the keys that can be null.
    *policy("path-segment label 15901", color=20),
    *policy(CANDIDATE, color=30),
    *policy(
        CANDIDATE,
        "path-segment label 15905",
        "path-segment monitor interval 50 traffic-class 5 method sbfd",
        "path-segment measure traffic-class 5",
        "path-segment return-labels 16001 candidate-path 100",
        "path-segment drain candidate-path 100",
        color=40,
    ),
    *policy(
        CANDIDATE,
        "path-segment label 15906",
        "path-segment monitor interval 50 method loopback",
        color=50,
    ),
    binding(15902, rest="discriminator 1 segment-list-id 1"),
    # This endpoint is another router's, which gives the label a warning.
    "path-segment local-label 15903 headend 192.0.2.4 color 10 endpoint 192.0.2.77",
    "lsp-ping responder allow 192.0.2.0/24",
    "stamp reflector",
    "sbfd reflector",
]
REFUSED = [
    "psid color 10 endpoint 192.0.2.4",
    "psid color 20 endpoint 192.0.2.4",
    "psid color 30 endpoint 192.0.2.4",
    "sr prefix 192.0.2.4/32 via 16004",
]


def observe(router, read):
    """All that read() sees, first while the responder has no port, and then with paths."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind(("0.0.0.0", PORT))
        start(router, MODULES)
    router.configure("stamp reflector", "sbfd reflector")
    seen = read()

    router.restart()
    router.configure(*CONFIGURATION)
    wait_for(router.paths, [*[{"monitor": "down"}] * 2, {}, *[{"monitor": "down"}] * 2])
    # Protection moves the traffic off a path that is removed.
    router.configure(*policy("no candidate-path preference 200"))
    with router.reading_a_file():
        router.configure(binding(15904), f"no {binding(15904)}")
        return seen | read()


def refusal_facts(command, arguments):
    done = vtysh(f"{command} {arguments} json", check=False)
    assert done.returncode == 1, done
    return json_facts(command, json.loads(done.stdout))


def test_json_keys(idle_router):
    seen = observe(idle_router, lambda: show_facts(idle_router))
    seen |= refusal_facts("ping mpls", "psid all")
    for command in "ping mpls", "traceroute mpls":
        for arguments in REFUSED:
            seen |= refusal_facts(command, arguments)
    assert_kept("json-keys", seen, "native")


def test_served_state(idle_router):
    def read():
        with connect() as client:
            return json_facts("state", client.state())

    assert_kept("served-state", observe(idle_router, read), "native")


def test_metrics(idle_router):
    seen = observe(idle_router, lambda: metric_facts(run(EXPORTER).stdout))
    assert_kept("metrics", seen, "native")


def test_yang_nodes():
    assert_kept("yang-nodes", model_facts(), "native")


def recorded(kind):
    return {fact for file in SAVED.glob(f"*.{kind}") for fact in read_record(file)}


def test_every_state_node_is_recorded_as_served():
    """Otherwise pathd could stop serving a leaf of the model, and no test would notice."""
    modelled = {
        fact.name
        for fact in recorded("yang-nodes")
        if fact.section == "state" and fact.type != "enum"
    }
    served = {
        STATE + fact.name.replace("[]", "").replace(".", "/")
        for fact in recorded("served-state")
    }
    assert modelled - served == {STATE}
