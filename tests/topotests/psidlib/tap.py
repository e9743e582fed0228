# SPDX-License-Identifier: GPL-2.0-or-later
"""A tap device, by which a node gets frames as it does from a virtual machine."""

import fcntl
import os
import struct

from psidlib.node import swap_sysctl
from psidlib.packets import ETHERTYPE_IP, checksum, packed

TUNSETIFF = 0x400454CA
TAP, NAPI, NAPI_FRAGS, NO_PACKET_INFO, VIRTIO_HEADER = 0x2, 0x10, 0x20, 0x1000, 0x4000
NEEDS_CHECKSUM = 1
SEGMENTED_TCP = {4: 1, 6: 4}
TCP, TCP_HEADER_SIZE, ETHERNET_HEADER_SIZE = 6, 20, 14


class Tap:
    """With "in_pieces", the kernel keeps only the first piece of a frame beside its header."""

    def __init__(self, node, in_pieces=False):
        flags = TAP | NO_PACKET_INFO | VIRTIO_HEADER | (NAPI | NAPI_FRAGS) * in_pieces
        node.run("modprobe", "tun")
        with node.inside():
            self.descriptor = os.open("/dev/net/tun", os.O_RDWR)
        node.undo.callback(os.close, self.descriptor)
        fcntl.ioctl(self.descriptor, TUNSETIFF, struct.pack("16sH22x", b"tap", flags))
        node.ip("link set tap up")
        swap_sysctl(node.pid, "net/mpls/conf/tap/input", 1)
        self.mac = node.mac("tap")

    def receive(self, ethertype, first, *rest, virtio_header=bytes(10)):
        header = self.mac + bytes.fromhex("020000000001") + ethertype.to_bytes(2)
        os.writev(self.descriptor, [virtio_header + header + first, *rest])

    def receive_tcp(self, source, destination, segments, segment_size):
        """One frame holds all the segments, and does not say how many they are."""
        addresses = packed(source) + packed(destination)
        length = TCP_HEADER_SIZE + segments * segment_size
        version = 6 if ":" in source else 4
        if version == 4:
            start = struct.pack("!BxHHHBB", 0x45, 20 + length, 1, 0x4000, 64, TCP)
            ip = start + checksum(start + addresses).to_bytes(2) + addresses
        else:
            ip = struct.pack("!IHBB", 6 << 28, length, TCP, 64) + addresses

        # The sender leaves the sum of the pseudo-header for the card to finish.
        partial = 0xFFFF - checksum(addresses + struct.pack("!2H", TCP, length))
        tcp = struct.pack("!2H2I2B3H", 9, 9, 1, 1, 5 << 4, 0x10, 1000, partial, 0)
        at_tcp = ETHERNET_HEADER_SIZE + len(ip)
        offloads = NEEDS_CHECKSUM, SEGMENTED_TCP[version], at_tcp + TCP_HEADER_SIZE
        self.receive(
            ETHERTYPE_IP[version],
            ip + tcp + bytes(segments * segment_size),
            virtio_header=struct.pack("=2B4H", *offloads, segment_size, at_tcp, 16),
        )
