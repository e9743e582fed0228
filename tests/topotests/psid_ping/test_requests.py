# SPDX-License-Identifier: GPL-2.0-or-later
"""The base protocol (RFC 8029), as other routers speak it to r4."""

import struct

from psid_ping.plan import IPV4, IPV6, PSID, Neighbour, both_families, cases
from psidlib import echo
from psidlib.capture import Capture
from psidlib.echo import PORT, fec_stack, split_tlvs, tlv
from psidlib.mappings import ddmap
from psidlib.packets import Label, label_stack

DROP_PAD, COPY_PAD = b"\x01", b"\x02"


@both_families
def test_the_headers_of_a_reply(net, family):
    peer = Neighbour(net, family)
    datagram, reply = peer.exchange(peer.request([PSID], peer.body))
    assert (datagram.destination, datagram.labels) == (family.peer, [])
    assert (datagram.version, datagram.ttl, datagram.router_alert) == (
        family.version,
        255,
        False,
    )
    assert (reply.version, reply.reply_mode, reply.verdict) == (1, 2, (3, 1))
    assert not reply.flags & (echo.FLAG_T | echo.FLAG_R)
    assert reply.received != bytes(8)


@cases(
    "family, destinations",
    {
        "ipv4": (IPV4, ["127.0.0.1", "127.0.0.0", "127.255.255.254"]),
        "ipv6": (IPV6, ["::1", "::ffff:127.0.0.1", "::ffff:127.9.9.9"]),
    },
)
def test_old_and_new_encapsulations_get_one_and_the_same_verdict(
    net, family, destinations
):
    peer = Neighbour(net, family)
    for destination in destinations:
        for ttl in 1, 64, 255:
            for alert in False, True:
                ip = {"destination": destination, "ttl": ttl, "router_alert": alert}
                assert peer.ask([PSID], peer.body, ip).verdict == (3, 1), ip
                assert peer.ask([], peer.body, ip).verdict == (10, 1), ip
    peer.assert_answered()


@both_families
def test_a_skippable_tlv_ahead_of_the_fec_stack_from_port_3503(net, family):
    peer = Neighbour(net, family)
    body = tlv(64512, bytes(12)) + peer.body
    assert peer.ask([PSID], body, {"source_port": PORT}).verdict == (3, 1)


def test_any_sent_time_and_handle_are_copied(net):
    peer = Neighbour(net)
    ntp, unix = bytes.fromhex("ed003780 80000000"), struct.pack(
        "!II", 1087208228, 118389
    )
    for sent in ntp, unix, bytes(8):
        reply = peer.ask([PSID], peer.body, sent=sent, handle=0)
        assert (reply.sent, reply.handle, reply.code) == (sent, 0, 3)


def test_an_ipv4_request_needs_no_udp_checksum(net):
    peer = Neighbour(net)
    assert peer.ask([PSID], peer.body, {"udp_checksum": 0}).verdict == (3, 1)


def test_the_v_flag_makes_no_difference_at_the_egress(net):
    peer = Neighbour(net)
    assert peer.ask([PSID], peer.body, flags=0).verdict == (3, 1)
    assert peer.ask(IPV4.sids(14), peer.body, flags=0).verdict == (10, 1)


def test_the_t_flag_asks_for_a_reply_only_where_the_ttl_ends(net):
    peer = Neighbour(net)
    peer.assert_dropped(
        peer.request([PSID], peer.body, flags=echo.FLAG_T), "ttlNotExpired"
    )
    assert peer.ask([Label(PSID, ttl=1)], peer.body, flags=echo.FLAG_T).verdict == (
        3,
        1,
    )
    assert peer.ask([], peer.body, flags=echo.FLAG_T).verdict == (10, 1)


@both_families
def test_reply_modes(net, family):
    peer = Neighbour(net, family)
    peer.assert_dropped(peer.request([PSID], peer.body, reply_mode=1), "noReplyWanted")
    datagram, reply = peer.exchange(peer.request([PSID], peer.body, reply_mode=3))
    assert (reply.verdict, datagram.router_alert) == ((3, 1), False)
    for mode in 0, 4, 200:
        assert peer.ask([PSID], peer.body, reply_mode=mode).verdict == (1, 0)


def test_reply_mode_order(net):
    peer = Neighbour(net)
    usable = peer.body + tlv(echo.REPLY_MODE_ORDER, bytes([4, 2]))
    reply = peer.ask([PSID], usable, reply_mode=3)
    assert (reply.verdict, reply.reply_mode) == ((3, 1), 2)
    assert echo.REPLY_MODE_ORDER not in reply.tlvs
    for invalid in [], [1, 2], [4, 4]:
        reply = peer.ask([PSID], peer.body + tlv(echo.REPLY_MODE_ORDER, bytes(invalid)))
        assert (reply.verdict, reply.reply_mode) == ((3, 1), 2)


def test_pad_is_dropped_or_copied_and_may_end_unpadded(net):
    peer = Neighbour(net)
    filler = bytes(range(20))
    assert (
        echo.PAD
        not in peer.ask([PSID], peer.body + tlv(echo.PAD, DROP_PAD, filler)).tlvs
    )
    for cut in None, -3:
        reply = peer.ask([PSID], peer.body + tlv(echo.PAD, COPY_PAD, filler)[:cut])
        assert (reply.verdict, reply.tlvs[echo.PAD]) == ((3, 1), COPY_PAD + filler)


@both_families
def test_a_copied_pad_arrives_over_a_smaller_mtu(net, family):
    peer = Neighbour(net, family)
    route = f"{family.peer} dev r4-peer mtu 1280"
    net.r4.ip(f"route add {route}", undo=f"route delete {route}")
    # The peer's kernel puts the fragments together.
    receiver = net.peer.udp_socket(family.peer, 50000)
    # Nearly all that fits on the way out.
    pad = COPY_PAD + bytes(1359 if family is IPV6 else 1399)
    peer.wire.send(peer.request([PSID], peer.body + tlv(echo.PAD, pad)))
    reply = echo.Echo.parse(receiver.recv(2000))
    assert (reply.verdict, reply.tlvs[echo.PAD]) == ((3, 1), pad)


@both_families
def test_reply_tos_and_a_vendor_number(net, family):
    peer = Neighbour(net, family)
    body = peer.body + tlv(echo.VENDOR, struct.pack("!I", 32473))
    body += tlv(echo.REPLY_TOS, b"\xb8\0\0\0")
    datagram, reply = peer.exchange(peer.request([PSID], body))
    assert (reply.verdict, datagram.tos) == ((3, 1), 0xB8)
    assert peer.exchange(peer.request([PSID], peer.body))[0].tos != 0xB8


def test_unknown_types_below_32768_are_returned_and_the_others_skipped(net):
    peer = Neighbour(net)
    unknown = [(31740, b"abcde"), (32767, b"")]
    body = peer.body + b"".join(tlv(*each) for each in [*unknown, (64508, b"x")])
    reply = peer.ask([PSID], body)
    assert (reply.verdict, split_tlvs(reply.tlvs[echo.ERRORED_TLVS])) == (
        (2, 0),
        unknown,
    )

    reply = peer.ask([PSID], fec_stack(tlv(31740, b"abcd"), peer.fec))
    assert reply.verdict == (2, 0)
    assert reply.tlvs[echo.ERRORED_TLVS] == fec_stack(tlv(31740, b"abcd"))
    assert peer.ask([PSID], fec_stack(peer.fec, tlv(64508, b"abcd"))).verdict == (3, 1)


def test_malformed_requests(net):
    peer = Neighbour(net)
    for body in (
        b"",
        fec_stack(),
        peer.body * 2,
        peer.body[:-4],
        peer.body + b"\0",
        peer.body + tlv(echo.PAD),
        peer.body + tlv(echo.REPLY_TOS, b"\xb8"),
        peer.body + tlv(31740) + tlv(echo.VENDOR),
    ):
        assert peer.ask([PSID], body).verdict == (1, 0), body.hex()
    assert peer.ask([PSID], peer.body, version=2).verdict == (1, 0)


def test_the_egress_checks_a_downstream_mapping(net):
    peer = Neighbour(net)
    link = "198.51.100.129"
    for mapping in ddmap(link, link, [PSID]), ddmap("224.0.0.2", 0):
        reply = peer.ask([PSID], peer.body + mapping)
        assert reply.verdict == (3, 1) and echo.DDMAP not in reply.tlvs
    for mapping in ddmap(link, link, [PSID + 1]), ddmap(IPV4.peer, IPV4.peer, [PSID]):
        reply = peer.ask([PSID], peer.body + mapping)
        assert reply.code == 5
        assert reply.tlvs[echo.INTERFACE_AND_LABELS][12:] == label_stack([PSID])


def test_a_request_in_transit_is_passed_on_in_silence(net):
    peer = Neighbour(net)
    passed_on = Capture(net.peer, "peer-r1", port=PORT)
    net.r1.add_kernel_label(f"2000 as 2001 via inet {IPV4.customer}")
    peer.wire.send(peer.request([*IPV4.sids(1), 2000], peer.body))
    assert passed_on.take(1)[0].labels == [2001]
    peer.assert_answered()
