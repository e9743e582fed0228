# SPDX-License-Identifier: GPL-2.0-or-later
"""STAMP's packets as bytes, after the figures of RFC 8762 4 and RFC 8972 4."""

import struct

PORT = 862
BASE_SIZE = 44
EXTRA_PADDING, DIRECT_MEASUREMENT = 1, 5
UNRECOGNISED, MALFORMED = 0x80, 0x40


def sender_packet(sequence=7):
    return struct.pack("!IQHH28x", sequence, 0xED003780_80000000, 1, 0x1234)


def reflection(test):
    """The reflector's clock is the sender's, and the packet spends no time in it."""
    return test[:16] + test[4:12] + test[:14] + bytes([0, 0, 255, 0, 0, 0])


def tlv(kind, value, flags=UNRECOGNISED):
    return struct.pack("!BBH", flags, kind, len(value)) + value
