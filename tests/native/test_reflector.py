# SPDX-License-Identifier: GPL-2.0-or-later
"""The STAMP reflector, as another maker's sender sees it."""

import contextlib
import socket
import sys
import time

import pytest
from local_router import ROUTER_ID, run
from psidlib.polling import PATIENCE, expect, wait_for
from psidlib.stamp import (
    BASE_SIZE,
    EXTRA_PADDING,
    MALFORMED,
    PORT,
    UNRECOGNISED,
    reflection,
    sender_packet,
    tlv,
)
from scapy.contrib import stamp

NTP_UNIX_OFFSET = 2208988800
TTL = 77


@contextlib.contextmanager
def sender_to(address, port=PORT):
    is_ipv6 = ":" in address
    family = socket.AF_INET6 if is_ipv6 else socket.AF_INET
    with socket.socket(family, socket.SOCK_DGRAM) as sender:
        if is_ipv6:
            sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, TTL)
        else:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, TTL)
        sender.settimeout(PATIENCE)
        sender.connect((address, port))
        yield sender


def exchange(sender, packet):
    sender.send(packet)
    return sender.recv(1 << 16)


def wait_for_state(router, **keys):
    return wait_for(lambda: router.json("show sr-te stamp"), keys)


@pytest.fixture
def sender(router):
    router.configure("stamp reflector")
    with sender_to(ROUTER_ID) as connected:
        yield connected


def test_it_is_off_until_configured(router):
    for line, state in (
        ("", "off"),
        ("stamp reflector", "running"),
        ("no stamp reflector", "off"),
    ):
        router.configure(line)
        wait_for_state(router, state=state)
        bound = run("ss", "-Hlun", f"sport = :{PORT}").stdout
        assert bool(bound) == (state == "running")


@pytest.mark.parametrize("address", [ROUTER_ID, "::1"])
def test_it_answers_scapy(router, address):
    router.configure("stamp reflector")
    unknown = stamp.STAMPTestTLV(flags=UNRECOGNISED, type=200, len=4, value=b"data")
    before = time.time() + NTP_UNIX_OFFSET
    test = stamp.STAMPSessionSenderTestUnauthenticated(seq=41, ts=before, ssid=9)
    with sender_to(address) as sender:
        answer = exchange(sender, bytes(test) + bytes(unknown))
    after = time.time() + NTP_UNIX_OFFSET

    read = stamp.STAMPSessionReflectorTestUnauthenticated(answer[:BASE_SIZE])
    assert (read.seq, read.seq_sender, read.ssid, read.ttl_sender) == (41, 41, 9, TTL)
    assert answer[28:38] == bytes(test)[4:14]
    assert before - 0.001 <= read.ts_rx <= read.ts <= after + 0.001
    assert answer[BASE_SIZE:] == bytes(unknown)


def test_tlvs_are_flagged_and_the_size_is_kept(sender):
    for asked, answered in (
        (tlv(200, b"data", flags=0), tlv(200, b"data", flags=UNRECOGNISED)),
        (tlv(EXTRA_PADDING, bytes(1400)), tlv(EXTRA_PADDING, bytes(1400), flags=0)),
        (
            tlv(EXTRA_PADDING, bytes(8))[:-1],
            tlv(EXTRA_PADDING, bytes(8), MALFORMED)[:-1],
        ),
    ):
        assert exchange(sender, sender_packet() + asked)[BASE_SIZE:] == answered


def test_reflections_and_short_packets_get_no_answer(router, sender):
    ours = exchange(sender, sender_packet(1))
    for packet in ours, reflection(sender_packet(2)), sender_packet(3)[:13]:
        sender.send(packet)
    assert exchange(sender, sender_packet(4))[:4] == (4).to_bytes(4)
    wait_for_state(router, reflected=2, drops={"reflection": 2, "badSize": 1})
    assert router.show("show sr-te stamp").splitlines() == [
        "STAMP reflector: running, UDP port 862, at most 1000 reflections a second",
        "  5 received, 2 reflected",
        "           1  not answered: bad-size",
        "           2  not answered: reflection",
    ]


def light_packet(size, padding=0):
    """A test packet of TWAMP Light (RFC 5357 4.1.2), whose padding may be anything."""
    return sender_packet()[:14].ljust(size, bytes([padding]))


def assert_reflects(sender, test, size):
    answer = exchange(sender, test)
    assert len(answer) == size
    assert (answer[:4], answer[24:38]) == (test[:4], test[:14])
    assert answer[38:41] == bytes([0, 0, TTL])
    return answer


@pytest.mark.parametrize("size", [41, 43, 44, 548])
def test_twamp_light_gets_an_answer_of_its_own_size(sender, size):
    for padding in 0, 0xA5:
        answer = assert_reflects(sender, light_packet(size, padding), size)
        assert size >= BASE_SIZE or answer[14:16] == bytes(2)


@pytest.mark.parametrize("size", [14, 22, 40])
def test_a_shorter_packet_is_answered_only_for_a_listed_sender(router, sender, size):
    sender.send(light_packet(size))
    wait_for_state(router, reflected=0, drops={"shortNeedsAllowList": 1})
    router.configure(f"lsp-ping responder allow {ROUTER_ID}/32")
    assert_reflects(sender, light_packet(size), BASE_SIZE)


def test_octets_that_must_be_zero_are_ignored(sender):
    for index in range(16, BASE_SIZE):
        test = bytearray(sender_packet())
        test[index] = 1
        assert_reflects(sender, bytes(test), BASE_SIZE)


@pytest.mark.parametrize(
    "address, level, option, report",
    [
        (ROUTER_ID, socket.IPPROTO_IP, socket.IP_TOS, socket.IP_RECVTOS),
        ("::1", socket.IPPROTO_IPV6, socket.IPV6_TCLASS, socket.IPV6_RECVTCLASS),
    ],
    ids=["ipv4", "ipv6"],
)
def test_the_dscp_is_reflected_without_ecn(router, address, level, option, report):
    router.configure("stamp reflector")
    with sender_to(address) as sender:
        sender.setsockopt(level, option, 46 << 2 | 1)
        sender.setsockopt(level, report, 1)
        sender.send(sender_packet())
        ((_, _, value),) = sender.recvmsg(100, 100)[1]
    assert int.from_bytes(value, sys.byteorder) == 46 << 2


def test_it_obeys_the_allow_list_and_the_rate_limit(router, sender):
    router.configure("lsp-ping responder allow 198.51.100.0/24")
    sender.send(sender_packet())
    wait_for_state(router, reflected=0, drops={"notAllowed": 1})

    router.configure(
        f"lsp-ping responder allow {ROUTER_ID}/32", "lsp-ping responder rate-limit 1"
    )
    began = time.monotonic()
    for _ in range(100):
        sender.send(sender_packet())
    shown = wait_for_state(router, received=101)
    assert 1 <= shown["reflected"] <= 2 + time.monotonic() - began
    assert shown["drops"]["rateLimit"] == 100 - shown["reflected"]


def test_a_taken_port_is_reported_and_tried_again(router):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind(("0.0.0.0", 8620))
        said = router.configure("stamp reflector port 8620").stdout
        cause = wait_for_state(router, state="unavailable")["cause"]
        for text in said, cause, router.log():
            assert "cannot bind UDP port 8620" in text
        expect(router.json("show sr-te lsp-ping"), {"state": "running"})
    wait_for_state(router, state="running")
    with sender_to(ROUTER_ID, 8620) as sender:
        assert len(exchange(sender, sender_packet())) == BASE_SIZE
