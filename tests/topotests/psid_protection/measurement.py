# SPDX-License-Identifier: GPL-2.0-or-later
"""r1's measurement of its policy, beside what the client sent and r4's socket received."""

import contextlib
import socket
import threading

from psidlib.capture import Capture
from psidlib.policy import MAIN
from psidlib.polling import wait_for
from psidlib.stamp import BASE_SIZE, DIRECT_MEASUREMENT, PORT, reflection, tlv
from psidlib.traffic import DATA_PORT

from .links import STAGES, far_name
from .traffic import SILENCE, FlowsByPath

MEASURE = "path-segment measure interval 100"
EVERY_FIFTH = "meta protocol 0x8847 numgen inc mod 5 0 drop"
NOTHING = {"sent": 0, "delivered": 0, "lost": 0}


def start_measuring(policy, *paths):
    policy.net.r4.traffic_eng("stamp reflector")
    policy.edit(MEASURE)
    for path in paths or [MAIN]:
        policy.wait(path, traffic=NOTHING)


def warning_with(text, path):
    return any(text in warning for warning in path["warnings"])


def audit_of(policy):
    audit = Audit(policy)
    start_measuring(policy)
    return audit


class Audit:
    """Sends traffic, and holds each figure of the main path against the receiver's count."""

    def __init__(self, policy):
        self.policy = policy
        self.traffic = FlowsByPath(policy.net, policy.family)
        self.traffic.wait_for_way(MAIN)
        self.numbers = set()
        self.losses_shown = []

    def shown(self):
        traffic = self.policy.path(MAIN).get("traffic")
        self.losses_shown += [traffic["lost"]] if traffic else []
        return traffic

    def send(self, bursts=10):
        """Each burst has 16 datagrams by the Binding SID, and 16 by the steered route."""
        for _ in range(bursts):
            self.numbers |= self.traffic.flow.send(count=16)
            self.shown()

    @contextlib.contextmanager
    def sending(self):
        with self.traffic.flow.streaming() as numbers:
            yield
        self.numbers |= numbers

    def truth(self):
        lost = len(self.traffic.flow.missing(self.numbers, 3 * SILENCE))
        sent = len(self.numbers)
        return {"sent": sent, "delivered": sent - lost, "lost": lost}

    def settle(self):
        """The figures must become the receiver's, and none may ever have shown more loss."""
        truth = self.truth()
        wait_for(self.shown, truth)
        assert max(self.losses_shown) == truth["lost"]
        return truth

    def detail(self):
        return self.policy.path(MAIN)["measureDetail"]

    def outlast_threshold(self):
        """Returns when any packet that is missing now would have been shown as lost."""
        enough = self.detail()["testPackets"]["reflected"] + 30
        wait_for(
            lambda: self.shown() and self.detail()["testPackets"]["reflected"] >= enough
        )


class ForeignReflector:
    """Answers on r4 until the test ends. With a "first_count" it knows the TLV, but no epoch.

    It counts the data packets, or else the test packets, and cuts each reflection to "size".
    """

    def __init__(self, net, first_count=None, counts_data=True, size=None):
        self.count, self.counts_data, self.size = first_count, counts_data, size
        self.data = Capture(net.r4, *map(far_name, STAGES["r3"]), port=DATA_PORT)
        self.socket = net.r4.udp_socket("192.0.2.4", PORT)
        self.socket.settimeout(0.1)
        self.done = threading.Event()
        thread = threading.Thread(target=self.serve)
        thread.start()
        net.undo.callback(thread.join)
        net.undo.callback(self.done.set)

    def serve(self):
        while not self.done.is_set():
            try:
                test, sender = self.socket.recvfrom(2000)
            except socket.timeout:
                continue
            tlvs = test[BASE_SIZE:]
            if self.count is not None:
                self.count += len(self.data.drain()) if self.counts_data else 1
                counts = tlvs[4:8] + (self.count % 2**32).to_bytes(4) + bytes(4)
                tlvs = tlv(DIRECT_MEASUREMENT, counts, flags=0) + tlvs[16:]
            self.socket.sendto((reflection(test) + tlvs)[: self.size], sender)
