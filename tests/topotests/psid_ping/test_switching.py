# SPDX-License-Identifier: GPL-2.0-or-later
"""What traffic sees of a change of the active path. The figures are printed."""

import threading
import time
from collections import Counter

from psid_ping.plan import (
    BINDING_SID,
    IPV4,
    PSID,
    STEERED_COLOR,
    VIA_R2,
    VIA_R3,
    Policy,
    bind,
    cases,
    customer_flow,
)
from psidlib.capture import Capture
from psidlib.polling import wait_for
from psidlib.traffic import DATA_PORT

SWITCHES = 100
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


@cases("with_psids", {"psids": True, "stock-pathd": False})
def test_switching_the_active_path_under_traffic(net, with_psids, capsys):
    if not with_psids:
        net.r1.unload_module()
    policy = Policy(net.r1, IPV4.endpoint, STEERED_COLOR, BINDING_SID)
    better = policy.add_path(VIA_R3, preference=200)
    policy.add_path(VIA_R2)
    if with_psids:
        for preference, label in (100, PSID), (200, PSID + 1):
            bind(net.r4, label, color=STEERED_COLOR, rest=f"discriminator {preference}")
            policy.edit(f"path-segment label {label} candidate-path {preference}")
    ways = {
        name: (name, psid) if with_psids else (name,) for name, psid in PSIDS.items()
    }
    net.r1.wait_for_labels(BINDING_SID)

    stream = Stream(net)
    wait_for(stream.look, [ways["r3"]] * 2)
    first = {entrance: flow.sent for entrance, (flow, _) in stream.flows.items()}
    stream.seen.clear()
    start = time.monotonic()
    for _ in range(SWITCHES // 2):
        policy.edit("no candidate-path preference 200")
        wait_for(stream.look, [ways["r2"]] * 2)
        policy.edit(better)
        wait_for(stream.look, [ways["r3"]] * 2)
    stream.end()
    seconds = time.monotonic() - start

    for entrance, (flow, _) in stream.flows.items():
        numbers = set(range(first[entrance], flow.sent))
        lost = len(flow.missing(numbers, timeout=1))
        stream.look()
        bare = sum(stream.seen[entrance, (name,)] for name in PSIDS)
        with capsys.disabled():
            print(
                f"\n{SWITCHES} switches in {seconds:.0f} s, {entrance}: {len(numbers)} sent,",
                f"{lost} lost" + f", {bare} without a PSID" * with_psids,
            )
    # Never the PSID of the other path.
    assert {way for _, way in stream.seen} <= {*ways.values(), ("r2",), ("r3",)}
