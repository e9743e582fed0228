# SPDX-License-Identifier: GPL-2.0-or-later
from pathlib import Path

import pytest
from psid_ping.plan import wait_until_converged
from psidlib.network import Link, Network

LINKS = [
    Link("r1", "r2"),
    Link("r1", "r3"),
    Link("r2", "r4"),
    Link("r2", "r4", suffix="b"),
    Link("r3", "r4", vlan=100),
    Link("peer", "r1"),
    Link("peer", "r4"),
]
BGP = {"bgpd": ""}


@pytest.fixture(scope="package")
def topology():
    with Network(Path(__file__).parent, LINKS, {"r1": BGP, "r4": BGP}) as network:
        wait_until_converged(network)
        yield network
