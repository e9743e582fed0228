# SPDX-License-Identifier: GPL-2.0-or-later
"""Three routers in a row over OSPF Segment Routing, each with a link to the tests.

r1 ---- r2 ---- r3        rN is 192.0.2.N, and its prefix SID is 1600N
"""

import contextlib
import subprocess
from pathlib import Path

import pytest

from psidlib.controller import Controller
from psidlib.network import Network

MODULES = {
    "r1": "-M psid -M pcep -M grpc",
    "r2": "-M grpc -M psid -M pcep",
    "r3": "-M pcep -M grpc -M psid",
}


def connect(router, number):
    """gRPC opens sockets in threads of its own, so it cannot visit a node's namespace."""
    ours, theirs = (f"203.0.113.{4 * number + host}" for host in (1, 2))
    commands = f"""
        link add to-{router.name} up type veth peer management netns {router.pid}
        address add {ours}/30 dev to-{router.name}
    """
    subprocess.run(["ip", "-batch", "-"], input=commands, text=True, check=True)
    router.ip(f"address add {theirs}/30 dev management\nlink set management up")
    return Controller(theirs)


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
