# SPDX-License-Identifier: GPL-2.0-or-later
"""What traffic sees of a change of the active path. The figures are printed."""

import os
import threading
from collections import Counter

import pytest
from psid_ping.plan import (
    BINDING_SID,
    IPV4,
    PSID,
    STEERED_COLOR,
    VIA_R2,
    VIA_R3,
    bind,
    customer_flow,
)
from psid_ping.slow_pathd import stalling_at_writes
from psidlib.capture import Capture
from psidlib.policy import Policy
from psidlib.polling import PATIENCE, wait_for
from psidlib.threads import on_first_cpu
from psidlib.traffic import DATA_PORT

pytestmark = pytest.mark.full

SWITCHES = 100
STALLED_SWITCHES = 4
# zebra waits 10 ms before it installs a stack, so a stall must be well above that.
STALL_SECONDS = 0.1
MOST_PACKETS = 100000
# By the neighbour of r1 that the path goes through.
PSIDS = {"r2": PSID, "r3": PSID + 1}


class Stream(threading.Thread):
    """Two flows without a break: through the Binding SID, and by a route that BGP steers."""

    def __init__(self, net):
        super().__init__()
        self.flows = {
            "Binding SID": (
                customer_flow(net, destination=IPV4.endpoint),
                [BINDING_SID],
            ),
            "BGP route": (customer_flow(net), []),
        }
        self.entrances = {IPV4.endpoint: "Binding SID", IPV4.service: "BGP route"}
        self.links = {
            name: Capture(net.nodes[name], f"{name}-r1", port=DATA_PORT)
            for name in PSIDS
        }
        self.seen = Counter()
        self.latest = {}
        self.ending = threading.Event()
        net.undo.callback(self.end)
        self.start()
        # Linux can find no route for a packet while another CPU replaces that route. The packets
        # are forwarded on this thread's CPU, so zebra is kept on the same one.
        os.sched_setaffinity(self.native_id, {0})
        net.undo.enter_context(on_first_cpu(net.r1.processes["zebra"]))

    def run(self):
        for _ in range(MOST_PACKETS):
            for flow, labels in self.flows.values():
                flow.send(labels)
            if self.ending.wait(0.001):
                break

    def end(self):
        self.ending.set()
        self.join()

    def look(self):
        """The neighbour and the labels under the path's own, of each flow's latest packet."""
        for neighbour, link in self.links.items():
            for packet in link.drain():
                entrance = self.entrances[packet.destination]
                way = neighbour, *packet.labels[1:]
                self.seen[entrance, way] += 1
                numbered = packet.payload[:4], way
                self.latest[entrance] = max(
                    self.latest.get(entrance, numbered), numbered
                )
        return [way for _, way in self.latest.values()]


class Switching:
    """A policy with a path by each neighbour, under traffic that starts out by r3."""

    def __init__(self, net):
        self.policy = Policy(net.r1, IPV4.endpoint, STEERED_COLOR, BINDING_SID)
        self.better = self.policy.add_path(VIA_R3, preference=200)
        self.policy.add_path(VIA_R2)
        for preference, label in (100, PSID), (200, PSID + 1):
            bind(net.r4, label, color=STEERED_COLOR, rest=f"discriminator {preference}")
            self.policy.edit(f"path-segment label {label} candidate-path {preference}")
        self.ways = {name: (name, psid) for name, psid in PSIDS.items()}
        net.r1.wait_for_labels(BINDING_SID)

        self.ways_taken = set()
        self.stream = Stream(net)
        self.wait_for_traffic("r3")
        self.first = {name: flow.sent for name, (flow, _) in self.stream.flows.items()}
        self.stream.seen.clear()
        self.switches = 0

    def wait_for_traffic(self, neighbour):
        wait_for(self.stream.look, [self.ways[neighbour]] * 2)
        self.ways_taken.add(self.ways[neighbour])

    def switch(self, times):
        for _ in range(times // 2):
            self.policy.edit("no candidate-path preference 200")
            self.wait_for_traffic("r2")
            self.policy.edit(self.better)
            self.wait_for_traffic("r3")
            self.switches += 2

    def assert_traffic_was_whole(self, capsys, but_for=None):
        stream = self.stream
        stream.end()
        lost, bare = {}, {}
        for entrance, (flow, _) in stream.flows.items():
            if entrance == but_for:
                continue
            numbers = set(range(self.first[entrance], flow.sent))
            lost[entrance] = len(flow.missing(numbers, PATIENCE))
            stream.look()
            bare[entrance] = sum(stream.seen[entrance, (name,)] for name in PSIDS)
            with capsys.disabled():
                print(
                    f"\n{self.switches} switches, {entrance}: {len(numbers)} sent,",
                    f"{lost[entrance]} lost, {bare[entrance]} without a PSID",
                )

        none = dict.fromkeys(lost, 0)
        assert lost == none
        assert bare == none
        # No packet may carry the PSID of the other path either.
        assert {way for _, way in stream.seen} == self.ways_taken


def test_switching_the_active_path_under_traffic(net, capsys):
    switching = Switching(net)
    switching.switch(SWITCHES)
    switching.assert_traffic_was_whole(capsys)


def test_a_stalled_pathd_lets_no_packet_go_without_its_psid(net, capsys):
    """pathd's stack, which has no PSID, must reach zebra in one write with the module's.

    At full speed zebra would merge two writes, and traffic would not show the difference.
    """
    switching = Switching(net)
    with stalling_at_writes(net.r1, STALL_SECONDS):
        switching.switch(STALLED_SWITCHES)
    switching.assert_traffic_was_whole(capsys)


def test_a_new_binding_sid_leaves_steered_traffic_its_psid(net, capsys):
    """pathd sends zebra a new Binding SID at once, without waiting for the commit's end."""
    switching = Switching(net)
    with stalling_at_writes(net.r1, STALL_SECONDS):
        for label in BINDING_SID + 1, BINDING_SID:
            switching.policy.edit(f"binding-sid {label}")
            switching.policy.wait(bindingSid=label, state="active")
    switching.assert_traffic_was_whole(capsys, but_for="Binding SID")
