# SPDX-License-Identifier: GPL-2.0-or-later
"""tshark, as an outside decoder, reads our FECs and mappings as we meant them.

It cannot read three things that RFC 8029 allows, which doc/interworking.rst lists. So the packets
here have one of each where others have several. Other tests compare those with the RFC's figures.
"""

import pytest
from psidlib.capture import Capture, tshark
from psidlib.echo import (
    OLD_MAPPING,
    PORT,
    fec_stack,
    nil_fec,
    rsvp_fec,
)
from psidlib.mappings import ADDRESS_LIST, ADDRESS_MASK, ADDRESS_RANGES, ddmap, offer
from psidlib.packets import Label
from psidlib.peer import Peer

from .addresses import FIRST, SOURCE, TO_R5
from .binding_sid import add_binding_sid
from .database import adjacency_sid
from .vendor_path import HOPS, build_tunnel, start_vendors

pytestmark = pytest.mark.full

FEC = "mpls_echo.tlv.fec."
MAP = "mpls_echo.tlv.dd_map."
OLD_MAP = "mpls_echo.tlv.ds_map."
MULTIPATH = "mpls_echo.subtlv.dd_map.multipath_type"
CHANGE = "mpls_echo.tlv.ddstlv_map.op_type"
ARRIVAL = "mpls_echo.tlv.ilso_ipv4."


def requests(net):
    """Each captured request, with the fields that it should have."""
    sent = Capture(net.r1, "r1-r2", port=PORT, outgoing=True)
    for number, prefix in ((34, "192.0.2.5/32"), (35, "2001:db8::5/128")):
        net.r1.ping(f"{prefix} count 1", "ping mpls sr prefix")
        address, length = prefix.split("/")
        yield sent.next(), {
            FEC + "type": str(number),
            FEC + ("igp_ipv4" if number == 34 else "igp_ipv6"): address,
            FEC + "igp_mask": length,
            FEC + "igp_protocol": "2",
        }

    net.r1.ping("labels 16005 egress 192.0.2.5 count 1", "ping mpls nil-fec")
    yield sent.next(), {
        "mpls_echo.tlv.type": "32771,1",
        FEC + "type": "16",
        FEC + "nil_label": "0",
    }

    # These go out under the labels of IS-IS, which is all the same to the decoder.
    for number, protocol, address, length in (
        (1, "ldp", "192.0.2.5", 32),
        (2, "ldp", "2001:db8::5", 128),
        (12, "bgp", "192.0.2.5", 32),
        (13, "bgp", "2001:db8::5", 128),
    ):
        net.r1.ping(f"{protocol} {address}/{length} count 1 size 201", "ping mpls")
        family = "ipv6" if ":" in address else "ipv4"
        yield sent.next(), {
            "mpls_echo.tlv.type": "1,3",
            FEC + "type": str(number),
            f"{FEC}{protocol}_{family}": address,
        }


def whole_traces(net):
    sent = Capture(net.r1, "r1-r2", port=PORT, outgoing=True)

    heard = Capture(net.r1, "r1-r2", port=PORT)
    rest = []

    def first_probe(base, family, loopbacks):
        via = f"{base + 2}/{adjacency_sid(net.r2, 'r2-r3', family)}/{base + 5}"
        path = f"headend {loopbacks}1 color 10 endpoint {loopbacks}5"
        assert net.r1.trace(f"psid label 15904 via {via} {path} timeout 30000")[1]
        first, *others = sent.drain()
        rest.extend(others + heard.drain())
        return first

    yield first_probe(16000, "inet", "192.0.2."), {
        "mpls_echo.tlv.type": "1,20",
        FEC + "type": "34,36,34,49",
        FEC + "igp_ipv4": "192.0.2.2,192.0.2.5",
        FEC + "igp_adj_type": "4",
        FEC + "igp_adj_local_id.ipv4": "198.51.100.5",
        FEC + "igp_adj_remote_id.ipv4": "198.51.100.6",
        FEC + "igp_adj_adv_node_id.isis": "000000000002",
        FEC + "igp_adj_rec_node_id.isis": "000000000003",
        MAP + "ds_ip": "198.51.100.2",
        MULTIPATH: "8",
    }
    yield first_probe(16100, "inet6", "2001:db8::"), {
        FEC + "type": "35,36,35,52",
        FEC + "igp_adj_remote_id.ipv6": "2001:db8:23::3",
        MAP + "addr_type": "3",
    }
    assert len(rest) >= 16
    yield from ((each, {}) for each in rest)


def probes_to_other_vendors(net):
    """The second hop is inside a tunnel, and knows only the old mapping."""
    vendors = start_vendors(net)
    vendors[1].behaviour.understands = [OLD_MAPPING]
    sent = Capture(net.r1, "r1-v1", port=PORT, outgoing=True)
    build_tunnel(vendors)
    route = f"192.0.2.77/32 encap mpls 2001 via {HOPS[0]}"
    net.r1.ip(f"route add {route}", undo=f"route delete {route}")
    net.r1.trace("ldp 192.0.2.77/32 max-hops 2 timeout 30000")
    # The second probe asks the first hop about the labels that it pushes.
    first, second, new, old = sent.drain()
    yield new, {"mpls_echo.tlv.type": "1,20", FEC + "rsvp_ipv4_ep": "198.51.100.42"}
    yield old, {"mpls_echo.tlv.type": "1,2", OLD_MAP + "ds_ip": "198.51.100.38"}
    yield from ((each, {}) for each in (first, second))


def replies_about_branches(net):
    """r2 has two links to r3. A single address takes one, and the other gets type 0."""

    def reply(version, kind, count, **form):
        all_routers = "224.0.0.2" if version == 4 else "ff02::2"
        offered = offer(kind, FIRST[version], count)
        body = fec_stack(nil_fec(0)) + ddmap(all_routers, multipath=offered, **form)
        peer = Peer(net.r1, net.r2, SOURCE[version])
        return peer.exchange(peer.request([Label(TO_R5[version], ttl=1)], body))[0]

    for version, label in TO_R5.items():
        yield reply(version, ADDRESS_MASK, 32), {MULTIPATH: "8,8"}
        yield reply(version, ADDRESS_MASK, 32, is_old=True), {
            OLD_MAP + "hash_type": "8,8",
            OLD_MAP + "mp_label": f"{label},{label}",
        }
    for kind, field in (ADDRESS_LIST, "ip"), (ADDRESS_RANGES, "ip_low"):
        yield reply(4, kind, 1), {f"mpls_echo.tlv.ddstlv_map_mp.{field}": FIRST[4]}
        yield reply(4, kind, 1, is_old=True), {
            f"mpls_echo.tlv.ds_map_mp.{field}": FIRST[4]
        }


def replies_about_fecs(net):
    peer = Peer(net.r1, net.r2, "198.51.100.1")
    add_binding_sid(net.r2, 1200, 16005)
    mapping = ddmap(multipath=offer(ADDRESS_MASK, FIRST[4], 32))
    body = fec_stack(nil_fec(1200)) + mapping
    yield peer.exchange(peer.request([Label(1200, ttl=1)], body))[0], {
        "mpls_echo.return_code": "15",
        CHANGE: "2,1,2,1",
        FEC + "igp_ipv4": "192.0.2.5,192.0.2.5",
    }

    body = fec_stack(rsvp_fec("192.0.2.2", "192.0.2.1"))
    yield peer.exchange(peer.request([], body))[0], {
        "mpls_echo.return_code": "2",
        FEC + "rsvp_ipv4_ep": "192.0.2.2",
    }


def replies(net):
    peer = Peer(net.r3, net.r4, "198.51.100.13")
    body = fec_stack(nil_fec(0)) + ddmap("224.0.0.2", 0, flags=2)

    request = peer.request([Label(16005, ttl=1), Label(15904, ttl=9)], body)
    yield peer.exchange(request)[0], {
        "mpls_echo.return_code": "8",
        "mpls_echo.lspping.tlv.dd_map.mtu": "1500",
        MAP + "addr_type": "1",
        MAP + "ds_ip": "198.51.100.18",
        MAP + "int_ip": "198.51.100.18",
        "mpls_echo.subtlv.label": "3,15904",
        "mpls_echo.subtlv.s_bit": "0,1",
        "mpls_echo.tlv.ddstlv_map.mp_proto": "6,0",
        ARRIVAL + "int_addr": "198.51.100.14",
        ARRIVAL + "label": "16005,15904",
        ARRIVAL + "ttl": "1,9",
    }

    next_hop = net.r4.kernel_label(16105)["via"]["host"]
    yield peer.exchange(peer.request([Label(16105, ttl=1)], body))[0], {
        MAP + "addr_type": "3",
        MAP + "ds_ipv6": next_hop,
        "mpls_echo.subtlv.label": "16105",
    }


def test_tshark_reads_what_we_meant(net):
    kinds = requests, whole_traces, probes_to_other_vendors
    kinds += replies, replies_about_branches, replies_about_fecs
    datagrams, meant = zip(*(pair for kind in kinds for pair in kind(net)))
    meant = [{"_ws.malformed": "", **fields} for fields in meant]
    decoded = tshark(datagrams, *{field for fields in meant for field in fields})
    assert [
        {name: fields[name] for name in wanted}
        for fields, wanted in zip(decoded, meant, strict=True)
    ] == meant
