# SPDX-License-Identifier: GPL-2.0-or-later
"""The client's traffic over many flows, counted at the egress."""

import contextlib

from psidlib.capture import Capture
from psidlib.policy import BINDING_SID, MAIN, PSIDS, STANDBY
from psidlib.polling import PATIENCE, wait_for
from psidlib.traffic import DATA_PORT, Flow, Wire

from .links import FROM_SPARE, IPV4, STAGES, far_name

FLOWS = 64
# Packets that get through have all done so by the time that the sender has returned.
SILENCE = 0.3
BY_BINDING_SID, BY_ROUTE = (BINDING_SID,), ()


class ManyFlows(Flow):
    """Each source in turn sends one datagram by the Binding SID, and one by the steered route."""

    def send(self, labels=(), count=1, size=32):
        numbers, destination = set(), self.addresses[1]
        prefix = "2001:db8:99::" if ":" in destination else "10.99.0."
        for _ in range(count):
            self.addresses = f"{prefix}{self.sent // 2 % FLOWS + 1}", destination
            for entrance in BY_BINDING_SID, BY_ROUTE:
                numbers |= super().send(entrance, 1, size)
        return numbers


class FlowsByPath:
    def __init__(self, net, family=IPV4):
        self.flow = ManyFlows(Wire(net.client, net.r1), None, net.r4, family.service)
        self.last_links = {
            MAIN: Capture(net.r4, *map(far_name, STAGES["r3"]), port=DATA_PORT),
            STANDBY: Capture(net.r4, far_name(FROM_SPARE), port=DATA_PORT),
        }

    def ways(self):
        """Each path, and labels on its last link, by which datagrams have come since last time."""
        return {
            (path, *packet.labels[-1:])
            for path, link in self.last_links.items()
            for packet in link.drain()
        }

    def lost(self, flows=FLOWS):
        """How many flows are lost by the Binding SID, and how many by the route."""
        self.ways()
        missing = self.flow.missing(self.flow.send(count=flows), SILENCE)
        return [sum(number % 2 == odd for number in missing) for odd in (0, 1)]

    def wait_for_way(self, path, with_psid=True):
        """Then no flow may be lost, and none may come another way."""
        way = (path, PSIDS[path]) if with_psid else (path,)
        wait_for(lambda: [self.lost(4), self.ways()], [[0, 0], {way}])
        assert not self.flow.missing(self.flow.send(count=FLOWS), PATIENCE)
        assert self.ways() == {way}

    def assert_some_flows_are_lost(self):
        by_binding_sid, by_route = self.lost()
        assert 0 < by_binding_sid < FLOWS and 0 < by_route < FLOWS

    @contextlib.contextmanager
    def losing_nothing(self, *paths):
        """All of a stream must arrive, by these paths and under their PSIDs if any are named."""
        self.ways()
        with self.flow.losing_nothing():
            yield
        assert not paths or self.ways() == {(path, PSIDS[path]) for path in paths}
