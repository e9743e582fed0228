# SPDX-License-Identifier: GPL-2.0-or-later
"""MPLS echo messages, laid out from the figures of RFC 8029, RFC 7110 and RFC 9884."""

import struct
from dataclasses import astuple, dataclass
from ipaddress import ip_network

from psidlib.packets import packed

PORT = 3503
REQUEST, REPLY = 1, 2
FLAG_V, FLAG_T, FLAG_R = 1, 2, 4

TARGET_FEC_STACK = 1
OLD_MAPPING = 2
PAD = 3
VENDOR = 5
INTERFACE_AND_LABELS = 7
ERRORED_TLVS = 9
REPLY_TOS = 10
REVERSE_FEC_STACK = 16
DDMAP = 20
REPLY_PATH = 21
REPLY_TC = 22
REPLY_MODE_ORDER = 32770
EGRESS = 32771

HEADER = struct.Struct("!HHBBBBII8s8s")


@dataclass
class Echo:
    """RFC 8029 section 3."""

    version: int = 1
    flags: int = FLAG_V
    kind: int = REQUEST
    reply_mode: int = 2
    code: int = 0
    subcode: int = 0
    handle: int = 0x70736964
    sequence: int = 1
    sent: bytes = bytes.fromhex("ed003780 80000000")
    received: bytes = bytes(8)
    body: bytes = b""

    def __bytes__(self):
        return HEADER.pack(*astuple(self)[:-1]) + self.body

    @classmethod
    def parse(cls, payload):
        return cls(*HEADER.unpack_from(payload), payload[HEADER.size :])

    @property
    def verdict(self):
        return self.code, self.subcode

    @property
    def tlvs(self):
        """The value of the last TLV of each type."""
        return dict(split_tlvs(self.body))

    @property
    def fecs(self):
        """The Target FEC Stack's whole sub-TLVs, top first."""
        return [tlv(*each) for each in split_tlvs(self.tlvs[TARGET_FEC_STACK])]


def tlv(kind, *parts):
    value = b"".join(parts)
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def split_tlvs(data):
    """The type and value of each TLV, whose padding must be there."""
    found = []
    while data:
        kind, length = struct.unpack_from("!HH", data)
        end = 4 + length + -length % 4
        assert end <= len(data), f"TLV {kind} overruns {data.hex()}"
        found.append((kind, data[4 : 4 + length]))
        data = data[end:]
    return found


def fec_stack(*fecs):
    return tlv(TARGET_FEC_STACK, *fecs)


def psid_fec(
    headend,
    color,
    endpoint,
    discriminator=None,
    list_id=None,
    originator=(0, "0.0.0.0"),
    origin=3,
):
    """RFC 9884 section 3. The fields that are given decide the scope."""
    kind = 52 if ":" in endpoint else 49
    value = packed(headend) + struct.pack("!I", color) + packed(endpoint)
    if discriminator is not None:
        kind += 1
        asn, node = originator
        value += struct.pack("!B3xI", origin, asn) + packed(node).rjust(16, b"\0")
        value += struct.pack("!I", discriminator)
    if list_id is not None:
        kind += 1
        value += struct.pack("!I", list_id)
    return tlv(kind, value)


def prefix_sid_fec(address, protocol=0):
    """RFC 8287 sections 5.1 and 5.2, for a host prefix."""
    prefix = packed(address)
    kind = 34 if len(prefix) == 4 else 35
    return tlv(kind, prefix, struct.pack("!BB2x", 8 * len(prefix), protocol))


def nil_fec(label):
    return tlv(16, struct.pack("!I", label << 12))


def reply_path(*fecs, code=0, flags=0):
    """RFC 7110 section 4.2."""
    return tlv(REPLY_PATH, struct.pack("!HH", code, flags), *fecs)


def prefix_fec(protocol, prefix, counts_padding=False):
    """RFC 8029 sections 3.2.1 and 3.2.2, and 3.2.13 to 3.2.16."""
    network = ip_network(prefix)
    kind = {"ldp": 1, "bgp": 12, "generic": 14}[protocol] + (network.version == 6)
    value = network.network_address.packed + bytes([network.prefixlen])
    return tlv(kind, value, bytes(3 * counts_padding))


def rsvp_fec(endpoint, sender, tunnel=1, lsp=1):
    """RFC 8029 section 3.2.3."""
    tunnel_id = struct.pack("!2xH", tunnel) + packed(sender)
    return tlv(3, packed(endpoint), tunnel_id, packed(sender), struct.pack("!2xH", lsp))


def adjacency_sid_fec(local, remote, advertising, receiving):
    """RFC 8287 section 5.3 for a numbered IS-IS link. A system ID is given as a number."""
    return tlv(
        36,
        struct.pack("!BB2x", 6 if ":" in local else 4, 2),
        packed(local) + packed(remote),
        advertising.to_bytes(6) + receiving.to_bytes(6),
    )
