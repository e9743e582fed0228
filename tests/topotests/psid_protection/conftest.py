# SPDX-License-Identifier: GPL-2.0-or-later
from pathlib import Path

import pytest

from psidlib.controller import connect
from psidlib.network import Network
from psidlib.polling import wait_for

from .links import IPV4, IPV6, LINKS, add_addresses, add_fixed_labels

STATIC = {"isisd": None}
DAEMONS = {
    "r1": STATIC | {"bgpd": "", "pathd": "-M psid -M pcep -M grpc"},
    "r2": STATIC,
    "r3": STATIC,
    "r4": STATIC | {"bgpd": ""},
}


@pytest.fixture(scope="package")
def topology():
    with Network(Path(__file__).parent, LINKS, DAEMONS) as net:
        add_addresses(net)
        add_fixed_labels(net)
        for family in IPV4, IPV6:
            lookup = "ip", f"-{family.version}", "route", "get", family.service
            wait_for(lambda: net.r1.run(*lookup, check=False).returncode, 0)
        # The usual subnet is that of the steered route.
        net.r1.grpc = connect(net.r1, 0, "198.18.0")
        net.undo.close()
        yield net
        net.r1.grpc.close()
