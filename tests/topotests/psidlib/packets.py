# SPDX-License-Identifier: GPL-2.0-or-later
"""Label stacks (RFC 3032), IPv4 (RFC 791), IPv6 (RFC 8200) and UDP (RFC 768), as bytes."""

import struct
from collections import namedtuple
from dataclasses import dataclass
from functools import cache
from ipaddress import ip_address

ETHERTYPE_IP = {4: 0x0800, 6: 0x86DD}
ETHERTYPE_MPLS = 0x8847
HOP_BY_HOP, UDP, FRAGMENT = 0, 17, 44
# RFC 2113, and RFC 7506 with a PadN option.
ROUTER_ALERT = {4: bytes.fromhex("94040000"), 6: bytes.fromhex("1100 05020045 0100")}

Label = namedtuple("Label", "value ttl tc", defaults=(255, 0))


# Cached, or they would take most of the time of a stream of packets.
@cache
def packed(address):
    return ip_address(address).packed


@cache
def unpacked(address):
    return str(ip_address(address))


def checksum(data):
    """RFC 1071: the sum of 16-bit words with end-around carry is a remainder."""
    return 0xFFFF - (int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF or 0xFFFF)


def label_stack(labels):
    """Each label is a number or a Label."""
    stack = b""
    for depth, label in enumerate(labels, 1):
        value, ttl, tc = label if isinstance(label, Label) else Label(label)
        stack += struct.pack(
            "!I", value << 12 | tc << 9 | (depth == len(labels)) << 8 | ttl
        )
    return stack


@dataclass
class Datagram:
    source: str
    destination: str
    source_port: int
    destination_port: int
    payload: bytes
    # Labels, top first.
    stack: tuple = ()
    ttl: int = 64
    tos: int = 0
    router_alert: bool = False
    # These are for sending only. A checksum of None is computed.
    udp_checksum: int | None = None
    ip_checksum: int | None = None
    more_fragments: bool = False
    # Of a captured datagram: all of it, from the Ethernet header.
    frame: bytes = b""

    @property
    def labels(self):
        return [label.value for label in self.stack]

    @property
    def version(self):
        return 6 if ":" in self.source else 4

    @property
    def ethertype(self):
        return ETHERTYPE_MPLS if self.stack else ETHERTYPE_IP[self.version]

    def __bytes__(self):
        addresses = packed(self.source) + packed(self.destination)
        length = 8 + len(self.payload)
        udp = struct.pack("!3H", self.source_port, self.destination_port, length)
        udp_sum = self.udp_checksum
        if udp_sum is None:
            pseudo_header = addresses + struct.pack("!2H", UDP, length)
            udp_sum = checksum(pseudo_header + udp + self.payload) or 0xFFFF
        header = self.ipv4_header if self.version == 4 else self.ipv6_header
        udp += struct.pack("!H", udp_sum) + self.payload
        return label_stack(self.stack) + header(addresses, length) + udp

    def ipv4_header(self, addresses, length):
        options = ROUTER_ALERT[4] * self.router_alert
        size = 20 + len(options)
        start = struct.pack("!BBH", 0x40 | size // 4, self.tos, size + length)
        start += struct.pack("!HHBB", 1, self.more_fragments << 13, self.ttl, UDP)
        header_sum = self.ip_checksum
        if header_sum is None:
            header_sum = checksum(start + addresses + options)
        return start + struct.pack("!H", header_sum) + addresses + options

    def ipv6_header(self, addresses, length):
        following, extension = UDP, b""
        if self.more_fragments:
            following, extension = FRAGMENT, struct.pack("!BxHI", UDP, 1, 1)
        elif self.router_alert:
            following, extension = HOP_BY_HOP, ROUTER_ALERT[6]
        length += len(extension)
        start = struct.pack(
            "!IHBB", 6 << 28 | self.tos << 20, length, following, self.ttl
        )
        return start + addresses + extension


def parse_packet(ethertype, data):
    """The UDP datagram in a packet, or None. Of a fragmented one, the first part."""
    stack = []
    bottom = ethertype != ETHERTYPE_MPLS
    if bottom and ethertype not in ETHERTYPE_IP.values():
        return None
    while not bottom:
        entry, data = int.from_bytes(data[:4]), data[4:]
        stack.append(Label(entry >> 12, entry & 0xFF, entry >> 9 & 7))
        bottom = entry & 0x100

    if data[0] >> 4 == 4:
        tos, offset, ttl, protocol, *addresses = struct.unpack_from(
            "!xB4xHBB2x4s4s", data
        )
        start = (data[0] & 0xF) * 4
        offset &= 0x1FFF
        alert = ROUTER_ALERT[4] in data[20:start]
    else:
        word, protocol, ttl, *addresses = struct.unpack_from("!I2xBB16s16s", data)
        tos, start, offset, alert = word >> 20 & 0xFF, 40, 0, protocol == HOP_BY_HOP
        if protocol == FRAGMENT:
            offset = int.from_bytes(data[42:44]) >> 3
        if protocol in (HOP_BY_HOP, FRAGMENT):
            protocol, start = data[40], 48
    if protocol != UDP or offset:
        return None

    *ports, length = struct.unpack_from("!3H", data, start)
    addresses = map(unpacked, addresses)
    payload = data[start + 8 : start + length]
    return Datagram(*addresses, *ports, payload, tuple(stack), ttl, tos, alert)
