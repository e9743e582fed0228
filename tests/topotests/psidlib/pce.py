# SPDX-License-Identifier: GPL-2.0-or-later
"""A stateful PCE, just large enough to give one router its paths.

RFC 5440 has the messages; RFC 8231 reports and updates; RFC 8281 creation; RFC 8664 labels.
"""

import struct
from collections import namedtuple

from psidlib.packets import packed
from psidlib.polling import PATIENCE

PORT = 4189
OPEN, KEEPALIVE, REQUEST, REPLY, ERROR = 1, 2, 3, 4, 6
REPORT, UPDATE, INITIATE = 10, 11, 12
OPEN_OBJECT, RP, END_POINTS, ERO, LSP, SRP, VENDOR = 1, 2, 4, 7, 32, 33, 34
STATEFUL_CAPABILITY, PATH_NAME, SETUP_TYPE = 16, 17, 28
CAN_UPDATE, CAN_CREATE = 0x1, 0x4
DELEGATED, ADMINISTRATIVELY_UP = 0x1, 0x8
REMOVE = 0x1
UP, ACTIVE = 1, 2
SR_HOP, NO_NAI, IS_LABEL = 36, 0x8, 0x1
# pathd takes a created policy's Binding SID and colour in one vendor's encoding only.
BINDING_SID, COLOR = 65505, struct.pack("!II", 9, 0x00010004)

# These lines, under "traffic-eng", make a router connect to a PCE in its own namespace.
PCEP = """
    pcep
     pce tests
      address ip 127.0.0.2
      source-address ip 127.0.0.1
      pce-initiated
     exit
     pcc
      peer tests
"""

Report = namedtuple("Report", "id name labels is_up")


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def pcep_object(kind, body):
    return struct.pack("!BBH", kind, 1 << 4, 4 + len(body)) + body


def lsp(path_id, tlvs=b""):
    word = path_id << 12 | DELEGATED | ADMINISTRATIVELY_UP
    return pcep_object(LSP, struct.pack("!I", word) + tlvs)


def route(labels):
    hops = (struct.pack("!BBHI", SR_HOP, 8, NO_NAI | IS_LABEL, n << 12) for n in labels)
    return pcep_object(ERO, b"".join(hops))


def parse_objects(data):
    objects = {}
    while data:
        kind, length = struct.unpack_from("!BxH", data)
        objects[kind], data = data[4:length], data[length:]
    return objects


def parse_report(objects):
    name, tlvs = None, objects[LSP][4:]
    while tlvs:
        kind, length = struct.unpack_from("!HH", tlvs)
        if kind == PATH_NAME:
            name = tlvs[4 : 4 + length].decode()
        tlvs = tlvs[4 + length + -length % 4 :]
    labels, hops = [], objects.get(ERO, b"")
    while hops:
        labels.append(int.from_bytes(hops[4:8]) >> 12)
        hops = hops[hops[1] :]
    word = int.from_bytes(objects[LSP][:4])
    return Report(word >> 12, name, labels, word >> 4 & 7 in (UP, ACTIVE))


class Pce:
    """Takes one session from a listening socket, and reads only while a test waits."""

    def __init__(self, listener):
        listener.settimeout(PATIENCE)
        self.socket = listener.accept()[0]
        self.socket.settimeout(PATIENCE)
        self.stream = self.socket.makefile("rb")
        self.last_request = 0
        self.reports = []

        # The keepalive and dead timers, in seconds, outlast any one test.
        capability = tlv(
            STATEFUL_CAPABILITY, struct.pack("!I", CAN_UPDATE | CAN_CREATE)
        )
        self.send(
            OPEN, pcep_object(OPEN_OBJECT, bytes([1 << 5, 60, 240, 1]) + capability)
        )
        self.wait_for(OPEN)
        self.send(KEEPALIVE)
        end_of_synchronization = None
        self.report_of(end_of_synchronization, [])

    def close(self):
        self.stream.close()
        self.socket.close()

    def send(self, kind, *objects):
        body = b"".join(objects)
        self.socket.sendall(struct.pack("!BBH", 1 << 5, kind, 4 + len(body)) + body)

    def wait_for(self, wanted):
        """The objects of the next message of a kind. All reports are kept."""
        while True:
            kind, length = struct.unpack("!xBH", self.stream.read(4))
            objects = parse_objects(self.stream.read(length - 4))
            assert kind != ERROR, objects
            if kind == REPORT:
                self.reports.append(parse_report(objects))
            if kind == wanted:
                return objects

    def report_of(self, name, labels):
        """Waits until the router reports a path with just these labels."""
        while True:
            report = parse_report(self.wait_for(REPORT))
            if (report.name, report.labels) == (name, labels):
                return report

    def read_until(self, condition):
        while not condition():
            self.wait_for(REPORT)

    def request(self, flags=0):
        self.last_request += 1
        segment_routing = tlv(SETUP_TYPE, struct.pack("!I", 1))
        body = struct.pack("!II", flags, self.last_request) + segment_routing
        return pcep_object(SRP, body)

    def compute(self, labels):
        """Answers the router's next request for a path."""
        self.send(REPLY, pcep_object(RP, self.wait_for(REQUEST)[RP]), route(labels))

    def update(self, path_id, labels):
        self.send(UPDATE, self.request(), lsp(path_id), route(labels))

    def create(self, name, headend, color, endpoint, binding_sid, labels):
        # pathd writes one byte past its copy of a name that has no terminator.
        tlvs = tlv(PATH_NAME, name.encode() + b"\0")
        tlvs += tlv(BINDING_SID, struct.pack("!HI", 0, binding_sid << 12))
        self.send(
            INITIATE,
            self.request(),
            lsp(0, tlvs),
            pcep_object(END_POINTS, packed(headend) + packed(endpoint)),
            route(labels),
            pcep_object(VENDOR, COLOR + struct.pack("!I", color)),
        )

    def remove(self, path_id):
        self.send(INITIATE, self.request(REMOVE), lsp(path_id))
