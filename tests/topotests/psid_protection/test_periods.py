# SPDX-License-Identifier: GPL-2.0-or-later
"""With "period", the loss is the receiver's own while the traffic flows."""

import contextlib
import re
import signal
import socket
import threading

import pytest
from psidlib.capture import Capture
from psidlib.packets import Datagram
from psidlib.policy import BINDING_SID, MAIN, PSIDS, STANDBY
from psidlib.polling import ABSENT, PATIENCE, expect, wait_for
from psidlib.stamp import PORT
from psidlib.traffic import DATA_PORT

from .links import IPV4, STAGES, Break, both_families, delay_link, far_name, near_name
from .measurement import (
    MEASURE,
    Audit,
    ForeignReflector,
    data_loss,
    start_marking,
    warning_with,
)
from .policy import BranchingPolicy

LAST_LINK = STAGES["r3"][0]
# These are the three bits of the top entry's traffic class.
ERASE_MARK = "meta protocol 0x8847 @ll,132,3 set 0"


def marking_audit(policy):
    audit = Audit(policy)
    start_marking(policy)
    return audit


def sum_of_periods(policy, key, preference=MAIN):
    return sum(period[key] for period in policy.history("periods", preference))


@both_families
def test_branches_of_unequal_delay_under_traffic_that_never_pauses(net, family):
    policy = BranchingPolicy(net, family, r1=2, r2=2)
    delay_link(net, STAGES["r2"][1], 200)
    audit = marking_audit(policy)
    with audit.sending() as numbers:
        lossy = Break(net, LAST_LINK, data_loss(family, 50))
        audit.let_periods_pass(3)
        lossy.mend()
        assert audit.settle_while_sending(numbers)
    truth = audit.settle()
    for key in "sent", "lost":
        wait_for(lambda: sum_of_periods(policy, key), truth[key])

    delay = wait_for(
        lambda: (d := policy.path(MAIN)["delayUsec"])["p99"] > 200000 and d
    )
    assert delay["min"] < 200000 and delay["min"] <= delay["p50"] <= delay["p99"]
    assert net.r4.local_label(PSIDS[MAIN])["packets"] >= truth["delivered"]


def test_only_the_psid_is_marked_and_only_with_a_period(net):
    policy = BranchingPolicy(net)
    audit = marking_audit(policy)
    first_link = Capture(net.r2, far_name(STAGES["r1"][0]), port=DATA_PORT)

    def classes():
        audit.send(1)
        frames = [packet.frame for packet in first_link.drain()]
        return {(frame[16] >> 1 & 7, frame[20] >> 1 & 7) for frame in frames}

    seen = set()
    wait_for(lambda: seen.update(classes()) or len(seen) > 1)
    assert seen == {(0, 0), (0, 1)}
    wait_for(classes, {(0, 1)})
    policy.edit(MEASURE)
    assert classes() == {(0, 0)}
    expect(policy.path(MAIN), {"lastPeriod": ABSENT})
    assert audit.settle()["lost"] == 0


@pytest.mark.full
def test_one_packet_in_100000(net):
    policy = BranchingPolicy(net)
    audit = marking_audit(policy)
    flow, count = audit.traffic.flow, 100000
    packet = bytes(
        Datagram("10.99.0.1", IPV4.service, 9, DATA_PORT, b"data", [BINDING_SID])
    )
    for capture in audit.traffic.last_links.values():
        for each in capture.sockets:
            each.close()
    Break(net, LAST_LINK, data_loss(IPV4, count))
    flow.socket.settimeout(0.001)
    received = 0

    def receive():
        nonlocal received
        with contextlib.suppress(TimeoutError):
            while flow.socket.recv(4):
                received += 1
        return received

    for _ in range(count // 100):
        for _ in range(100):
            flow.wire.send_bytes(0x8847, packet)
        receive()
    wait_for(receive, count - 1)
    with audit.sending():
        wait_for(audit.shown, {"lost": 1})
        audit.let_periods_pass(2)
        assert max(audit.losses_shown) == audit.shown()["lost"] == 1


def test_large_tcp_segments(net):
    """r1 counts each segment of a large packet, and r2 cuts it up."""
    policy = BranchingPolicy(net)
    start_marking(policy)
    cutter = near_name(STAGES["r2"][0])
    net.r2.ip(
        f"link set {cutter} gso_max_segs 1", f"link set {cutter} gso_max_segs 65535"
    )
    whole = net.r2.socket(socket.AF_PACKET, socket.SOCK_RAW)
    whole.bind((far_name(STAGES["r1"][0]), 0x8847))
    listener = net.r4.socket()
    listener.bind((IPV4.service, DATA_PORT))
    listener.listen()
    sender = net.r1.socket()
    sender.bind(("192.0.2.1", 0))
    sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1000)
    sender.settimeout(PATIENCE)
    sender.connect((IPV4.service, DATA_PORT))
    receiver = net.undo.enter_context(listener.accept()[0])
    lossy = Break(net, LAST_LINK, data_loss(IPV4, 97))
    done = threading.Event()

    def transfer():
        while not done.wait(0.05):
            sender.sendall(bytes(20000))
            receiver.recv(20000, socket.MSG_WAITALL)

    def dropped():
        rules = net.r3.run("nft", f"list table {lossy.table}").stdout
        return int(re.search(r"packets (\d+)", rules)[1])

    thread = threading.Thread(target=transfer)
    thread.start()
    try:
        wait_for(lambda: dropped() >= 10)
        net.r3.run("nft", f"insert rule {lossy.table} out accept")
        policy.wait(MAIN, traffic={"lost": dropped()})
        wait_for(lambda: sum_of_periods(policy, "lost"), dropped())
        assert thread.is_alive()
    finally:
        done.set()
        thread.join()
    wait_for(lambda: len(whole.recv(1 << 16)) > 1500)


@pytest.mark.full
def test_lost_test_packets_and_a_move_in_the_middle_of_a_period(net):
    policy = BranchingPolicy(net).protect("wait-to-restore 3600")
    audit = marking_audit(policy)
    policy.wait(STANDBY, lastPeriod={})
    is_test = f"meta protocol 0x8847 @ll,{8 * (14 + 8 + 22)},16 {PORT}"
    with audit.sending() as numbers:
        Break(net, STAGES["r2"][0], f"{is_test} numgen random mod 3 0 drop")
        lossy = Break(net, LAST_LINK, data_loss(IPV4, 20))
        audit.let_periods_pass(2)
        policy.edit(f"path-segment drain candidate-path {MAIN}")
        policy.wait(STANDBY, state="active")
        audit.let_periods_pass(1)
        lossy.mend()
        assert audit.settle_while_sending(numbers)
    assert audit.detail()["testPackets"]["lost"]
    truth = audit.truth()
    wait_for(
        lambda: sum(sum_of_periods(policy, "sent", n) for n in PSIDS), truth["sent"]
    )
    assert [sum_of_periods(policy, "lost", n) for n in PSIDS] == [truth["lost"], 0]


@pytest.mark.full
def test_a_restart_at_either_end(net):
    policy = BranchingPolicy(net)
    audit = marking_audit(policy)
    with audit.sending() as numbers:
        net.r4.restart("pathd", signal.SIGKILL)
        wait_for(lambda: audit.shown() and audit.detail()["epochs"] > 1)
        audit.let_periods_pass(2)
        assert audit.settle_while_sending(numbers) == 0
    # The counts of the marked packets have outlived pathd too.
    assert net.r4.local_label(PSIDS[MAIN])["packets"] >= len(audit.numbers)

    with audit.sending():
        net.r1.restart("pathd")
        policy.wait(MAIN, state="active", lastPeriod={"lost": 0})
        wait_for(lambda: str(PSIDS[MAIN]) in net.r1.run("ip", "route").stdout)
        audit.let_periods_pass(1)
    with audit.sending() as numbers:
        lossy = Break(net, LAST_LINK, data_loss(IPV4, 20))
        audit.let_periods_pass(1)
        lossy.mend()
        assert audit.settle_while_sending(numbers)


@pytest.mark.parametrize("branches", [1, 2])
@pytest.mark.one_case
def test_a_router_that_erases_the_mark(net, branches):
    policy = BranchingPolicy(net, r3=branches)
    audit = marking_audit(policy)
    with audit.sending():
        eraser = Break(net, LAST_LINK, ERASE_MARK)
        wait_for(lambda: warning_with("does not survive", policy.path(MAIN)))
        audit.outlast_threshold()
        expect(policy.path(MAIN), {"lastPeriod": ABSENT})
        eraser.mend()
        policy.wait(MAIN, lastPeriod={"lost": 0}, warnings=[])
    assert audit.settle()["lost"] == 0
    assert {period["lost"] for period in policy.history("periods")} == {0}


@pytest.mark.full
def test_a_reflector_that_counts_no_marks(net):
    policy = BranchingPolicy(net)
    audit = Audit(policy)
    ForeignReflector(net, first_count=0)
    policy.edit(f"{MEASURE} trust-counter period 1")
    wait_for(lambda: warning_with("does not count marked", policy.path(MAIN)))
    Break(net, LAST_LINK, data_loss(IPV4, 5))
    audit.send(2)
    assert audit.settle()["lost"]
    assert "lastPeriod" not in policy.path(MAIN) and not policy.history("periods")
