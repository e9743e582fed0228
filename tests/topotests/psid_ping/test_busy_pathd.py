# SPDX-License-Identifier: GPL-2.0-or-later
"""Requests are answered and paths are watched while pathd's main thread is busy."""

import time
from collections import defaultdict
from contextlib import ExitStack
from datetime import datetime
from itertools import pairwise

import pytest
from psid_ping.monitoring import Log, wait_for_monitor
from psid_ping.plan import (
    BINDING_SID,
    PSID,
    VIA_R3,
    cases,
    counters,
    customer_flow,
    local_label,
    provision,
)
from psidlib.capture import Capture
from psidlib.echo import PORT, Echo
from psidlib.policy import outcomes
from psidlib.polling import expect, wait_for
from psidlib.router import PATIENT, TRAFFIC_ENG
from psidlib.threads import main_thread_blocked

# All three times are in seconds. A stall of the machine must not take a path down, and yet
# one block must have room for a path to go down and come up.
BLOCK = 10
INTERVAL, MULTIPLIER = 0.5, 6
DETECTION = (MULTIPLIER + 1) * INTERVAL

# Turning this off is a break of which neither r1 nor r4 hears.
INPUT_AT_R3 = "net/mpls/conf/r3-r1/input"


def watch(policy, interval=INTERVAL, multiplier=MULTIPLIER):
    """Starts a monitor, and returns the log from when its path is up."""
    log = Log(policy.router)
    policy.edit(
        f"path-segment monitor interval {interval * 1000:.0f} multiplier {multiplier}"
    )
    wait_for_monitor(policy, "up", changes=1)
    wait_for(log.changes, ["up"])
    return Log(policy.router)


def assert_no_change(policy, log):
    # Once this ping's result has reached the main thread, so has all earlier news.
    policy.assert_passes()
    assert log.changes() == []
    expect(policy.wait(), {"monitor": "up", "monitorDetail": {"changes": 1}})


def assert_changed_between(detail, earliest, latest):
    """The time is shown in whole seconds."""
    changed = datetime.fromisoformat(detail["lastChange"]).timestamp()
    assert int(earliest) <= changed <= latest, f"{changed - earliest:.1f} s after it"


def requests_until(capture, end):
    """The time and the message of each request that comes from now on."""
    capture.drain()
    seen = []
    while (left := end - time.monotonic()) > 0:
        if datagram := capture.next(left):
            seen.append((time.monotonic(), Echo.parse(datagram.payload)))
    return seen


def test_a_blocked_egress_answers(net):
    policy = provision(net, labels=VIA_R3)
    log = watch(policy)
    with main_thread_blocked(net.r4, BLOCK):
        result = policy.ping("count 10 interval 300 timeout 5000")
    assert (outcomes(result), log.changes()) == ([3] * 10, [])
    assert_no_change(policy, log)


@pytest.mark.full
def test_a_blocked_headend_probes_on_time(net):
    policy = provision(net, labels=VIA_R3)
    log = watch(policy)
    capture = Capture(net.r3, "r3-r1", port=PORT)
    with main_thread_blocked(net.r1, BLOCK) as end:
        times = [when for when, _ in requests_until(capture, end)]

    due = BLOCK / INTERVAL
    assert 0.7 * due <= len(times) <= due + 2
    gaps = [later - sooner for sooner, later in pairwise([end - BLOCK, *times, end])]
    assert max(gaps) < MULTIPLIER * INTERVAL
    assert_no_change(policy, log)


def test_a_blocked_headend_finds_a_break_and_reports_it_afterwards(net):
    policy = provision(net, labels=VIA_R3)
    log = watch(policy)
    flow = customer_flow(net)
    with main_thread_blocked(net.r1, BLOCK):
        flow.deliver([BINDING_SID], count=5)
        broken = time.time()
        net.r3.sysctl(INPUT_AT_R3, 0)
        after_the_break = flow.send([BINDING_SID], count=7)
        assert flow.missing(after_the_break, BLOCK - 1) == after_the_break
    released = time.time()

    detail = wait_for_monitor(policy, "down", reason="timeout", changes=2)
    wait_for(log.changes, ["down"])
    assert net.r4.local_label(PSID)["packets"] == 5
    assert_changed_between(detail, broken, released - 2)


@pytest.mark.threads
@pytest.mark.full
def test_a_blocked_headend_reports_a_break_that_is_mended_by_then(net):
    policy = provision(net, labels=VIA_R3)
    log = watch(policy)
    flow = customer_flow(net)
    with main_thread_blocked(net.r1, BLOCK):
        net.r3.sysctl(INPUT_AT_R3, 0)
        assert not flow.passes([BINDING_SID])
        time.sleep(DETECTION + 2)
        mended = time.time()
        net.r3.sysctl(INPUT_AT_R3, 1)
        flow.deliver([BINDING_SID])
        time.sleep(BLOCK - DETECTION - 2)
    released = time.time()

    wait_for(log.changes, ["down", "up"])
    detail = wait_for_monitor(policy, "up", changes=3)
    assert_changed_between(detail, mended, released - 1)


def replies_with(router, code):
    counts = {each["code"]: each["count"] for each in counters(router)["returnCodes"]}
    return counts.get(code, 0)


def wait_for_next_reply(router, code):
    before = replies_with(router, code)
    wait_for(lambda: replies_with(router, code) > before)


@pytest.mark.full
def test_of_many_changes_in_a_block_the_latest_are_reported(net):
    """The egress's errors take the path down at once, so its counters show each change."""
    policy = provision(net, labels=VIA_R3)
    log = watch(policy)
    with main_thread_blocked(net.r1, 0):
        for _ in range(5):
            net.r4.remove_local_label(local_label())
            wait_for(lambda: net.r4.label_entry(PSID), None)
            wait_for_next_reply(net.r4, 11)
            net.r4.traffic_eng(local_label())
            wait_for_next_reply(net.r4, 3)
        wait_for_next_reply(net.r4, 3)

    wait_for(log.changes, ["down", "up"] * 4)
    assert "changed 10 times while pathd was busy" in net.r1.log()[log.start :]
    wait_for_monitor(policy, "up", changes=11)


def resend_policy(net, policy):
    """pathd sends zebra the same labels again when their list has a new name."""
    segments = [f"index {i} mpls label {n}" for i, n in enumerate(VIA_R3, 1)]
    net.r1.traffic_eng("segment-list again", *segments)
    policy.edit("candidate-path preference 100 name p100 explicit segment-list again")
    policy.wait(state="not-installed")


@cases("binding_sid", {"binding-sid": BINDING_SID, "no-binding-sid": None})
@pytest.mark.full
def test_an_unread_answer_of_zebra_takes_no_path_down(net, binding_sid):
    policy = provision(net, labels=VIA_R3, binding_sid=binding_sid)
    log = watch(policy)
    capture = Capture(net.r3, "r3-r1", port=PORT)
    with ExitStack() as block:
        with net.r1.paused("zebra"):
            resend_policy(net, policy)
            end = block.enter_context(main_thread_blocked(net.r1, 2 * DETECTION))
        probes = requests_until(capture, end)
    assert len(probes) >= MULTIPLIER
    policy.wait(state="active")
    assert_no_change(policy, log)


@pytest.mark.full
def test_a_broken_binding_sid_is_found_while_zebra_does_not_answer(net):
    policy = provision(net, labels=VIA_R3)
    log = watch(policy)
    flow = customer_flow(net)
    with net.r1.paused("zebra"):
        resend_policy(net, policy)
        flow.deliver([BINDING_SID])
        net.r1.run("ip", "-family", "mpls", "route", "delete", str(BINDING_SID))
        assert not flow.passes([BINDING_SID])
        wait_for(log.changes, ["down"])
    cause = "is down: the kernel's entry for the Binding SID is missing"
    assert cause in net.r1.log()[log.start :]


@pytest.mark.threads
@pytest.mark.full
def test_pings_go_on_at_a_blocked_headend_and_lose_no_result(net):
    """One outlasts the block. The other ends within it, with hundreds of results waiting."""
    policy = provision(net, labels=VIA_R3)
    capture = Capture(net.r3, "r3-r1", port=PORT)
    slow, fast = 75, 300
    pings = {}
    for count, interval in (slow, 200), (fast, 20):
        options = f"count {count} interval {interval} {PATIENT}"
        pings[count] = net.r1.start_ping(f"{policy.selector} {options}")
        wait_for(lambda: counters(net.r1)["initiator"]["running"], len(pings))
    sequences = defaultdict(list)
    with main_thread_blocked(net.r1, BLOCK) as end:
        for _, request in requests_until(capture, end):
            sequences[request.handle].append(request.sequence)

    for count, result in pings.items():
        probes = [{"sequence": n + 1, "result": "success"} for n in range(count)]
        path = {"sent": count, "received": count, "probes": probes}
        expect(result(), {"ok": True, "paths": [path]})
    assert len(sequences) == 2, "a ping sent nothing during the block"
    of_slow, of_fast = sorted(sequences.values(), key=max)
    assert len(of_slow) >= slow / 3
    assert len(of_fast) >= fast / 3 and of_fast[-1] == fast


def load(router, lines):
    """As a file, which is one commit, where typed lines would be one each."""
    file = router.directory / "loaded.conf"
    file.write_text(TRAFFIC_ENG + "\n".join(lines) + "\n")
    router.run("vtysh", "--daemon", "pathd", "--inputfile", file)


@pytest.mark.full
def test_an_egress_that_loads_and_renders_2000_labels_stays_up(net):
    labels = range(30001, 32001)
    lines = [local_label(label, color=label) for label in labels]
    net.r4.traffic_eng(f"path-segment local-block 30000 {labels[-1]}")
    policy = provision(net, labels=VIA_R3, psid=30000)
    log = watch(policy, interval=0.2, multiplier=3)

    net.undo.callback(load, net.r4, [f"no {line}" for line in lines])
    load(net.r4, lines)
    wait_for(lambda: net.r4.local_label(labels[-1]), {"state": "active"})
    shown = net.r4.json("show sr-te path-segment local")["localLabels"]
    assert [entry["label"] for entry in shown] == [30000, *labels]
    state = net.r4.show("show yang operational-data /frr-pathd-psid:state")
    assert state.count('"label":') > len(labels)
    assert_no_change(policy, log)
