# SPDX-License-Identifier: GPL-2.0-or-later
"""What the check for stale routes costs a headend that has a million routes."""

import socket
import struct
import time

from diamond import Diamond, protected_policies
from rows import Row, instructions_of

ROUTES, BATCH = 1_000_000, 500
NEW_ROUTE, CREATE, MAIN_TABLE, BGP, UNICAST = 24, 0x401, 254, 186, 1
DESTINATION, GATEWAY = 1, 5
SECONDS = 10


def network(number):
    """Each is a /24, from 16.0.0.0 on."""
    return ((16 << 16 | number) << 8).to_bytes(4)


def route_message(number):
    """zebra takes BGP's routes for its own, and passes them over."""
    body = struct.pack("=8BI", socket.AF_INET, 24, 0, 0, MAIN_TABLE, BGP, 0, UNICAST, 0)
    body += struct.pack("=2H", 8, DESTINATION) + network(number)
    body += struct.pack("=2H", 8, GATEWAY) + socket.inet_aton("10.1.2.2")
    return struct.pack("=I2H2I", 16 + len(body), NEW_ROUTE, CREATE, 0, 0) + body


def add_routes(host):
    with host.inside(), socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as netlink:
        for first in range(0, ROUTES, BATCH):
            netlink.send(b"".join(map(route_message, range(first, first + BATCH))))
            # zebra exits if its socket overruns.
            host.show("show router-id", "zebra")
            time.sleep(0.005)
    last = socket.inet_ntoa(network(ROUTES - 1))
    assert "via" in host.run("ip", "route", "show", f"{last}/24")


def measure():
    with Diamond() as net:
        net.start_steered_policy(egress_labels=1)
        time.sleep(SECONDS)

        def rate_during(action):
            start, before = time.monotonic(), instructions_of(net.headend.pid())
            action()
            return (instructions_of(net.headend.pid()) - before) / (
                time.monotonic() - start
            )

        def cost_of_a_move():
            def move():
                net.let_main_path_forward(False)
                time.sleep(SECONDS)

            rate = rate_during(move)
            assert [path["state"] for path in net.paths()] == ["failed", "active"]
            net.let_main_path_forward(True)
            time.sleep(SECONDS)
            return (rate - at_rest) * SECONDS / 1e6

        at_rest = rate_during(lambda: time.sleep(SECONDS))
        with_few = cost_of_a_move()
        add_routes(net.headend)
        with_all = rate_during(lambda: time.sleep(SECONDS))
        yield Row(
            "A million routes, pathd at rest / none", "instr./s", with_all, at_rest
        )
        yield Row(
            "A million routes, pathd after a move / none",
            "M instr.",
            cost_of_a_move(),
            with_few,
        )

        net.headend.commit(protected_policies([1], 10))
        worst = net.worst_outage(5, [[]], 4000, 10, 0.3)
        yield Row(
            "The same, outage at 10 ms x 3, steered route, worst of 5",
            "ms",
            worst,
            None,
        )
