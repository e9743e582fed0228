# SPDX-License-Identifier: GPL-2.0-or-later
"""Downstream mappings, laid out from the figures of RFC 8029 3.4 and of RFC 4379 3.3."""

import struct
from collections import namedtuple
from dataclasses import dataclass
from ipaddress import ip_address

from psidlib.echo import DDMAP, OLD_MAPPING, split_tlvs, tlv
from psidlib.packets import Label, label_stack, packed, unpacked

ALL_ROUTERS = "224.0.0.2"
IMPLICIT_NULL = 3
MULTIPATH, LABEL_STACK, FEC_CHANGE = 1, 2, 3
NO_ADDRESS, ADDRESS_LIST, ADDRESS_RANGES, ADDRESS_MASK = 0, 2, 4, 8
PUSH, POP = 1, 2

Multipath = namedtuple("Multipath", "kind value")
# The FEC is a whole sub-TLV.
Change = namedtuple("Change", "operation fec")


@dataclass
class Mapping:
    address: str = ALL_ROUTERS
    # An address, or the index of an unnumbered interface.
    interface: str | int = 0
    labels: tuple = ()
    flags: int = 0
    mtu: int = 1500
    multipath: Multipath | None = None
    changes: tuple = ()
    is_old: bool = False

    def __bytes__(self):
        numbered = isinstance(self.interface, str)
        address_type = (3 if ":" in self.address else 1) + (not numbered)
        start = struct.pack("!HBB", self.mtu, address_type, self.flags)
        start += packed(self.address)
        start += packed(self.interface) if numbered else self.interface.to_bytes(4)
        # The protocol, here "unknown", has the place of the TTL.
        stack = label_stack([Label(label, ttl=0) for label in self.labels])

        if self.is_old:
            kind, value = self.multipath or (NO_ADDRESS, b"")
            multipath = struct.pack("!BxH", kind, len(value)) + value
            return tlv(OLD_MAPPING, start, multipath, stack)

        parts = tlv(LABEL_STACK, stack) if stack else b""
        if self.multipath:
            kind, value = self.multipath
            parts += tlv(MULTIPATH, struct.pack("!BHx", kind, len(value)), value)
        for operation, fec in self.changes:
            parts += tlv(FEC_CHANGE, struct.pack("!BxBx", operation, len(fec)), fec)
        return tlv(DDMAP, start, struct.pack("!2xH", len(parts)), parts)

    @classmethod
    def parse(cls, kind, value):
        mtu, address_type, flags = struct.unpack_from("!HBB", value)
        size = 4 if address_type <= 2 else 16
        address, rest = unpacked(value[4 : 4 + size]), value[4 + size :]
        if address_type % 2:
            interface, rest = unpacked(rest[:size]), rest[size:]
        else:
            interface, rest = int.from_bytes(rest[:4]), rest[4:]

        mapping = cls(address, interface, (), flags, mtu, is_old=kind == OLD_MAPPING)
        length = int.from_bytes(rest[2:4])
        if mapping.is_old:
            mapping.multipath = Multipath(rest[0], rest[4 : 4 + length])
            mapping.labels = parse_labels(rest[4 + length :])
        else:
            assert length == len(rest) - 4, value.hex()
            for part in split_tlvs(rest[4:]):
                mapping.take_sub_tlv(*part)
        return mapping

    def take_sub_tlv(self, kind, value):
        if kind == LABEL_STACK:
            self.labels = parse_labels(value)
        elif kind == MULTIPATH:
            assert int.from_bytes(value[1:3]) == len(value) - 4, value.hex()
            self.multipath = Multipath(value[0], value[4:])
        else:
            assert kind == FEC_CHANGE
            fec = value[4 + (0, 4, 16)[value[1]] :]
            assert value[2] == len(fec), value.hex()
            self.changes += (Change(value[0], fec),)


def parse_labels(data):
    return tuple(entry >> 12 for (entry,) in struct.iter_unpack("!I", data))


def ddmap(*fields, **named):
    return bytes(Mapping(*fields, **named))


def mappings_of(message):
    return [
        Mapping.parse(kind, value)
        for kind, value in split_tlvs(message.body)
        if kind in (DDMAP, OLD_MAPPING)
    ]


def offer(kind, first, count):
    """So many addresses in a row. For a mask, the count is a multiple of 32."""
    addresses = [(ip_address(first) + offset).packed for offset in range(count)]
    values = {
        ADDRESS_LIST: b"".join(addresses),
        ADDRESS_RANGES: addresses[0] + addresses[-1],
        ADDRESS_MASK: addresses[0] + b"\xff" * (count // 8),
    }
    return Multipath(kind, values[kind])


def addresses_in(multipath, version):
    """RFC 8029 3.4.1.1.1."""
    kind, value = multipath
    size = 4 if version == 4 else 16
    if kind == ADDRESS_MASK:
        bits = "".join(f"{octet:08b}" for octet in value[size:])
        base = ip_address(value[:size])
        return {base + offset for offset, bit in enumerate(bits) if bit == "1"}

    listed = [ip_address(value[at : at + size]) for at in range(0, len(value), size)]
    if kind == ADDRESS_RANGES:
        return {
            low + offset
            for low, high in zip(listed[::2], listed[1::2], strict=True)
            for offset in range(int(high) - int(low) + 1)
        }
    return set(listed)
