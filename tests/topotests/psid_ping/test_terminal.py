# SPDX-License-Identifier: GPL-2.0-or-later
"""A ping as its user sees it in vtysh, and what may happen while it runs."""

import json
import pty
import select
import signal

import pytest
from psid_ping.long_ping import LONG, command, start_long_ping
from psid_ping.plan import (
    IPV4,
    VIA_R2,
    VIA_R3,
    cases,
    counters,
    headend_policy,
    local_label,
    provision,
)
from psidlib.policy import list_name, outcomes
from psidlib.polling import PATIENCE, expect, wait_for
from psidlib.router import HASTY, PATIENT

MOST_RUNS = 16
ERASE_LINE = b"\r\033[K"


def open_terminal():
    return [open(end, "r+b", buffering=0) for end in pty.openpty()]


def wait_for_runs(net, count):
    wait_for(lambda: counters(net.r1)["initiator"]["running"], count)


def assert_nothing_is_left(net):
    wait_for_runs(net, 0)
    sent = counters(net.r1)["initiator"]["sent"]
    # Starting vtysh and one probe's timeout take longer than an interval of the dead run.
    net.r4.traffic_eng("lsp-ping responder shutdown")
    net.r1.ping(f"all {HASTY}")
    assert counters(net.r1)["initiator"]["sent"] == sent + 1


def test_the_text_and_exit_status_of_a_pass(net):
    done = net.r1.vtysh(command(provision(net), f"count 2 {PATIENT}"))
    first, *replies, summary = done.stdout.splitlines()
    assert done.returncode == 0
    assert "color 20 endpoint 192.0.2.4" in first and "16002/16004/15900" in first
    assert [line.split()[:2] for line in replies] == [["seq", "1"], ["seq", "2"]]
    assert all("(code 3)" in line for line in replies)
    assert summary.startswith("2 sent, 2 replies, 2 confirmed, 0% loss, rtt ")


def test_code_10_prints_the_line_that_mends_it(net):
    provision(net, color=21, binding_sid=None)
    policy = headend_policy(net)
    done = net.r1.vtysh(command(policy, f"count 1 {PATIENT}"))
    assert done.returncode != 0 and "(code 10)" in done.stdout
    (line,) = [
        line for line in done.stdout.splitlines() if "local-label 15900 " in line
    ]
    assert "remove that line first" in done.stdout
    net.r4.traffic_eng(f"no {local_label(color=21)}", line)
    wait_for(lambda: policy.ping()["ok"])


def test_all_shows_its_progress_on_a_terminal_only(net):
    provision(net)
    line = f"ping mpls psid all count 3 interval 10 {PATIENT}"
    assert not net.r1.vtysh(line).stderr

    screen, terminal = map(net.undo.enter_context, open_terminal())
    vtysh = net.r1.popen("vtysh", "--command", line, stderr=terminal)
    assert "1 paths, 1 ok" in vtysh.communicate(timeout=PATIENCE)[0]
    shown = b""
    while not shown.endswith(b"3 of 3 probes done" + ERASE_LINE):
        assert select.select([screen], [], [], PATIENCE)[0], shown
        shown += screen.read(1024)
    assert shown.startswith(b"1 of 3 probes done" + ERASE_LINE)


def test_a_probe_that_is_not_sent_is_marked_and_lost(net):
    vtysh = start_long_ping(net, provision(net), "brief")
    net.r1.sysctl("net/mpls/conf/lo/input", 0)
    vtysh.stdout.readline()
    while vtysh.stdout.read(1) != "Q":
        assert vtysh.poll() is None
    vtysh.send_signal(signal.SIGINT)
    summary = vtysh.stdout.read()
    assert " not sent" in summary and " 0% loss" not in summary


def test_lines_stream_and_ctrl_c_gives_the_summary(net):
    vtysh = start_long_ping(net, provision(net))
    while "seq 2 " not in vtysh.stdout.readline():
        assert vtysh.poll() is None
    vtysh.send_signal(signal.SIGINT)
    assert vtysh.wait(PATIENCE) == 0
    assert " confirmed, " in vtysh.stdout.read().splitlines()[-1]
    assert_nothing_is_left(net)


def test_ctrl_c_leaves_json_whole(net):
    vtysh = start_long_ping(net, provision(net), "json")
    vtysh.send_signal(signal.SIGINT)
    assert set(outcomes(json.loads(vtysh.communicate(timeout=PATIENCE)[0]))) == {3}


@cases("options", {"text": "", "json": "json"})
@pytest.mark.one_case
def test_probing_stops_when_vtysh_is_killed(net, options):
    start_long_ping(net, provision(net), options).kill()
    assert_nothing_is_left(net)


def test_probing_stops_when_the_reader_has_had_enough(net):
    pipeline = f"vtysh --command '{command(provision(net), LONG)}' | head -1"
    assert "PSID 15900" in net.r1.run("sh", "-c", pipeline).stdout
    assert_nothing_is_left(net)


@pytest.mark.full
def test_several_users_at_once_up_to_the_limit(net):
    policy = provision(net)
    slow = command(policy, f"count 1000 interval 1000 {PATIENT} json")
    users = []

    def unanswered():
        initiator = counters(net.r1)["initiator"]
        return initiator["sent"] - initiator["replies"]

    before = unanswered()
    for count in range(1, MOST_RUNS + 1):
        users.append(net.r1.popen("vtysh", "--command", slow))
        wait_for_runs(net, count)
    assert str(MOST_RUNS) in policy.ping()["error"]

    wait_for(unanswered, before)
    for vtysh in users:
        vtysh.send_signal(signal.SIGINT)
    for vtysh in users:
        result = json.loads(vtysh.communicate(timeout=PATIENCE)[0])
        expect(result, {"ok": True, "paths": [{"repeated": 0}]})
    policy.assert_passes()


@cases(
    "lines, cause",
    {
        "index": (
            [f"segment-list {list_name(VIA_R2)}", "no index 2"],
            "segment",
        ),
        "candidate-path": (
            [
                f"policy color 20 endpoint {IPV4.endpoint}",
                "no candidate-path preference 100",
            ],
            "path",
        ),
        "policy": ([f"no policy color 20 endpoint {IPV4.endpoint}"], "policy"),
    },
)
@pytest.mark.one_case
def test_a_run_ends_with_the_cause_when_its_path_is_deleted(net, lines, cause):
    vtysh = start_long_ping(net, provision(net), "json")
    net.r1.traffic_eng(*lines)
    (path,) = json.loads(vtysh.communicate(timeout=PATIENCE)[0])["paths"]
    assert cause in path["error"]
    wait_for_runs(net, 0)


def test_a_commit_ends_a_run_without_waiting_for_its_next_probe(net):
    policy = provision(net)
    result = net.r1.start_ping(f"{policy.selector} count 2 interval 60000")
    wait_for_runs(net, 1)
    policy.add_path(VIA_R3)
    assert counters(net.r1)["initiator"]["running"] == 0
    assert "segment list or identity changed" in result()["error"]


def test_a_ping_of_the_active_path_fails_when_another_takes_over(net):
    policy = provision(net)
    vtysh = start_long_ping(net, policy, "json")
    policy.add_path(VIA_R3, preference=200)
    result = json.loads(vtysh.communicate(timeout=PATIENCE)[0])
    assert "has become active" in result["error"] and vtysh.returncode != 0


def test_vtysh_fails_when_pathd_ends_during_a_ping(net):
    vtysh = start_long_ping(net, provision(net))
    net.r1.restart("pathd")
    assert vtysh.wait(PATIENCE) != 0
