# SPDX-License-Identifier: GPL-2.0-or-later
"""With "duplicate", each packet takes two paths, and exactly one copy of it is delivered."""

import contextlib
import os
import signal
import socket
import time
from collections import Counter
from pathlib import Path

import pytest

from psidlib.packets import Datagram
from psidlib.policy import BINDING_SID, MAIN, MONITOR, PSIDS, STANDBY, Policy
from psidlib.polling import ABSENT, PATIENCE, expect, wait_for
from psidlib.tcx import EGRESS, overwrite_marks
from psidlib.threads import main_thread_blocked
from psidlib.traffic import DATA_PORT, Flow, Wire

from . import bulk
from .duplication import BOTH_WAYS, MERGE, start_duplicating, wait_for_copies
from .links import (
    FROM_SPARE,
    IPV4,
    IPV6,
    PADDING,
    STAGES,
    TO_SPARE,
    Break,
    both_families,
    delay_link,
    far_name,
    near_name,
    tunnel_main_path,
)
from .measurement import data_loss, start_marking, warning_with
from .policy import BranchingPolicy
from .traffic import FlowsByPath

UDP_SEGMENT = 103
LAST_LINKS = {MAIN: STAGES["r3"][0], STANDBY: FROM_SPARE}


@contextlib.contextmanager
def each_once(traffic):
    with traffic.flow.losing_nothing():
        yield
    traffic.flow.assert_none_came_twice()


def payloads_of(flow, payloads, pause=0.002):
    """Sends datagrams that differ in nothing but these, and counts those that arrive."""
    addresses = *flow.addresses, DATA_PORT, DATA_PORT
    for payload in payloads:
        flow.wire.send(Datagram(*addresses, payload, [BINDING_SID]))
        time.sleep(pause)
    arrived = Counter()
    flow.socket.settimeout(1)
    with contextlib.suppress(TimeoutError):
        while True:
            arrived[flow.socket.recv(2000)] += 1
    return arrived


def test_no_copy_is_sent_unless_the_egress_merges(net):
    policy = BranchingPolicy(net).protect("duplicate")
    traffic = FlowsByPath(net)
    wait_for(lambda: warning_with(f'add "{MERGE}"', policy.path(MAIN)))
    traffic.wait_for_way(MAIN)
    with each_once(traffic):
        net.r4.traffic_eng(MERGE)
        wait_for_copies(policy)
        wait_for(traffic.ways, BOTH_WAYS)
        expect(policy.path(MAIN), {"warnings": [], "protection": {"duplicate": True}})
        assert all(net.r4.local_label(psid)["merged"] for psid in PSIDS.values())
        assert "duplicating" in net.r1.show("show sr-te path-segment")
        net.r4.traffic_eng(f"no {MERGE}")
        policy.wait(MAIN, duplicating=ABSENT)
    traffic.wait_for_way(MAIN)


@pytest.mark.parametrize(
    "family, padding", [(IPV4, 0), (IPV6, 2)], ids=["ipv4", "ipv6"]
)
@pytest.mark.threads
@pytest.mark.one_case
def test_a_silent_break_of_either_path_costs_nothing(net, family, padding):
    policy = BranchingPolicy(net, family, padding)
    traffic = start_duplicating(policy)
    with each_once(traffic):
        for path, link in LAST_LINKS.items():
            dead = Break(net, link)
            policy.wait(path, monitor="down", duplicating=ABSENT)
            dead.mend()
            wait_for_copies(policy)
    for link in traffic.last_links.values():
        traffic.flow.deliver()
        assert {packet.stack[-1].tc for packet in link.drain()} == {0}


@pytest.mark.parametrize(
    "lossy, slow", [(MAIN, STANDBY), (STANDBY, STANDBY), (STANDBY, MAIN)]
)
@pytest.mark.one_case
def test_a_lossy_path_and_a_slow_one(net, lossy, slow):
    traffic = start_duplicating(BranchingPolicy(net))
    delay_link(net, {MAIN: STAGES["r2"][0], STANDBY: TO_SPARE}[slow], 50)
    Break(net, LAST_LINKS[lossy], data_loss(IPV4, 10))
    traffic.flow.deliver(count=200)
    traffic.flow.assert_none_came_twice()

    alike_but_for_the_end = [bytes(1000) + number.to_bytes(2) for number in range(100)]
    for payloads in [b"same"] * 300, alike_but_for_the_end:
        assert payloads_of(traffic.flow, payloads) == Counter(payloads)


def test_a_link_that_pads_short_frames_or_finishes_checksums(net):
    """The main path's copy is unfinished and unpadded, as on a veth, and the other as on a wire."""
    traffic = start_duplicating(BranchingPolicy(net))
    link = near_name(TO_SPARE)
    net.r1.run("ethtool", "-K", link, "tx", "off")
    net.undo.callback(net.r1.run, "ethtool", "-K", link, "tx", "on")
    bulk.route_client(net, IPV4, by_binding_sid=True)
    sender = net.client.udp_socket("0.0.0.0", 0)
    sender.sendto(b"\xff" * 4, (IPV4.service, DATA_PORT))
    assert not traffic.flow.missing({0xFFFFFFFF}, PATIENCE)
    assert traffic.ways() == BOTH_WAYS

    packet = Datagram("10.99.0.1", IPV4.service, 9, DATA_PORT, b"\xfe" * 4)
    for path, padding in (MAIN, b""), (STANDBY, bytes(10)):
        packet.stack = [PSIDS[path]]
        link = LAST_LINKS[path]
        wire = Wire(net.nodes[link.left], net.r4, link.suffix)
        wire.send_bytes(packet.ethertype, bytes(packet) + padding)
    assert not traffic.flow.missing({0xFEFEFEFE}, PATIENCE)
    traffic.flow.assert_none_came_twice()


def tcp_counter(node, name):
    names, values = (
        line.split()
        for line in Path(f"/proc/{node.pid}/net/netstat").read_text().splitlines()[:2]
    )
    return int(values[names.index(name)])


@pytest.mark.parametrize("is_cut_up", [True, False], ids=["cut-up", "whole"])
@both_families
@pytest.mark.one_case
def test_tcp_in_large_segments(net, family, is_cut_up):
    """A segment that comes twice gets a D-SACK. The pop via lo cuts up the standby's copy."""
    policy = BranchingPolicy(net, family)
    policy.add_list("standby", [family.standby, *[PADDING] * is_cut_up])
    start_duplicating(policy, "wait-to-restore 600")
    bulk.route_client(net, family, by_binding_sid=family == IPV4)
    net.client.sysctl("net/ipv4/tcp_early_retrans", 0)
    for dead in None, STAGES["r2"][0]:
        if dead:
            Break(net, dead)
        before = tcp_counter(net.r4, "TCPDSACKOldSent")
        retransmissions = bulk.transfer(net, family)
        print("sent again:", retransmissions)
        assert tcp_counter(net.r4, "TCPDSACKOldSent") - before == retransmissions


@both_families
@pytest.mark.one_case
def test_udp_in_large_segments_of_which_one_path_cuts_its_copy_up(net, family):
    policy = BranchingPolicy(net, family)
    policy.add_list("standby", [family.standby, PADDING])
    flow = start_duplicating(policy).flow
    bulk.route_client(net, family, by_binding_sid=True)
    sender = net.client.udp_socket("::" if family == IPV6 else "0.0.0.0", 0)
    sender.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, 300)
    numbers = range(1000, 1020)
    datagrams = b"".join(number.to_bytes(4).ljust(300) for number in numbers)
    sender.sendto(datagrams[:-7], (family.service, DATA_PORT))
    assert not flow.missing(set(numbers), PATIENCE)
    flow.assert_none_came_twice()


def use_second_cpu(net):
    online = Path("/sys/devices/system/cpu/cpu1/online")
    net.undo.callback(online.write_text, online.read_text())
    online.write_text("1")
    assert os.cpu_count() > 1


def test_several_policies_on_two_cpus(net):
    """Each path's copies are merged on a CPU of their own. The policies carry the same packets."""
    policy = BranchingPolicy(net)
    traffic, colors = start_duplicating(policy), range(21, 24)
    net.r4.traffic_eng("path-segment auto-block 15500 15519")
    for color in colors:
        Policy(net.r1, "192.0.2.4", color, binding_sid=1100 + color).edit(
            *("path-segment label auto", MONITOR, "path-segment protect duplicate"),
            *map(policy.candidate, PSIDS),
        )
    for color in colors:
        wait_for_copies(Policy(net.r1, "192.0.2.4", color))
        wait_for(lambda: "155" in str(net.r1.kernel_label(1100 + color)))
    use_second_cpu(net)
    for mask, link in enumerate(LAST_LINKS.values(), 1):
        steer = f"tee /sys/class/net/{far_name(link)}/queues/rx-*/rps_cpus"
        net.r4.run("sh", "-c", f"echo {mask} | {steer}")
        net.undo.callback(net.r4.run, "sh", "-c", f"echo 0 | {steer}")

    flow, rounds = traffic.flow, 500
    for number in range(flow.sent, flow.sent + rounds):
        for color in colors:
            flow.sent = number
            Flow.send(flow, [1100 + color])
    flow.missing({None}, 1)
    assert flow.repeats == rounds * (len(colors) - 1)
    assert flow.arrived >= set(range(flow.sent - rounds, flow.sent))


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM], ids=["kill", "term"])
@pytest.mark.one_case
def test_the_egress_merges_while_its_pathd_restarts(net, how):
    policy = BranchingPolicy(net)
    traffic = start_duplicating(policy)
    delay_link(net, TO_SPARE, 50)
    config = net.r4.running_config()
    with each_once(traffic):
        net.r4.stop("pathd", how)
        try:
            for path in PSIDS:
                policy.wait(path, monitor="down", duplicating=True)
            dead = Break(net, STAGES["r2"][0])
            traffic.flow.deliver(count=10)
            dead.mend()
        finally:
            net.r4.start("pathd", config)
        wait_for_copies(policy)


def test_each_paths_own_loss_is_measured(net):
    policy = BranchingPolicy(net)
    traffic = start_duplicating(policy)
    start_marking(policy)
    policy.wait(STANDBY, lastPeriod={"lost": 0})
    for path, every in (MAIN, 10), (STANDBY, 25):
        lossy = Break(net, LAST_LINKS[path], data_loss(IPV4, every))
        traffic.flow.deliver(count=50)
        policy.wait(path, traffic={"lost": 100 // every})
        lossy.mend()
    for path, lost in (MAIN, 10), (STANDBY, 4):
        policy.wait(path, traffic={"sent": 200, "lost": lost})
    traffic.flow.assert_none_came_twice()


def test_a_third_path_takes_the_place_of_one_that_fails(net):
    """It leaves by a tunnel, and shares the main path's last link."""
    policy, third = BranchingPolicy(net), 50
    traffic = start_duplicating(policy, "wait-to-restore 600")
    policy.bind(third, 15903)
    policy.edit(f"path-segment label 15903 candidate-path {third}")
    policy.add_path([tunnel_main_path(net)], third)
    policy.wait(third, monitor="up", duplicating=ABSENT, warnings=[])
    with each_once(traffic):
        with main_thread_blocked(net.r1, 0):
            Break(
                net,
                LAST_LINKS[MAIN],
                f"meta protocol 0x8847 @ll,112,20 {PSIDS[MAIN]} drop",
            )
            wait_for(traffic.ways, {(STANDBY, PSIDS[STANDBY]), (MAIN, 15903)})
            dead = Break(net, FROM_SPARE)
            traffic.flow.deliver(count=10)
        policy.wait(third, state="active")
        dead.mend()
        wait_for_copies(policy, (STANDBY, third))
        wait_for(lambda: "15903" in policy.steered_route())
        wait_for(traffic.ways, {(STANDBY, PSIDS[STANDBY]), (MAIN, 15903)})


def test_programs_that_overwrite_every_mark_cause_no_further_copy(net):
    traffic = start_duplicating(BranchingPolicy(net))
    for link in "lo", "r1-client":
        overwrite_marks(net.r1, link)
    for link in STAGES["r1"][0], TO_SPARE:
        overwrite_marks(net.r1, near_name(link), EGRESS)
    traffic.ways()
    traffic.flow.deliver(count=10)
    traffic.flow.assert_none_came_twice()
    assert [len(link.drain()) for link in traffic.last_links.values()] == [20, 20]
