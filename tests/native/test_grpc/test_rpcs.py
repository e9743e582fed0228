# SPDX-License-Identifier: GPL-2.0-or-later
"""The RPCs, and what they refuse. Runs that start need forwarding, and are in the topotests."""

import grpc
import pytest
from local_router import run

from psidlib.controller import CLIENT, PORT, Refused, local_label, policy_entry

from .common import BINDING, HERE, KEY, POLICY, THERE

GIVEN = KEY | {"label": 15900, "via": "16004", "headend": HERE}
SWEEP = {"sweep-min": 200, "sweep-max": 300, "sweep-step": 1}


def test_refusals_are_outputs_that_name_the_cause(client):
    client.commit(POLICY)
    client.commit({f"{policy_entry(11, THERE)}/name": "plain"})
    for rpc, inputs, cause in (
        ("start-ping", {}, "name the path in one way"),
        ("start-ping", KEY | {"all": ""}, "name the path in one way"),
        ("start-ping", KEY | {"color": 99}, "no such policy"),
        ("start-ping", KEY | {"preference": 1}, "no such candidate path"),
        ("start-ping", KEY | {"preference": 1, "all-paths": ""}, "give at most one"),
        ("start-ping", {"policy-name": "plain"}, "no active path"),
        ("start-ping", {"policy-name": "é'%s%n\n"}, '"é\'%s%n?": no such policy'),
        ("start-ping", {"binding-sid": 1111}, "Binding SID 1111: no such policy"),
        ("start-ping", KEY | {"label": 15900}, '"label" needs "via"'),
        ("start-ping", GIVEN | {"via": "16004/x"}, "labels are written"),
        ("start-ping", GIVEN | {"via": "/".join(["16"] * 16)}, "at most 15"),
        ("start-ping", GIVEN | {"headend": "::1"}, "of one address family"),
        ("start-ping", KEY | {"via": "16004"}, '"via" means nothing without "label"'),
        ("start-ping", KEY | {"discriminator": 1}, 'means nothing without "label"'),
        ("start-ping", GIVEN | {"segment-list-id": 1}, 'without "discriminator"'),
        ("start-ping", {"all": "", "color": 10}, 'means nothing without "endpoint"'),
        ("start-ping", KEY | {"egress": THERE}, 'without "nil-fec-labels"'),
        ("start-ping", KEY | {"destination": THERE}, "take it from 127.0.0.0/8"),
        ("start-ping", KEY | {"size": 9217}, "at most 9216 bytes"),
        ("start-ping", KEY | {"sweep-min": 200}, "a sweep needs"),
        ("start-ping", KEY | SWEEP | {"sweep-max": 199}, "swap the two"),
        (
            "start-ping",
            KEY | {"count": 10001},
            "10001 probes, and a run has at most 10000",
        ),
        ("start-ping", KEY | SWEEP | {"count": 100}, "that makes 10100 probes"),
        ("start-traceroute", KEY | {"color": 99}, "no such policy"),
        (
            "start-traceroute",
            {"prefix": "0.0.0.0/0"},
            "a default route has no prefix SID",
        ),
        ("get-run", {"id": 0}, "there is no run 0"),
        ("get-run", {"id": 1}, "there is no run 1"),
        ("stop-run", {"id": 4294967295}, "there is no run 4294967295"),
    ):
        with pytest.raises(Refused) as refusal:
            client.execute(rpc, inputs)
        assert cause in str(refusal.value)
    assert client.entries("run") == []


def test_inputs_outside_the_model_are_refused(client):
    for rpc, inputs in (
        ("start-ping", KEY | {"count": 0}),
        ("start-ping", KEY | {"interval": 0}),
        ("start-ping", KEY | {"timeout": 60001}),
        ("start-ping", KEY | SWEEP | {"sweep-step": 0}),
        ("start-ping", KEY | {"endpoint": "fe80::1%lo"}),
        ("start-traceroute", KEY | {"max-hops": 255}),
        ("start-traceroute", {"all": ""}),
        ("get-run", {}),
    ):
        with pytest.raises(grpc.RpcError, match="Invalid input data"):
            client.execute(rpc, inputs)


def test_clear_held_labels(router, client):
    client.commit(BINDING)
    with router.reading_a_file():
        client.commit(delete=[local_label(15901)])
        assert client.state()["forwarding"]["held-labels"] == [15901]
        assert client.execute("clear-held-labels") == {}
        assert "held-labels" not in client.state()["forwarding"]


def test_example_client_reports_a_refusal(router, client):
    ends = [f"127.0.0.1:{PORT}"] * 2
    options = f"--address ::1 --color 10 --endpoint {THERE} --psid 15900 --labels 16004"
    done = run(CLIENT, *ends, *options.split(), check=False)
    assert done.returncode == 2
    assert "must be of one address family" in done.stderr
    assert router.lines() == []
