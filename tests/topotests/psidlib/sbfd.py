# SPDX-License-Identifier: GPL-2.0-or-later
"""S-BFD as another maker's router speaks it, after RFC 5880 4.1, RFC 7880 7 and RFC 7881."""

import struct
import threading
from dataclasses import astuple, dataclass, replace

from psidlib.capture import Capture

PORT = 7784
ADMIN_DOWN, DOWN, UP = 0x00, 0x40, 0xC0
POLL, FINAL, DEMAND = 0x20, 0x10, 0x02
LAYOUT = struct.Struct("!4B5I")


@dataclass
class Control:
    version_and_diagnostic: int = 0x20
    state_and_flags: int = DOWN | DEMAND
    multiplier: int = 3
    length: int = LAYOUT.size
    mine: int = 1
    yours: int = 0
    desired_tx: int = 100000
    required_rx: int = 0
    required_echo_rx: int = 0

    def __bytes__(self):
        return LAYOUT.pack(*astuple(self))

    @classmethod
    def parse(cls, payload):
        return cls(*LAYOUT.unpack_from(payload))


class Reflector:
    """Answers by IP what reaches the node's links, until the test ends."""

    def __init__(self, node, links, address, discriminator):
        self.discriminator = discriminator
        self.state, self.required_rx = UP, 10000
        self.capture = Capture(node, *links, port=PORT)
        self.socket = node.udp_socket(address, PORT)
        self.ending = threading.Event()
        thread = threading.Thread(target=self.serve)
        thread.start()
        node.undo.callback(thread.join)
        node.undo.callback(self.ending.set)

    def serve(self):
        while not self.ending.is_set():
            if probe := self.capture.next(timeout=0.1):
                self.answer(probe, Control.parse(probe.payload))

    def answer(self, probe, control):
        if control.yours == self.discriminator and control.state_and_flags & DEMAND:
            answer = replace(
                control,
                version_and_diagnostic=0x20,
                state_and_flags=self.state,
                mine=control.yours,
                yours=control.mine,
                required_rx=self.required_rx,
            )
            self.socket.sendto(bytes(answer), (probe.source, probe.source_port))
