# SPDX-License-Identifier: GPL-2.0-or-later
"""The S-BFD reflector, as an initiator sees it that sends by IP."""

import socket
from dataclasses import replace
from ipaddress import ip_address

from local_router import ROUTER_ID
from psidlib import sbfd
from psidlib.polling import wait_for
from test_reflector import exchange, sender_to

PROBE = sbfd.Control(mine=7, yours=int(ip_address(ROUTER_ID)))


def wait_for_state(router, **keys):
    return wait_for(lambda: router.json("show sr-te sbfd"), keys)


def test_it_is_off_until_configured_and_takes_the_router_id(router):
    wait_for_state(router, state="off")
    router.configure("sbfd reflector")
    wait_for_state(router, state="running", discriminator=PROBE.yours)
    for address in ROUTER_ID, "::1":
        with sender_to(address, sbfd.PORT) as sender:
            answer = sbfd.Control.parse(exchange(sender, bytes(PROBE)))
        assert (answer.state_and_flags, answer.yours) == (sbfd.UP, 7)
    router.configure("no sbfd reflector")
    wait_for_state(router, state="off")


def test_it_obeys_the_allow_list_and_the_rate_limit(router):
    router.configure(
        "sbfd reflector discriminator 9", "lsp-ping responder allow 10.0.0.0/8"
    )
    probe = bytes(replace(PROBE, yours=9))
    with sender_to(ROUTER_ID, sbfd.PORT) as sender:
        sender.send(probe)
        wait_for_state(router, reflected=0, drops={"notAllowed": 1})
        router.configure(
            "no lsp-ping responder allow 10.0.0.0/8", "lsp-ping responder rate-limit 1"
        )
        for _ in range(20):
            sender.send(probe)
        assert wait_for_state(router, received=21)["drops"]["rateLimit"]


def test_it_shares_the_ipv6_port_with_bfdd_whichever_starts_first(router):
    def bind_as_bfdd_does():
        other = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
        other.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        other.bind(("::", sbfd.PORT))
        return other

    with bind_as_bfdd_does():
        router.configure("sbfd reflector")
        wait_for_state(router, state="running")
    router.configure("no sbfd reflector")
    router.configure("sbfd reflector")
    wait_for_state(router, state="running")
    bind_as_bfdd_does().close()


def test_a_taken_port_is_reported_and_tried_again(router):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("0.0.0.0", sbfd.PORT))
        assert "7784" in router.configure("sbfd reflector").stdout
        wait_for_state(router, state="unavailable")
    wait_for_state(router, state="running")
