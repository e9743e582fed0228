# SPDX-License-Identifier: GPL-2.0-or-later
"""r2 says which addresses take which of its two links to r3, and its kernel agrees."""

from dataclasses import replace
from ipaddress import ip_address

import pytest

from psidlib.capture import Capture
from psidlib.echo import PORT, Echo, fec_stack, nil_fec
from psidlib.mappings import (
    ADDRESS_LIST,
    ADDRESS_MASK,
    ADDRESS_RANGES,
    addresses_in,
    ddmap,
    mappings_of,
    offer,
)
from psidlib.packets import Label
from psidlib.peer import Peer
from psidlib.polling import wait_for
from psidlib.traffic import DATA_PORT

from .addresses import FIRST, SOURCE, TO_R5

COUNT = 32
ENTROPY = [7, 54321]


def ask(peer, version, under, kind, ip=None, **mapping):
    offered = offer(kind, FIRST[version], COUNT)
    all_routers = "224.0.0.2" if version == 4 else "ff02::2"
    body = fec_stack(nil_fec(0)) + ddmap(all_routers, multipath=offered, **mapping)
    request = peer.request([Label(TO_R5[version], ttl=1), *under], body, ip)
    return request, mappings_of(peer.exchange(request)[1])


def where_the_kernel_sends(net, peer, request, version):
    """The offered addresses that reach each next hop, in datagrams like the request."""
    links = {
        hop["via"]["host"]: Capture(
            net.r3, hop["dev"].replace("r2-r3", "r3-r2"), port=DATA_PORT
        )
        for hop in net.r2.kernel_label(TO_R5[version])["nexthops"]
    }
    stack = [TO_R5[version], *request.stack[1:]]
    for offset in range(COUNT):
        destination = str(ip_address(FIRST[version]) + offset)
        peer.wire.send(
            replace(
                request,
                destination=destination,
                destination_port=DATA_PORT,
                stack=stack,
            )
        )

    arrived = {next_hop: set() for next_hop in links}

    def count_arrivals():
        for next_hop, link in links.items():
            arrived[next_hop] |= {ip_address(each.destination) for each in link.drain()}
        return sum(map(len, arrived.values()))

    wait_for(count_arrivals, COUNT)
    return arrived


# The last value is how many of the links are taken.
CASES = {
    "mask": (4, [], ADDRESS_MASK, {}, 2),
    "list": (4, [15904], ADDRESS_LIST, {}, 2),
    "ranges": (4, [100, 200, 300], ADDRESS_RANGES, {}, 2),
    "old mapping": (4, [15904], ADDRESS_MASK, {"is_old": True}, 2),
    "explicit null": (4, [0], ADDRESS_MASK, {}, 2),
    "five labels": (4, [100, 200, 300, 400], ADDRESS_MASK, {}, 1),
    "entropy label": (4, ENTROPY, ADDRESS_MASK, {}, 1),
    "IPv6 mask": (6, [15906], ADDRESS_MASK, {}, 2),
    "IPv6 ranges": (6, [], ADDRESS_RANGES, {}, 2),
    "IPv6 router alert": (6, [], ADDRESS_LIST, {"ip": {"router_alert": True}}, 2),
}


@pytest.mark.parametrize(
    "version, under, kind, options, taken", CASES.values(), ids=CASES
)
@pytest.mark.one_case
def test_each_address_takes_the_link_that_the_reply_names(
    net, version, under, kind, options, taken
):
    peer = Peer(net.r1, net.r2, SOURCE[version])
    request, mappings = ask(peer, version, under, kind, **options)
    said = {each.address: addresses_in(each.multipath, version) for each in mappings}
    assert said == where_the_kernel_sends(net, peer, request, version)
    assert sum(map(bool, said.values())) == taken
    assert {each.is_old for each in mappings} == {"is_old" in options}


def test_nothing_is_said_while_a_next_hop_is_down(net):
    """The kernel then divides the flows by a count that it does not announce."""
    net.r2.ip("link add spare type veth peer spare-end", undo="link delete spare")
    net.r2.ip("link set spare up\naddress add 198.51.100.201/30 dev spare")
    next_hops = "198.51.100.202", "198.51.100.6", "198.51.100.10"
    net.r2.add_kernel_label(
        "2000 " + " ".join(f"nexthop as 16005 via inet {each}" for each in next_hops)
    )
    body = fec_stack(nil_fec(0)) + ddmap(multipath=offer(ADDRESS_MASK, FIRST[4], COUNT))
    reply = Peer(net.r1, net.r2, SOURCE[4]).ask([Label(2000, ttl=1)], body)
    assert [(each.address, each.multipath) for each in mappings_of(reply)] == [
        (address, None) for address in next_hops[1:]
    ]


@pytest.mark.full
def test_a_trace_predicts_the_link_that_its_own_probe_takes(net):
    predicted = set()
    for under in range(100, 106):
        heard = {
            address: Capture(net.r3, link, port=PORT)
            for address, link in (
                ("198.51.100.6", "r3-r2"),
                ("198.51.100.10", "r3-r2b"),
            )
        }
        net.r1.trace(f"nil-fec labels 16005/{under} max-hops 2 timeout 30000")
        ((address, probe),) = [
            (address, each) for address, link in heard.items() for each in link.drain()
        ]
        (mapping,) = mappings_of(Echo.parse(probe.payload))
        assert mapping.address == address
        predicted.add(address)
    assert len(predicted) == 2
