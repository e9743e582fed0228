# SPDX-License-Identifier: GPL-2.0-or-later
"""tshark, as an outside decoder, reads our FECs and mappings as we meant them."""

from psidlib.capture import Capture, tshark
from psidlib.echo import PORT, adjacency_sid_fec, ddmap, fec_stack, nil_fec
from psidlib.packets import Label
from psidlib.peer import Peer

FEC = "mpls_echo.tlv.fec."
MAP = "mpls_echo.tlv.dd_map."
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

    net.r1.ping("color 10 endpoint 192.0.2.5 max-hops 1", "traceroute mpls psid")
    yield sent.next(), {"mpls_echo.tlv.type": "1,20", MAP + "addr_type": "2"}


def adjacency(net):
    """The module only reads this FEC, so tshark checks the one that it accepts."""
    peer = Peer(net.r2, net.r3, "198.51.100.5")
    heard = Capture(net.r3, "r3-r2", port=PORT)
    fec = adjacency_sid_fec("198.51.100.5", "198.51.100.6", 2, 3)
    assert peer.ask([], fec_stack(fec)).code == 3
    yield heard.next(), {
        FEC + "igp_adj_type": "4",
        FEC + "igp_adj_local_id.ipv4": "198.51.100.5",
        FEC + "igp_adj_remote_id.ipv4": "198.51.100.6",
        FEC + "igp_adj_adv_node_id.isis": "000000000002",
        FEC + "igp_adj_rec_node_id.isis": "000000000003",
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
    datagrams, meant = zip(*requests(net), *adjacency(net), *replies(net))
    meant = [{"_ws.malformed": "", **fields} for fields in meant]
    decoded = tshark(datagrams, *{field for fields in meant for field in fields})
    assert [
        {name: fields[name] for name in wanted}
        for fields, wanted in zip(decoded, meant, strict=True)
    ] == meant
