# SPDX-License-Identifier: GPL-2.0-or-later
"""Three routers in a row over OSPF Segment Routing, each with a link to the tests.

r1 ---- r2 ---- r3        rN is 192.0.2.N, and its prefix SID is 1600N
"""

import contextlib
from pathlib import Path

import pytest

from psidlib.controller import connect
from psidlib.network import Network

MODULES = {
    "r1": "-M psid -M pcep -M grpc",
    "r2": "-M grpc -M psid -M pcep",
    "r3": "-M pcep -M grpc -M psid",
}


@pytest.fixture(scope="package")
def topology():
    """Each router's "grpc" is a client of its pathd."""
    daemons = {
        name: {"isisd": None, "ospfd": "", "pathd": modules}
        for name, modules in MODULES.items()
    }
    network = Network(Path(__file__).parent, [("r1", "r2"), ("r2", "r3")], daemons)
    with network, contextlib.ExitStack() as clients:
        for number, router in enumerate(network.routers):
            router.grpc = connect(router, number)
            clients.callback(router.grpc.close)
            router.show("debug northbound notifications")
            router.wait_for_labels(*{16001, 16002, 16003} - {16001 + number})
        yield network


@pytest.fixture(autouse=True)
def commits_are_undone(net):
    for router in net.routers:
        router.traffic_eng()
