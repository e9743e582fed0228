# SPDX-License-Identifier: GPL-2.0-or-later
"""The Wireshark dissector, as the package installs it, in the real tshark.

The sub-TLVs are written out from the figures of RFC 9884, and owe nothing to the module's encoder.
Scapy supplies the headers up to UDP.
"""

import struct
import subprocess
from xml.etree import ElementTree

import pytest
from psidlib.polling import PATIENCE
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import ICMP, IP, UDP, IPOption_Router_Alert, fragment
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether

DISSECTOR = "/usr/share/frr-pathd-psid/wireshark/psid.lua"

# RFC 8029, section 3: version, flags, type, reply mode, codes, handle, sequence and two times.
REQUEST = "0001 0001 01 02 00 00 00001234 00000001 ed003780 80000000 00000000 00000000"
REPLY = "0001 0000 02 02 03 01 00001234 00000001 ed003780 80000000 ed003780 c0000000"

# RFC 9884, sections 3.1 to 3.6.
POLICY_4 = "0031 000c c0000201 0000000a c0000204"
CANDIDATE_4 = """
    0032 0028 c0000201 fffffffe c0000204
    03 000000
    0000fde9 00000000 00000000 00000000 c6336407
    000000c8
"""
LIST_4 = """
    0033 002c c0000201 0000001e c0000204
    01 abcdef
    fa56ea00 20010db8 00000000 00000000 00000099
    80000001 00000007
"""
POLICY_6 = """
    0034 0024
    20010db8 00000000 00000000 00000001
    00000028
    20010db8 00000000 00000000 00000004
"""
CANDIDATE_6 = """
    0035 0040
    20010db8 00000000 00000000 00000001
    00000032
    20010db8 00000000 00000000 00000004
    02 000000
    00000000 00000000 00000000 00000000 00000000
    00000064
"""
LIST_6 = """
    0036 0044
    20010db8 00000000 00000000 00000001
    0000003c
    20010db8 00000000 00000000 00000004
    1e 000000
    0000fbf0 20010db8 00000000 00000000 00000077
    00000005 ffffffff
"""
# RFC 8029, sections 3.2.1 and 3.2.17, and RFC 8287, section 5.1. The first is padded.
LDP_FEC = "0001 0005 c0000209 20 000000"
NIL_FEC = "0010 0004 03e84000"
PREFIX_SID_FEC = "0022 0008 c0000204 20 02 0000"

ENDS_4 = {"headend.ipv4": "192.0.2.1", "endpoint.ipv4": "192.0.2.4"}
ENDS_6 = {"headend.ipv6": "2001:db8::1", "endpoint.ipv6": "2001:db8::4"}
MEANINGS = {
    POLICY_4: ENDS_4 | {"type": "49", "length": "12", "color": "10"},
    CANDIDATE_4: {
        **ENDS_4,
        "type": "50",
        "length": "40",
        "color": "4294967294",
        "protocol_origin": "3",
        "reserved": "0x000000",
        "originator.asn": "65001",
        "originator.ipv4": "198.51.100.7",
        "discriminator": "200",
    },
    LIST_4: {
        **ENDS_4,
        "type": "51",
        "length": "44",
        "color": "30",
        "protocol_origin": "1",
        "reserved": "0xabcdef",
        "originator.asn": "4200000000",
        "originator.ipv6": "2001:db8::99",
        "discriminator": "2147483649",
        "segment_list_id": "7",
    },
    POLICY_6: ENDS_6 | {"type": "52", "length": "36", "color": "40"},
    CANDIDATE_6: {
        **ENDS_6,
        "type": "53",
        "length": "64",
        "color": "50",
        "protocol_origin": "2",
        "reserved": "0x000000",
        "originator.asn": "0",
        "originator.ipv4": "0.0.0.0",
        "discriminator": "100",
    },
    LIST_6: {
        **ENDS_6,
        "type": "54",
        "length": "68",
        "color": "60",
        "protocol_origin": "30",
        "reserved": "0x000000",
        "originator.asn": "64496",
        "originator.ipv6": "2001:db8::77",
        "discriminator": "5",
        "segment_list_id": "4294967295",
    },
}

ETHERNET = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
LABELS = MPLS(label=16004, s=0) / MPLS(label=15900, s=1)
IPV4 = IP(src="192.0.2.1", dst="127.0.0.1", options=IPOption_Router_Alert())
IPV6 = IPv6(src="2001:db8::1", dst="::ffff:127.0.0.1")
TO_RESPONDER = UDP(sport=50000, dport=3503)


def octets(*texts):
    return bytes.fromhex(" ".join(texts))


def tlv(kind, *value):
    return f"{kind:04x} {len(octets(*value)):04x} {' '.join(value)}"


def request(*tlvs, under=IPV4):
    return bytes(ETHERNET / under / TO_RESPONDER / octets(REQUEST, *tlvs))


def reply(*tlvs):
    ip = IP(src="192.0.2.4", dst="192.0.2.1")
    return bytes(ETHERNET / ip / UDP(sport=3503, dport=50000) / octets(REPLY, *tlvs))


def meaning(sub_tlv, in_tlv=1, errored=False):
    return MEANINGS[sub_tlv] | {"tlv": str(in_tlv), "errored": str(errored)}


def tshark(frames, *options, script=DISSECTOR):
    """A frame may come as a pair, with the count of its octets that were captured."""
    pcap = struct.pack("=IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 16, 1)
    for frame in frames:
        frame, captured = frame if isinstance(frame, tuple) else (frame, len(frame))
        pcap += struct.pack("=4I", 0, 0, captured, len(frame)) + frame[:captured]
    load = ["-X", f"lua_script:{script}"] if script else []
    # As root, tshark would ignore the script without a word.
    done = subprocess.run(
        ["tshark", "-n", "-r", "-", *load, *options],
        input=pcap,
        capture_output=True,
        timeout=2 * PATIENCE,
        user="nobody",
        group="nogroup",
        cwd="/",
        env={"PATH": "/usr/bin", "HOME": "/nonexistent"},
    )
    assert (done.returncode, done.stderr.decode()) == (0, "")
    assert b"Lua Error" not in done.stdout
    return done.stdout.decode()


def packets_of(frames, *options, **script):
    tree = ElementTree.fromstring(tshark(frames, "-Tpdml", *options, **script))
    packets = tree.findall("packet")
    assert len(packets) == len(frames)
    return packets


def fields_of(sub_tlv):
    """The dissector's fields, without their prefix. A warning's value is its text."""
    fields = {}
    for field in sub_tlv.iter("field"):
        if field.get("name").startswith("psid."):
            text = field.get("show") or field.get("showname")
            fields[field.get("name").removeprefix("psid.")] = text
    return fields


def decode(*frames, options=()):
    """For each frame, the fields of each of its PSID sub-TLVs."""
    return [
        [fields_of(each) for each in packet.findall("proto[@name='psid']")]
        for packet in packets_of(frames, *options)
    ]


@pytest.mark.parametrize(
    "under",
    [IPV4, IPV6, LABELS / IPV4, LABELS / IPV6],
    ids=["ipv4", "ipv6", "labelled ipv4", "labelled ipv6"],
)
def test_each_field_of_each_sub_tlv(under):
    frames = [request(tlv(1, sub_tlv), under=under) for sub_tlv in MEANINGS]
    assert decode(*frames) == [[meaning(sub_tlv)] for sub_tlv in MEANINGS]


def test_the_title_names_the_path_as_the_commands_do():
    text = tshark([request(tlv(1, POLICY_4, LIST_6))], "-V")
    for title in (
        "SR Policy Associated PSID - IPv4, headend 192.0.2.1 color 10 endpoint 192.0.2.4",
        "SR Segment List Associated PSID - IPv6, headend 2001:db8::1 color 60"
        " endpoint 2001:db8::4 discriminator 5 segment-list-id 4294967295",
    ):
        assert title in text.splitlines()
    assert "Protocol-Origin: Configuration, as a PCE numbers it (30)" in text


@pytest.mark.parametrize(
    "display_filter, numbers",
    [
        ("psid", "1 2 3 4 5 6 7 8"),
        ("psid.color == 30 && psid.endpoint.ipv4 == 192.0.2.0/24", "3"),
        ("psid.headend.ipv6 == 2001:db8::/32 && psid.discriminator > 5", "5"),
        ("psid.bad_length", "7"),
        ('psid.truncated && _ws.expert.severity == "Warning"', "8"),
    ],
)
def test_a_display_filter_selects_by_the_fields(display_filter, numbers):
    odd = ["0031 0004 c0000201", "0031 000c c0000201", LDP_FEC]
    frames = [request(tlv(1, sub_tlv)) for sub_tlv in [*MEANINGS, *odd]]
    shown = tshark(frames, "-Y", display_filter, "-Tfields", "-eframe.number")
    assert shown.split() == numbers.split()


MIXED = request(
    # This Pad TLV is itself padded.
    "0003 0001 01 000000",
    tlv(1, LDP_FEC, LIST_4, PREFIX_SID_FEC, NIL_FEC, POLICY_6, POLICY_4),
    under=LABELS / IPV4,
)


def test_several_sub_tlvs_among_other_fecs_and_padding():
    assert decode(MIXED) == [[meaning(LIST_4), meaning(POLICY_6), meaning(POLICY_4)]]


def mapping(address_type, addresses, *sub_tlvs):
    """RFC 8029, section 3.4."""
    length = len(octets(*sub_tlvs))
    return tlv(20, f"05dc {address_type} 00 {addresses} 0f 01 {length:04x}", *sub_tlvs)


def push(address_type, peer, fec):
    """RFC 8029, section 3.4.1.3."""
    return tlv(3, f"01 {address_type} {len(octets(fec)):02x} 00", peer, fec)


ADDRESS_4, ADDRESS_6 = "c6336401", "20010db8 00000000 00000000 00000002"
LABEL_STACK, POP = "0002 0004 03e84106", "0003 0004 02 00 00 00"
ELSEWHERE = {
    reply(tlv(16, CANDIDATE_4)): [meaning(CANDIDATE_4, 16)],
    request(tlv(1, POLICY_4), tlv(21, "0000 0001", NIL_FEC, LIST_6)): [
        meaning(POLICY_4),
        meaning(LIST_6, 21),
    ],
    reply(tlv(9, tlv(1, LIST_4), tlv(21, "0000 0000", POLICY_6)), tlv(16, POLICY_4)): [
        meaning(LIST_4, 1, errored=True),
        meaning(POLICY_6, 21, errored=True),
        meaning(POLICY_4, 16),
    ],
    reply(
        mapping("01", ADDRESS_4 * 2, LABEL_STACK, POP, push("00", "", POLICY_4)),
        mapping("02", ADDRESS_4 + "00000009", push("01", ADDRESS_4, LIST_4)),
        mapping("03", ADDRESS_6 * 2, push("02", ADDRESS_6, POLICY_6)),
        mapping("04", ADDRESS_6 + "00000009", push("00", "", LIST_6)),
    ): [meaning(each, 20) for each in (POLICY_4, LIST_4, POLICY_6, LIST_6)],
}


def test_every_other_tlv_in_which_a_fec_can_stand():
    assert decode(*ELSEWHERE) == list(ELSEWHERE.values())


def test_the_same_octets_elsewhere_are_no_psid():
    payload = octets(REQUEST, tlv(1, POLICY_4))
    frames = [
        request(POLICY_4),
        request(tlv(3, POLICY_4)),
        request(tlv(1, "0030 0010", POLICY_4, "0037 0010", POLICY_4)),
        request(tlv(21, "0031 000c")),
        reply(mapping("01", ADDRESS_4 * 2, tlv(2, "00 00 00 00", POLICY_4))),
        bytes(ETHERNET / IPV4 / UDP(sport=50000, dport=50001) / payload),
    ]
    assert decode(*frames) == [[]] * len(frames)


def test_it_follows_wireshark_to_wherever_that_finds_a_message():
    datagram = IP(src="192.0.2.1", dst="127.0.0.1") / TO_RESPONDER
    datagram /= octets(REQUEST, tlv(1, LIST_6))
    other_port = datagram.copy()
    other_port[UDP].dport = 50001
    quoted = IP(src="192.0.2.2", dst="192.0.2.1") / ICMP(type=11) / bytes(datagram)
    packets = [*fragment(datagram, 64), other_port, quoted]
    decoded = decode(
        *(bytes(ETHERNET / packet) for packet in packets),
        options=["-d", "udp.port==50001,mpls-echo"],
    )
    assert decoded == [[], *[[meaning(LIST_6)]] * 3]


def test_a_wrong_length_is_named_and_the_next_sub_tlv_is_still_read():
    short, long, empty = decode(
        request(tlv(1, "0032 000c c0000201 0000000a c0000204", POLICY_6)),
        request(tlv(1, "0031 000d c0000201 0000000a c0000204 ff 000000", POLICY_6)),
        request(tlv(1, "0036 0000", POLICY_6)),
    )
    for (wrong, following), text, value in (
        (short, "50 has length 12, but RFC 9884 requires 40", 12),
        (long, "49 has length 13, but RFC 9884 requires 12", 13),
        (empty, "54 has length 0, but RFC 9884 requires 68", 0),
    ):
        assert wrong["bad_length"] == f"PSID sub-TLV {text}"
        assert len(octets(*wrong.get("value", "").split(":"))) == value
        assert not wrong.keys() & {"color", "truncated"}
        assert following == meaning(POLICY_6)


# Where each field of LIST_6 ends.
FIELD_ENDS = {
    "type": 2,
    "length": 4,
    "headend.ipv6": 20,
    "color": 24,
    "endpoint.ipv6": 40,
    "protocol_origin": 41,
    "reserved": 44,
    "originator.asn": 48,
    "originator.ipv6": 64,
    "discriminator": 68,
    "segment_list_id": 72,
}


def cut_by_the_capture(size):
    frame = request(tlv(1, LIST_6), under=LABELS / IPV6)
    return frame, len(frame) - 72 + size


def cut_by_the_packet(size):
    """What follows the datagram in the frame is not part of the message."""
    return request("0001 0048", octets(LIST_6)[:size].hex()) + bytes(80)


def cut_by_its_tlv(size):
    return request(f"0001 {size:04x}", octets(LIST_6)[:size].hex(), "00" * 80)


@pytest.mark.parametrize("cut", [cut_by_the_capture, cut_by_the_packet, cut_by_its_tlv])
def test_a_truncated_sub_tlv_has_a_warning_and_its_whole_fields(cut):
    sizes = range(2, 72)
    for size, [fields] in zip(sizes, decode(*map(cut, sizes))):
        where = f"after {size - 4} of 68 octets" if size >= 4 else "before its length"
        assert fields.pop("truncated").endswith(where)
        assert fields == {
            name: value
            for name, value in meaning(LIST_6).items()
            if FIELD_ENDS.get(name, 0) <= size
        }


def test_no_damage_to_a_message_gives_a_lua_error():
    frames = []
    for frame in MIXED, *ELSEWHERE:
        for at in range(frame.index(octets("00001234")) - 8, len(frame)):
            frames.append((frame, at))
            for octet in b"\x00", b"\x03", b"\xff":
                frames.append(frame[:at] + octet + frame[at + 1 :])
    shown = tshark(frames, "-Tfields", "-epsid.type", "-e_ws.lua.error").splitlines()
    types, errors = zip(*(row.split("\t") for row in shown))
    assert errors == ("",) * len(frames)
    assert sum(map(bool, types)) > len(frames) / 2


def test_wiresharks_own_decoding_stays_as_it_is():
    def stock_trees(packet):
        """Any Lua postdissector adds a hidden field in a wrapper."""
        added = "psid", "fake-field-wrapper"
        trees = [tree for tree in packet if tree.get("name") not in added]
        assert "mpls-echo" in [tree.get("name") for tree in trees]
        return [ElementTree.tostring(tree).strip() for tree in trees]

    frames = [MIXED, *ELSEWHERE]
    for loaded, stock in zip(packets_of(frames), packets_of(frames, script=None)):
        assert stock_trees(loaded) == stock_trees(stock)
    assert tshark(frames) == tshark(frames, script=None)


def test_a_lease_is_decoded_with_the_path_that_it_names():
    """The TLV is written out from the figure in doc/auto-labels.rst."""
    asked = tlv(64509, "50534944 00 000000 00003db8 0000abcd 00000000", CANDIDATE_4)
    granted = tlv(64509, "50534944 01 000000 00003db9 0000abcd 0000012c")
    others = tlv(64509, "58585858 01 000000 00003db9 0000abcd 0000012c", CANDIDATE_4)
    frames = request(tlv(1, NIL_FEC), asked), reply(granted), reply(others)
    names = [f"-epsid_lease.{name}" for name in "status label cookie seconds".split()]
    assert [
        line.split() for line in tshark(frames, "-Tfields", *names).splitlines()
    ] == [
        ["0", "15800", "0x0000abcd", "0"],
        ["1", "15801", "0x0000abcd", "300"],
        [],
    ]
    assert decode(*frames) == [[meaning(CANDIDATE_4, in_tlv=64509)], [], []]
    tshark([(frames[0], size) for size in range(60, len(frames[0]))], "-V")


def test_a_merge_is_decoded():
    """The TLV is written out from the figure in doc/duplication.rst."""
    asked, confirmed, others = (
        tlv(64510, f"{start} 000000")
        for start in ("50534944 01", "50534944 02", "58585858 02")
    )
    frames = request(tlv(1, CANDIDATE_4), asked), reply(confirmed), reply(others)
    shown = tshark(frames, "-Tfields", "-epsid_merge.status")
    assert shown.splitlines() == ["1", "2", ""]
