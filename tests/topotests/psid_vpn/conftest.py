# SPDX-License-Identifier: GPL-2.0-or-later
from pathlib import Path

import pytest

from psidlib.network import Network
from psidlib.polling import PATIENCE, wait_for

from .plan import EAST, EAST_IPV6, WEST
from .traffic import IGP_WAY, VpnTraffic

LINKS = [
    ("r1", "site1"),
    ("r1", "r2"),
    ("r2", "r3"),
    ("r2", "r4"),
    ("r3", "r4"),
    ("r4", "site4"),
]
EDGE = {"bgpd": ""}
CORE = {"pathd": None}
DAEMONS = {"r1": EDGE, "r2": CORE, "r3": CORE, "r4": EDGE}


def wait_for_vpn(net, timeout):
    for direction in EAST, WEST, EAST_IPV6:
        with net.undo:
            traffic = VpnTraffic(net, direction)
            for flow in traffic.steered, traffic.unsteered:
                wait_for(lambda: traffic.way_of(flow), IGP_WAY, timeout)


@pytest.fixture(scope="package")
def topology():
    with Network(Path(__file__).parent, LINKS, DAEMONS) as net:
        for router in net.routers:
            others = [n for n in (1, 3, 4) if f"r{n}" != router.name]
            router.wait_for_labels(
                *(base + n for base in (16000, 16100) for n in others)
            )
        try:
            wait_for_vpn(net, PATIENCE)
        except AssertionError:
            # Stock FRR has been seen to come up without the VPN, before any line of the module.
            for router in net.r1, net.r4:
                print(router.show("show bgp ipv4 vpn", "bgpd"), router.kernel_labels())
                router.restart("bgpd")
            wait_for_vpn(net, 2 * PATIENCE)
        yield net
