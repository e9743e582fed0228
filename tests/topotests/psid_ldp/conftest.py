# SPDX-License-Identifier: GPL-2.0-or-later
import contextlib
from pathlib import Path

import pytest
from psid_ldp.plan import IPV4, IPV6, wait_for_convergence
from psidlib.controller import connect
from psidlib.network import Network

LINKS = [("r1", "r2"), ("r2", "r3"), ("r3", "r4")]
LDP = {"isisd": None, "staticd": "", "ldpd": ""}
BGP = LDP | {"bgpd": ""}
DAEMONS = {"r1": BGP | {"pathd": "-M psid -M grpc"}, "r2": LDP, "r3": BGP, "r4": BGP}


@pytest.fixture(scope="package")
def topology():
    with Network(Path(__file__).parent, LINKS, DAEMONS) as net:
        wait_for_convergence(net)
        with contextlib.closing(connect(net.r1, 8)) as net.r1.grpc:
            yield net


@pytest.fixture(params=[IPV4, IPV6], ids=lambda family: family.name)
def family(request):
    return request.param
