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


def start_marking(policy, options=""):
    """Returns when the main path has a complete period."""
    policy.net.r4.traffic_eng("stamp reflector")
    policy.edit(f"{MEASURE} period 1 {options}")
    policy.wait(MAIN, lastPeriod={"lost": 0})


def data_loss(family, every):
    """A rule for the last link that drops one of so many data packets, and no probe."""
    port_offset = 14 + 4 + {4: 20, 6: 40}[family.version] + 2
    is_data = f"meta protocol 0x8847 @ll,{8 * port_offset},16 {DATA_PORT}"
    return f"{is_data} numgen inc mod {every} {every // 2} counter drop"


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
            yield numbers
        self.numbers |= numbers

    def settle_while_sending(self, numbers):
        """Call this inside sending(), once no more is lost. The loss must become exact."""
        so_far = set(numbers)
        wait_for(lambda: len(numbers) > len(so_far) + 100)
        self.traffic.flow.missing(so_far, 0.001)
        lost = len(so_far - self.traffic.flow.arrived)
        wait_for(self.shown, {"lost": lost})
        assert max(self.losses_shown) == lost
        return lost

    def let_periods_pass(self, count):
        starts = set()
        wait_for(
            lambda: self.shown()
            and starts.add(self.policy.path(MAIN).get("lastPeriod", {}).get("start"))
            or len(starts - {None}) > count
        )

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
