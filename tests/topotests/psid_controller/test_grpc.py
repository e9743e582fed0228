# SPDX-License-Identifier: GPL-2.0-or-later
"""A controller provisions, probes and watches paths, with no CLI."""

import itertools
import subprocess
from pathlib import Path

import grpc
import pytest

from psidlib.controller import (
    CLIENT,
    PORT,
    Refused,
    binding,
    notifications,
    policy_entry,
    policy_psid,
)
from psidlib.polling import ABSENT, PATIENCE, expect, wait_for

from .paths import (
    BINDING_SID,
    KEY,
    PATIENT,
    PSID,
    R1,
    R3,
    CapturedFlow,
    detour,
    explicit_policy,
    provision,
    run,
    wait_for_path,
)

CONFIRMED = {"result": "success", "return-code": 3, "from": R3}
ENDLESS = KEY | PATIENT | {"count": 1000, "interval": 1000}


def rebind(net, old_color, color):
    net.r3.grpc.commit(binding(PSID, R1, color, R3), binding(PSID, R1, old_color, R3))


def start(net, inputs):
    """A run that is stopped after the test."""
    started = net.r1.grpc.execute("start-ping", inputs)
    net.undo.callback(net.r1.grpc.execute, "stop-run", started)
    return started


def path_of(net, started):
    runs = net.r1.grpc.state(f"/runs/run[id='{started['id']}']")["runs"]["run"]
    return runs[0]["path"][0]


def test_ping(net):
    provision(net)
    finished = notifications(net.r1.log(), "run-finished")
    net.r3.grpc.execute("clear-statistics")

    done = run(net.r1, KEY | {"count": 3, "interval": 10})
    probes = [CONFIRMED | {"sequence": n} for n in (1, 2, 3)]
    path = {
        "psid": PSID,
        "fec-type": 49,
        "labels": [16002, 16003, PSID],
        "probe": probes,
    }
    expect(done, {"state": "finished", "ok": True, "path": [KEY | path]})
    summary = net.r1.grpc.execute("get-run", {"id": done["id"]})
    assert summary == {"state": "finished", "ok": "true", "sent": "3", "received": "3"}
    wait_for(lambda: notifications(net.r1.log(), "run-finished"), finished + 1)

    verdicts = {"replied": "3", "return-code": [{"code": 3, "count": "3"}]}
    expect(net.r3.grpc.state("/lsp-ping")["lsp-ping"], verdicts)
    by_key = net.r3.grpc.state("/lsp-ping/return-code[code='3']")["lsp-ping"]
    assert by_key == {"return-code": verdicts["return-code"]}


@pytest.mark.full
def test_sweep_finds_the_largest_size(net):
    provision(net)
    sweep = {"sweep-min": 600, "sweep-max": 1800, "sweep-step": 400, "timeout": 5000}
    (path,) = run(net.r1, KEY | sweep)["path"]
    passed = [(probe["size"], probe["result"] == "success") for probe in path["probe"]]
    assert passed == [(600, True), (1000, True), (1400, True), (1800, False)]
    assert path["largest-size"] == 1400


def test_trace(net):
    provision(net, [16003])
    done = run(net.r1, KEY, "start-traceroute")
    downstream = [{"address": "198.51.100.6", "mtu": 1500, "labels": [3, PSID]}]
    transit = {"hop": 1, "return-code": 8, "label": 16003, "downstream": downstream}
    expect(done, {"ok": True, "path": [{"hop": [transit, CONFIRMED | {"hop": 2}]}]})


def test_broken_binding_gives_code_10_and_a_mismatch(net):
    provision(net)
    rebind(net, 10, 11)
    refused = {
        "ok": False,
        "probe": [{"result": "error", "return-code": 10}],
        "egress-config": f"path-segment local-label {PSID} headend {R1} color 10 endpoint {R3}",
    }
    expect(run(net.r1, KEY | {"count": 1}), {"ok": False, "path": [refused]})
    mismatch = {"field": "color", "received": "10", "expected": "11", "from": R1}
    expect(net.r3.grpc.entries("local-label"), [{"last-mismatch": mismatch}])

    rebind(net, 11, 10)
    assert run(net.r1, KEY | {"count": 1})["ok"]


def test_counters(net):
    provision(net)
    CapturedFlow(net, net.r1, net.r3).flow.deliver([BINDING_SID], count=7, size=100)
    run(net.r1, KEY | {"count": 2, "interval": 10})
    label, ip, udp = 4, 20, 8
    counted = {
        "packets": "7",
        "bytes": str(7 * (label + ip + udp + 100)),
        "probe-packets": "2",
    }
    expect(net.r3.grpc.entries("local-label"), [counted])
    net.r3.grpc.execute("clear-counters")
    expect(net.r3.grpc.entries("local-label"), [dict.fromkeys(counted, "0")])


def test_monitor(net):
    def becomes(state, **detail):
        expected = [{"monitor": state, "monitor-detail": detail}]
        wait_for(lambda: net.r1.grpc.entries("path"), expected)
        sent = before + detail["changes"]
        wait_for(lambda: notifications(net.r1.log(), "monitor-changed"), sent)

    provision(net)
    before = notifications(net.r1.log(), "monitor-changed")
    net.r1.grpc.commit({f"{policy_psid(10, R3)}/monitor/multiplier": 5})
    becomes("up", changes=1)
    rebind(net, 10, 11)
    becomes("down", changes=2, reason="error", **{"return-code": 10})
    rebind(net, 11, 10)
    becomes("up", changes=3, reason=ABSENT)


def test_stopped_run_keeps_its_results(net):
    provision(net)
    started = start(net, ENDLESS)
    wait_for(lambda: path_of(net, started)["received"])
    expect(net.r1.grpc.execute("get-run", started), {"state": "running", "ok": "false"})

    net.r1.grpc.execute("stop-run", started)
    done = net.r1.grpc.results(started["id"])
    assert done["state"] == "stopped"
    expect(done["path"][0]["probe"][0], CONFIRMED)
    assert net.r1.grpc.state("/lsp-ping")["lsp-ping"]["initiator"]["running"] == 0


def test_probe_that_was_not_sent_has_its_reason(net):
    provision(net)
    route = ("ip", "-family", "mpls", "route")
    net.r1.run(*route, "add", *"1013 as 16003 via inet 198.51.100.2".split())
    started = start(net, ENDLESS | {"label": PSID, "via": 1013, "headend": R1})
    wait_for(lambda: path_of(net, started)["received"])
    net.r1.run(*route, "del", "1013")
    probe = wait_for(lambda: path_of(net, started)["probe"][-1], {"result": "not-sent"})
    assert "the first label is not in the kernel's label table" in probe["reason"]


def test_deleting_a_policy_fails_its_run(net):
    provision(net)
    started = start(net, ENDLESS)
    wait_for(lambda: path_of(net, started)["received"])
    net.r1.grpc.commit(delete=[policy_entry(10, R3)])
    done = net.r1.grpc.results(started["id"])
    expect(done, {"state": "finished", "ok": False})
    assert "no such policy" in done["path"][0]["error"]


def test_caps(net):
    provision(net)
    with pytest.raises(Refused, match="at least 10 ms apart"):
        start(net, KEY | {"interval": 9})
    started = [start(net, ENDLESS) for _ in range(8)]
    with pytest.raises(Refused, match="8 runs of RPCs are probing"):
        start(net, ENDLESS)
    assert net.r1.ping(f"color 10 endpoint {R3} count 1 timeout 60000")["ok"]
    net.r1.grpc.execute("stop-run", started[0])
    assert run(net.r1, KEY | {"count": 1})["ok"]


def test_history_keeps_the_last_runs_and_all_that_are_running(net):
    provision(net)
    running = int(start(net, ENDLESS)["id"])
    ended = [run(net.r1, KEY | {"count": 1})["id"] for _ in range(32)]
    assert [each["id"] for each in net.r1.grpc.entries("run")] == [running, *ended[1:]]
    with pytest.raises(Refused, match="only the last 32 are kept"):
        net.r1.grpc.execute("get-run", {"id": ended[0]})


def test_paths_into_a_run(net):
    provision(net)
    ping = f"/runs/run[id='{run(net.r1, KEY | {'count': 2})['id']}']"
    trace = f"/runs/run[id='{run(net.r1, KEY, 'start-traceroute')['id']}']"
    second = net.r1.grpc.state(f"{ping}/path[1]/probe[sequence='2']")
    expect(
        second["runs"]["run"], [{"path": [{"probe": [CONFIRMED | {"sequence": 2}]}]}]
    )

    for parts in itertools.product(
        (ping, trace),
        ("/path", "/path[1]", "/path[2]"),
        (
            "",
            "/rtt-usec",
            "/probe[sequence='9']",
            "/hop[hop='1']/downstream[1]",
            "/hop[1]",
        ),
    ):
        try:
            net.r1.grpc.state("".join(parts))
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.INVALID_ARGUMENT, parts


def test_full_stack_has_its_psid_and_a_deeper_one_goes_without(net):
    traffic = CapturedFlow(net, net.r1, net.r3)
    labels = detour(net.r1, net.r3, 15)
    (warning,) = provision(net, labels)["warnings"]
    assert "the stack is full" in warning
    wait_for(traffic.stacks, [[*labels[1:], PSID], [PSID]])
    assert run(net.r1, KEY | {"count": 1})["ok"]

    labels = detour(net.r1, net.r3, 16)
    net.r1.grpc.commit(explicit_policy(labels))
    wait_for_path(net.r1, "too-deep", labels)
    wait_for(traffic.stacks, [labels[1:], []])
    with pytest.raises(Refused, match="no room for the PSID"):
        start(net, KEY)


def example_client(net, *labels):
    ends = (net.r1.grpc.target, net.r3.grpc.target)
    options = (
        f"--address {R1} --color 10 --endpoint {R3} --psid {PSID} --labels".split()
    )
    command = [CLIENT, *ends, *options, *labels]
    return subprocess.run(command, capture_output=True, text=True, timeout=2 * PATIENCE)


@pytest.mark.full
def test_example_client(net):
    done = example_client(net, "16002", "16003")
    print(done.stdout)
    assert done.returncode == 0, done
    assert "result success, return-code 3" in done.stdout
    assert f"local-label {PSID} headend {R1}" in net.r3.running_config()
    assert f"path-segment label {PSID}" in net.r1.running_config()

    # Again, with a path that ends at the wrong router.
    net.r2.grpc.commit(binding(PSID, R1, 10, "192.0.2.2"))
    wait_for(lambda: net.r2.grpc.entries("local-label"), [{"state": "active"}])
    done = example_client(net, "16002")
    assert done.returncode == 1, done
    assert "result error, return-code 10" in done.stdout


def test_the_manuals_fence_lets_only_the_controller_in(net):
    def neighbour_connects():
        probe = net.r2.socket()
        probe.settimeout(PATIENCE)
        return probe.connect_ex((R1, PORT)) == 0

    assert neighbour_connects()
    fence = Path(__file__).parents[3] / "doc/examples/fence-grpc.nft"
    net.r1.run("nft", "--file", fence)
    net.undo.callback(net.r1.run, "nft", "delete table inet frr_grpc")
    assert not neighbour_connects()
    labelled = f"{R1}/32 encap mpls 0 via 198.51.100.1 metric 1"
    net.r2.ip(f"route add {labelled}", undo=f"route delete {R1}/32 metric 1")
    assert not neighbour_connects()
    assert net.r1.grpc.state("/lsp-ping/state") == {"lsp-ping": {"state": "running"}}
