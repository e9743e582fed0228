# SPDX-License-Identifier: GPL-2.0-or-later
"""What r4 does not answer, and how it counts that."""

import time
from dataclasses import replace

import pytest
from psid_ping.plan import IPV4, IPV6, PSID, Neighbour, both_families, cases, counters
from psidlib.echo import Echo
from psidlib.polling import expect, wait_for


@cases(
    "family, change, reason",
    {
        "udp-checksum-ipv4": (IPV4, {"udp_checksum": 1}, "badChecksum"),
        "udp-checksum-ipv6": (IPV6, {"udp_checksum": 1}, "badChecksum"),
        "no-checksum-ipv6": (IPV6, {"udp_checksum": 0}, "badChecksum"),
        "ip-checksum": (IPV4, {"ip_checksum": 1}, "badChecksum"),
        "fragment-ipv4": (IPV4, {"more_fragments": True}, "fragment"),
        "fragment-ipv6": (IPV6, {"more_fragments": True}, "fragment"),
        "short": (IPV4, {"payload": bytes(Echo())[:31]}, "tooShort"),
        "proxy-request": (IPV4, {"payload": bytes(Echo(kind=3))}, "notARequest"),
    },
)
@pytest.mark.one_case
def test_a_damaged_packet_is_dropped_and_counted(net, family, change, reason):
    peer = Neighbour(net, family)
    for labels in [PSID], []:
        peer.assert_dropped(peer.request(labels, peer.body, change), reason)
    peer.assert_answered()


@cases(
    "family, sources",
    {
        "ipv4": (
            IPV4,
            ["224.0.0.1", "255.255.255.255", "198.51.100.255", "127.0.0.1", "0.0.0.0"],
        ),
        "ipv6": (IPV6, ["ff02::1", "::1", "::"]),
    },
)
def test_no_reply_goes_to_a_source_that_is_not_one_host(net, family, sources):
    peer = Neighbour(net, family)
    for source in sources:
        peer.assert_dropped(
            peer.request([PSID], peer.body, {"source": source}), "badSource"
        )


@both_families
def test_no_reply_to_a_link_without_mpls_input(net, family):
    peer = Neighbour(net, family)
    net.r4.sysctl("net/mpls/conf/r4-peer/input", 0)
    for labels in [PSID], []:
        peer.assert_dropped(peer.request(labels, peer.body), "noMplsInput")


def test_an_address_in_a_vrf_is_not_our_own(net):
    peer = Neighbour(net)
    net.r4.ip(
        f"link add customer up type dummy\naddress add {IPV4.peer}/32 dev customer",
        undo="link delete customer",
    )
    peer.assert_dropped(peer.request([PSID], peer.body), "badSource")
    net.r4.ip(
        "link add red up type vrf table 10\nlink set customer master red",
        undo="link delete red",
    )
    peer.assert_answered()


def test_an_address_outlasts_a_change_of_its_mask(net):
    address = "203.0.113.77"
    net.r4.ip(
        f"""address add {address}/30 dev service
        address add {address}/31 dev service
        address delete {address}/30 dev service""",
        undo=f"address delete {address}/31 dev service",
    )
    peer = Neighbour(net)
    peer.assert_dropped(
        peer.request([PSID], peer.body, {"source": address}), "badSource"
    )


@both_families
def test_port_3503_to_a_routable_address_is_data_under_a_label(net, family):
    peer = Neighbour(net, family)
    routable = {"destination": family.endpoint}
    peer.assert_dropped(peer.request([], peer.body, routable), "badDestination")

    # After the pop it is the same packet as above, and meets the same fate.
    peer.assert_dropped(peer.request([PSID], peer.body, routable), "badDestination")
    received = counters(net.r4)["received"]
    peer.wire.send(
        peer.request(
            [PSID], peer.body, routable | {"source_port": 3503, "destination_port": 9}
        )
    )
    peer.assert_answered()
    expect(net.r4.local_label(PSID), {"packets": 2, "probePackets": 1})
    assert counters(net.r4)["received"] == received + 1


def test_shutdown(net):
    peer = Neighbour(net)
    net.r4.traffic_eng("lsp-ping responder shutdown")
    assert counters(net.r4)["state"] == "shutdown"
    peer.assert_dropped(peer.request([PSID], peer.body), "shutdown")
    net.r4.traffic_eng("no lsp-ping responder shutdown")
    peer.assert_answered()


@both_families
def test_allow(net, family):
    peer = Neighbour(net, family)
    host = f"lsp-ping responder allow {family.peer}/{32 if family is IPV4 else 128}"
    stranger = peer.request([PSID], peer.body, {"source": family.other_peer})
    net.r4.traffic_eng(host)
    peer.assert_answered()
    peer.assert_dropped(stranger, "notAllowed")
    net.r4.traffic_eng(f"no {host}")
    assert peer.exchange(stranger)[1].verdict == (3, 1)


def flood(net, peer, request, count):
    """Sends requests, and waits until r4 has read them all."""
    expected = counters(net.r4)["received"] + count
    packet = bytes(request)
    for _ in range(count):
        peer.wire.send_bytes(request.ethertype, packet)
    wait_for(lambda: counters(net.r4)["received"], expected)


@cases("labels", {"successes": [PSID], "errors": IPV4.sids(14)})
def test_the_rate_limit_covers_every_reply(net, labels):
    peer = Neighbour(net)
    rate, count = 5, 100
    net.r4.traffic_eng(f"lsp-ping responder rate-limit {rate}")
    net.r4.show("clear sr-te lsp-ping statistics")
    start = time.monotonic()
    flood(net, peer, peer.request(labels, peer.body), count)
    after = counters(net.r4)
    # A burst of a second's worth, or of the few that one ping needs.
    assert 1 <= after["replied"] <= 10 + rate * (time.monotonic() - start)
    assert after["drops"]["rateLimit"] == count - after["replied"]
    peer.capture.take(after["replied"])


def test_one_noisy_source_does_not_silence_another(net):
    peer = Neighbour(net)
    net.r4.traffic_eng("lsp-ping responder rate-limit 20")
    noise = peer.request([PSID], peer.body, {"source": IPV4.other_peer})
    dropped = counters(net.r4)["drops"]["rateLimit"]
    flood(net, peer, noise, 50)

    def noise_is_answered():
        flood(net, peer, noise, 1)
        return peer.capture.drain()

    for _ in range(3):
        # A noisy source is answered only while the others' share is whole.
        peer.capture.drain()
        wait_for(noise_is_answered)
        for request in [noise] * 30 + [replace(noise, source=IPV4.peer)] + [noise] * 30:
            peer.wire.send(request)
        while peer.receive()[0].destination != IPV4.peer:
            pass
    assert counters(net.r4)["drops"]["rateLimit"] > dropped + 50


def test_verdicts_are_counted_by_code_until_cleared(net):
    peer = Neighbour(net)
    net.r4.show("clear sr-te lsp-ping statistics")
    peer.assert_answered()
    peer.assert_answered()
    peer.ask([], peer.body)
    codes = [{"code": 3, "count": 2}, {"code": 10, "count": 1}]
    expect(counters(net.r4), {"received": 3, "replied": 3, "returnCodes": codes})
    net.r4.show("clear sr-te lsp-ping statistics")
    expect(counters(net.r4), {"received": 0, "replied": 0, "returnCodes": []})
    assert not any(counters(net.r4)["drops"].values())
