# SPDX-License-Identifier: GPL-2.0-or-later
from pathlib import Path

import pytest
from psid_forwarding.plan import PSID, TRANSPORT, WITH_PSID, WITHOUT_PSID
from psidlib.network import Network
from psidlib.node import swap_sysctl
from psidlib.polling import wait_for

LINKS = [("client", "r1"), ("r1", "core"), ("core", "r2"), ("r2", "server")]
STATIC = {"isisd": None}


@pytest.fixture(scope="package")
def topology():
    with Network(Path(__file__).parent, LINKS, {"r1": STATIC, "r2": STATIC}) as network:
        swap_sysctl(network.core.pid, "net/mpls/conf/core-r1/input", 1)
        network.r1.add_static_lsp(TRANSPORT, "198.51.100.6", TRANSPORT)
        network.r1.wait_for_labels(WITH_PSID, WITHOUT_PSID)
        network.r2.wait_for_labels(PSID)
        # Otherwise the tests on this link would pass by the label table's pop.
        wait_for(lambda: network.r2.pop_on("r2-core"), "in-place")
        yield network
