# SPDX-License-Identifier: GPL-2.0-or-later
"""What crosses a link."""

import select
import socket
import struct
import subprocess
import time
from pathlib import Path

from psidlib.packets import parse_packet
from psidlib.polling import PATIENCE

# Where the lab mounts other routers' captures, which are not part of the project.
CAPTURES = Path("/captures")

ETH_P_ALL = 3
SO_RCVBUFFORCE = 33


def roomy(receiver):
    """The kernel keeps every packet until the test gets round to reading it."""
    receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
    return receiver


class Capture:
    """The UDP datagrams from or to a port that reach a node on some interfaces, from now on."""

    def __init__(self, node, *interfaces, port, outgoing=False):
        self.port = port
        self.outgoing = outgoing
        self.sockets = []
        for interface in interfaces:
            self.sockets.append(roomy(node.socket(socket.AF_PACKET, socket.SOCK_RAW)))
            self.sockets[-1].bind((interface, ETH_P_ALL))

    def next(self, timeout=PATIENCE):
        """The next datagram, or None."""
        deadline = time.monotonic() + timeout
        while True:
            left = max(0, deadline - time.monotonic())
            ready = select.select(self.sockets, [], [], left)[0]
            if not ready:
                return None
            frame, (_, _, direction, *_) = ready[0].recvfrom(1 << 16)
            if (direction == socket.PACKET_OUTGOING) != self.outgoing:
                continue
            datagram = parse_packet(int.from_bytes(frame[12:14]), frame[14:])
            if datagram and self.port in (
                datagram.source_port,
                datagram.destination_port,
            ):
                datagram.frame = frame
                return datagram

    def take(self, count):
        """Waits for so many datagrams."""
        taken = []
        while len(taken) < count:
            taken.append(self.next())
            assert taken[-1], f"{len(taken) - 1} of {count} datagrams came"
        return taken

    def drain(self):
        """All that have come so far."""
        return list(iter(lambda: self.next(timeout=0), None))


def tshark(datagrams, *fields, decode_as=None):
    """A dictionary of fields for each captured datagram. It takes seconds: call it once."""
    pcap = struct.pack("=IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 16, 1)
    for datagram in datagrams:
        size = len(datagram.frame)
        pcap += struct.pack("=4I", 0, 0, size, size) + datagram.frame
    command = ["tshark", "-n", "-r", "-", "-T", "fields"]
    command += ["-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"]
    command += ["-d", decode_as] if decode_as else []
    command += [f"-e{field}" for field in fields]
    output = subprocess.run(command, input=pcap, capture_output=True, check=True).stdout
    return [dict(zip(fields, row.split("\t"))) for row in output.decode().splitlines()]
