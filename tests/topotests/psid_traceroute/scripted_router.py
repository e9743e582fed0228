# SPDX-License-Identifier: GPL-2.0-or-later
"""A label-switching router that behaves as Linux cannot, written from the RFCs.

It forwards by RFC 3443, and answers the requests that expire at it by RFC 8029 4.4 and RFC 4379.
"""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

from psidlib.echo import (
    DDMAP,
    ERRORED_TLVS,
    OLD_MAPPING,
    PORT,
    REPLY,
    Echo,
    fec_stack,
    split_tlvs,
    tlv,
)
from psidlib.mappings import ALL_ROUTERS, IMPLICIT_NULL, Mapping, mappings_of
from psidlib.packets import ETHERTYPE_MPLS, Label, label_stack, parse_packet
from psidlib.traffic import Wire

NIL_FEC = 16
PSID_FECS = range(49, 55)


@dataclass
class Entry:
    """What becomes of one incoming label."""

    # The labels that replace it. With none, it is popped.
    out: tuple = ()
    # If the label was advertised for a FEC, a request must name that one.
    fec: bytes | None = None
    changes: tuple = ()


@dataclass
class Behaviour:
    table: dict = field(default_factory=dict)
    # In the uniform model, a TTL is copied to the labels that are pushed or uncovered.
    uniform: bool = True
    understands: tuple = (DDMAP, OLD_MAPPING)
    knows_psids: bool = True
    names_what_it_lacks: bool = True
    sends_mappings: bool = True
    answers: bool = True


def type_of(whole_tlv):
    return int.from_bytes(whole_tlv[:2])


class ScriptedRouter:
    """It switches from one neighbour to the other, until the test ends."""

    def __init__(self, node, before, after, address, next_hop):
        self.address, self.next_hop = address, next_hop
        self.behaviour = Behaviour()
        # Each request that expired here, with the code that it got.
        self.asked = []

        self.way_out = Wire(node, after)
        self.replies = node.udp_socket(address, PORT)
        self.way_in = node.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        self.way_in.bind((f"{node.name}-{before.name}", ETHERTYPE_MPLS))
        self.way_in.settimeout(0.2)

        self.stopping = threading.Event()
        running = node.undo.enter_context(ThreadPoolExecutor(1)).submit(self.run)
        node.undo.callback(running.result)
        node.undo.callback(self.stopping.set)

    def run(self):
        while not self.stopping.is_set():
            try:
                packet = self.way_in.recv(1 << 16)
            except TimeoutError:
                continue
            datagram = parse_packet(ETHERTYPE_MPLS, packet)
            if datagram.stack[0].ttl > 1:
                self.forward(datagram.stack, packet[4 * len(datagram.stack) :])
            elif datagram.destination_port == PORT and self.behaviour.answers:
                self.answer(datagram)

    def forward(self, stack, payload):
        top, *rest = stack
        entry = self.behaviour.table.get(top.value)
        if not entry:
            return
        ttl, uniform = top.ttl - 1, self.behaviour.uniform
        if entry.out:
            pushed = [Label(label, ttl if uniform else 255) for label in entry.out[:-1]]
            rest[:0] = [*pushed, Label(entry.out[-1], ttl)]
        elif uniform:
            rest[0] = rest[0]._replace(ttl=ttl)
        self.way_out.send_bytes(ETHERTYPE_MPLS, label_stack(rest) + payload)

    def answer(self, datagram):
        request = Echo.parse(datagram.payload)
        code, subcode, body = self.judge(request, datagram.labels)
        self.asked.append((request, code))
        reply = replace(request, kind=REPLY, code=code, subcode=subcode, body=body)
        self.replies.sendto(bytes(reply), (datagram.source, datagram.source_port))

    def unknown_parts(self, request):
        lacked = {DDMAP, OLD_MAPPING} - set(self.behaviour.understands)
        parts = [tlv(*each) for each in split_tlvs(request.body) if each[0] in lacked]
        if not self.behaviour.knows_psids:
            parts += [fec_stack(f) for f in request.fecs if type_of(f) in PSID_FECS]
        return parts

    def came_as_predicted(self, mapping, labels):
        predicted = [label for label in mapping.labels if label != IMPLICIT_NULL]
        return mapping.address == ALL_ROUTERS or (
            mapping.address == mapping.interface == self.address and predicted == labels
        )

    def judge(self, request, labels):
        """The return code, the subcode and the TLVs of the reply."""
        if unknown := self.unknown_parts(request):
            named = self.behaviour.names_what_it_lacks
            return 2, 0, tlv(ERRORED_TLVS, *unknown) * named

        depth = len(labels)
        entry = self.behaviour.table.get(labels[0])
        if not entry:
            return 11, depth, b""
        (mapping,) = mappings_of(request)
        if not self.came_as_predicted(mapping, labels):
            return 5, depth, b""
        # RFC 8029 4.4.1: a Nil FEC on top turns the check off.
        if entry.fec and type_of(request.fecs[0]) != NIL_FEC:
            if request.fecs[::-1][depth - 1 :] != [entry.fec]:
                return 10, depth, b""

        onward = Mapping(
            self.next_hop,
            self.next_hop,
            (*(entry.out or [IMPLICIT_NULL]), *labels[1:]),
            changes=() if mapping.is_old else entry.changes,
            is_old=mapping.is_old,
        )
        verdict = (15, 0) if onward.changes else (8, depth)
        return *verdict, bytes(onward) * self.behaviour.sends_mappings
