# SPDX-License-Identifier: GPL-2.0-or-later
"""Packets put straight on a link, and data traffic made of them."""

import hashlib
import random
import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from psidlib.capture import roomy
from psidlib.packets import Datagram
from psidlib.polling import PATIENCE, wait_for

DATA_PORT = 9000
STREAM_PAUSE = 0.02
STREAM_PACKETS_MAX = 20000
# This is the offset in struct tcp_info.
TOTAL_RETRANSMISSIONS_AT = 100


class Wire:
    """From a node to its neighbour, whatever the node's own routes say."""

    def __init__(self, node, neighbour, suffix=""):
        self.interface = f"{node.name}-{neighbour.name}{suffix}"
        self.mac = neighbour.mac(f"{neighbour.name}-{node.name}{suffix}")
        self.socket = node.socket(socket.AF_PACKET, socket.SOCK_DGRAM)

    def send_bytes(self, ethertype, packet):
        self.socket.sendto(packet, (self.interface, ethertype, 0, 0, self.mac))

    def send(self, datagram):
        self.send_bytes(datagram.ethertype, bytes(datagram))


class Flow:
    """Numbered datagrams into a wire, and the socket on another node that they are for."""

    def __init__(self, wire, source, receiver, destination):
        self.wire = wire
        self.addresses = source, destination
        self.socket = roomy(receiver.udp_socket(destination, DATA_PORT))
        self.sent = 0
        # A test may send while its stream runs, and no number must go out twice.
        self.numbering = threading.Lock()
        self.arrived = set()
        self.repeats = 0

    def send(self, labels=(), count=1, size=32):
        """Returns the numbers of the datagrams. "size" is that of the UDP payload."""
        with self.numbering:
            numbers = range(self.sent, self.sent + count)
            self.sent += count
        for number in numbers:
            payload = struct.pack("!I", number).ljust(size, b"\0")
            self.wire.send(
                Datagram(*self.addresses, DATA_PORT, DATA_PORT, payload, labels)
            )
        return set(numbers)

    def missing(self, numbers, timeout):
        """Those of the datagrams that have not come when the socket has been idle so long."""
        self.socket.settimeout(timeout)
        try:
            while not numbers <= self.arrived:
                number = int.from_bytes(self.socket.recv(4))
                self.repeats += number in self.arrived
                self.arrived.add(number)
        except TimeoutError:
            pass
        return numbers - self.arrived

    def assert_none_came_twice(self):
        self.missing({None}, 0.5)
        assert not self.repeats, f"{self.repeats} datagrams came twice"

    def deliver(self, labels=(), count=1, size=32):
        lost = self.missing(self.send(labels, count, size), PATIENCE)
        assert not lost, f"{len(lost)} of {count} datagrams under {labels} were lost"

    def passes(self, labels=()):
        """Whether one datagram gets through, for polling or where it should not."""
        return not self.missing(self.send(labels), 0.3)

    @contextmanager
    def streaming(self, labels=()):
        """Sends a stream from before the block until after it, and gives its set of numbers."""
        numbers, done = set(), threading.Event()

        def stream():
            while len(numbers) < STREAM_PACKETS_MAX and not done.wait(STREAM_PAUSE):
                numbers.update(self.send(labels))

        def wait_for_more():
            enough = len(numbers) + 10
            wait_for(lambda: len(numbers) >= enough)

        sender = threading.Thread(target=stream)
        sender.start()
        try:
            wait_for_more()
            yield numbers
            wait_for_more()
        finally:
            done.set()
            sender.join()

    @contextmanager
    def losing_nothing(self, labels=()):
        with self.streaming(labels) as numbers:
            yield
        lost = self.missing(numbers, PATIENCE)
        assert not lost, f"{len(lost)} of {len(numbers)} datagrams were lost"


def transfer_by_tcp(sending_node, receiving_node, address, size):
    """All the bytes must arrive. Returns how many segments had to be sent again."""
    data = random.Random(1).randbytes(size)
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    listener, sender = (node.socket(family) for node in (receiving_node, sending_node))
    listener.bind((address, 0))
    listener.listen()
    sender.settimeout(PATIENCE)
    sender.connect(listener.getsockname())

    def send():
        sender.sendall(data)
        sender.shutdown(socket.SHUT_WR)

    with listener.accept()[0] as receiver, ThreadPoolExecutor() as pool:
        receiver.settimeout(PATIENCE)
        sending = pool.submit(send)
        with receiver.makefile("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").digest()
        sending.result()
    assert digest == hashlib.sha256(data).digest()
    info = sender.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 104)
    return struct.unpack_from("=I", info, TOTAL_RETRANSMISSIONS_AT)[0]
