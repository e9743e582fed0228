# SPDX-License-Identifier: GPL-2.0-or-later
"""Requests of real routers, from tcpdump's test suite, replayed as they were captured."""

import struct

from psid_ping.plan import IPV4, cases
from psidlib.capture import CAPTURES
from psidlib.echo import ERRORED_TLVS, PORT, Echo
from psidlib.packets import ETHERTYPE_MPLS, parse_packet
from psidlib.peer import Peer

PPP_MPLS = bytes.fromhex("ff030281")


def labelled_packets(name):
    data = (CAPTURES / name).read_bytes()[24:]
    while data:
        end = 16 + struct.unpack_from("<I", data, 8)[0]
        if data[16:20] == PPP_MPLS:
            yield data[20:end]
        data = data[end:]


@cases("name", {"ldp": "lspping-fec-ldp.pcap", "rsvp": "lspping-fec-rsvp.pcap"})
def test_a_fec_that_we_lack_is_returned_as_not_understood(net, name):
    parsed = [
        (each, parse_packet(ETHERTYPE_MPLS, each)) for each in labelled_packets(name)
    ]
    requests = [pair for pair in parsed if pair[1] and pair[1].destination_port == PORT]
    assert len(requests) == 5
    route = f"{requests[0][1].source} via {IPV4.peer}"
    net.r4.ip(f"route add {route}", undo=f"route delete {route}")

    peer = Peer(net.peer, net.r4, IPV4.peer)
    for packet, request in requests:
        peer.wire.send_bytes(ETHERTYPE_MPLS, packet)
        datagram, reply = peer.reply_to(request)
        assert (datagram.destination, reply.verdict) == (request.source, (2, 0))
        assert reply.tlvs[ERRORED_TLVS] == Echo.parse(request.payload).body
