# SPDX-License-Identifier: GPL-2.0-or-later
"""Another vendor's router: it sends echo requests, and answers them, as a test tells it."""

import itertools
from dataclasses import replace

from psidlib.capture import Capture
from psidlib.echo import PORT, REPLY, Echo
from psidlib.packets import Datagram
from psidlib.traffic import Wire

sequence_numbers = itertools.count(1)


class Peer:
    """A node with this address, on a link to a router."""

    def __init__(self, node, router, address):
        self.address = address
        self.wire = Wire(node, router)
        self.capture = Capture(node, self.wire.interface, port=PORT)

    def request(self, labels, body, ip=None, **header):
        """A request that is not sent yet. "ip" has fields of Datagram, "header" those of Echo."""
        echo = Echo(**{"sequence": next(sequence_numbers), "body": body, **header})
        loopback = "::1" if ":" in self.address else "127.0.0.1"
        datagram = Datagram(
            self.address, loopback, 50000, PORT, bytes(echo), labels, ttl=1
        )
        return replace(datagram, **ip or {})

    def receive(self):
        """The next datagram, and the message in it."""
        (datagram,) = self.capture.take(1)
        return datagram, Echo.parse(datagram.payload)

    def exchange(self, request):
        self.wire.send(request)
        return self.reply_to(request)

    def reply_to(self, request):
        """The very next message to arrive, which must be the reply to this request."""
        datagram, reply = self.receive()
        asked = Echo.parse(request.payload)
        assert reply.kind == REPLY
        assert (reply.handle, reply.sequence) == (asked.handle, asked.sequence)
        assert reply.sent == asked.sent
        assert datagram.source_port == PORT
        assert datagram.destination_port == request.source_port
        return datagram, reply

    def ask(self, labels, body, ip=None, **header):
        """The message that answers a request."""
        return self.exchange(self.request(labels, body, ip, **header))[1]

    def answer(self, request, ip=None, **header):
        """Replies to a datagram from receive(): by IP with code 3, unless told otherwise."""
        fields = {
            "kind": REPLY,
            "flags": 0,
            "code": 3,
            "subcode": 1,
            "body": b"",
            **header,
        }
        echo = replace(Echo.parse(request.payload), **fields)
        reply = Datagram(
            self.address, request.source, PORT, request.source_port, bytes(echo)
        )
        self.wire.send(replace(reply, **{"ttl": 255, **(ip or {})}))
