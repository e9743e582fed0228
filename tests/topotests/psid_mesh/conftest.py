# SPDX-License-Identifier: GPL-2.0-or-later
from pathlib import Path

import pytest

from psidlib.controller import connect
from psidlib.network import Network
from psidlib.polling import wait_for

LINKS = [("r1", "r2"), ("r1", "r3"), ("r2", "r3")]
DAEMONS = {"r1": {"pathd": "-M psid -M grpc"}}


@pytest.fixture(scope="package")
def topology():
    with Network(Path(__file__).parent, LINKS, DAEMONS) as net:
        for router in net.routers:
            wait_for(lambda: len(router.labels_with(type="SR-TE", installed=True)), 4)
        # The link of an earlier topology may outlast it, so no other has this subnet.
        net.r1.grpc = connect(net.r1, 0, "198.18.1")
        yield net
        net.r1.grpc.close()
