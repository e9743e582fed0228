# SPDX-License-Identifier: GPL-2.0-or-later
"""Requests of real routers, from tcpdump's test suite, replayed as they were captured."""

import struct

from psid_ping.plan import IPV4
from psidlib.capture import CAPTURES
from psidlib.echo import ERRORED_TLVS, PORT, Echo
from psidlib.packets import ETHERTYPE_MPLS, parse_packet
from psidlib.peer import Peer
from psidlib.polling import wait_for

PPP_MPLS = bytes.fromhex("ff030281")
LDP_LABEL, LDP_PREFIX = 100688, "12.1.1.1/32"


def labelled_packets(name):
    data = (CAPTURES / name).read_bytes()[24:]
    while data:
        end = 16 + struct.unpack_from("<I", data, 8)[0]
        if data[16:20] == PPP_MPLS:
            yield data[20:end]
        data = data[end:]


def replay(net, name):
    """Returns a function that sends the capture's requests, and yields each with its reply."""
    parsed = [
        (each, parse_packet(ETHERTYPE_MPLS, each)) for each in labelled_packets(name)
    ]
    requests = [pair for pair in parsed if pair[1] and pair[1].destination_port == PORT]
    assert len(requests) == 5
    first = requests[0][1]
    route = f"{first.source} via {IPV4.peer}"
    net.r4.ip(f"route add {route}", undo=f"route delete {route}")
    peer = Peer(net.peer, net.r4, IPV4.peer)

    def exchanges():
        for packet, request in requests:
            peer.wire.send_bytes(ETHERTYPE_MPLS, packet)
            datagram, reply = peer.reply_to(request)
            assert datagram.destination == request.source
            yield Echo.parse(request.payload), reply

    return exchanges


def test_an_rsvp_fec_is_returned_as_not_understood(net):
    for request, reply in replay(net, "lspping-fec-rsvp.pcap")():
        assert (reply.verdict, reply.tlvs[ERRORED_TLVS]) == ((2, 0), request.body)


def test_an_ldp_fec_is_confirmed_once_its_label_and_prefix_end_here(net):
    exchanges = replay(net, "lspping-fec-ldp.pcap")

    def wait_for_code(code):
        wait_for(lambda: [reply.code for _, reply in exchanges()], [code] * 5)

    wait_for_code(11)
    # The platform's table ends at 100000, below the label of the capture.
    net.r4.sysctl("net/mpls/platform_labels", LDP_LABEL + 1)
    net.r4.add_kernel_label(f"{LDP_LABEL} dev lo")
    wait_for_code(4)
    address = f"{LDP_PREFIX} dev lo"
    net.r4.ip(f"address add {address}", undo=f"address delete {address}")
    wait_for_code(3)
