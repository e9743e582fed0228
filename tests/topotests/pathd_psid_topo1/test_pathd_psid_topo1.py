# SPDX-License-Identifier: GPL-2.0-or-later
"""A policy's Path Segment, from its headend r1 to its egress r2.

This test uses FRR's framework alone, in the way that FRR's own tests do, so that it runs in
FRR's tree too.

    r1 (192.0.2.1) ---- 198.51.100.0/30 ---- r2 (192.0.2.2)
"""

import json
import os
from functools import partial

import pytest
from lib import topotest
from lib.topogen import Topogen, TopoRouter

pytestmark = [pytest.mark.pathd, pytest.mark.staticd]

CWD = os.path.dirname(os.path.realpath(__file__))
DAEMONS = [
    (TopoRouter.RD_ZEBRA, None),
    (TopoRouter.RD_STATIC, None),
    (TopoRouter.RD_PATH, "-M psid"),
]
EGRESS_CONFIRMS = 3
LABEL_IS_FOR_ANOTHER_PATH = 10


def build_topo(tgen):
    tgen.add_link(tgen.add_router("r1"), tgen.add_router("r2"))


def add_first_label(router):
    """zebra never installs a static label that is configured before its next hop is there."""
    expected = {"198.51.100.0/30": [{"protocol": "connected", "installed": True}]}
    expect_json(router, "show ip route json", expected)
    router.vtysh_cmd("configure terminal\nmpls lsp 16002 198.51.100.2 implicit-null")


@pytest.fixture(scope="module")
def tgen(request):
    topology = Topogen(build_topo, request.module.__name__)
    try:
        if not topology.hasmpls:
            pytest.skip("the kernel has no MPLS routing")
        topology.start_topology()
        for name, router in topology.routers().items():
            router.cmd_raises("sysctl net.mpls.conf.lo.input=1")
            router.load_frr_config(os.path.join(CWD, name, "frr.conf"), DAEMONS)
        topology.start_router()
        add_first_label(topology.gears["r1"])
        yield topology
    finally:
        topology.stop_topology()


@pytest.fixture(autouse=True)
def routers_are_running(tgen):
    assert not tgen.routers_have_failure(), tgen.errors


def expect_json(router, command, expected):
    compare = partial(topotest.router_json_cmp, router, command, expected)
    _, difference = topotest.run_and_expect(compare, None, count=60, wait=1)
    assert difference is None, f'{router.name}: "{command}" differs: {difference}'


def ping(router, psid):
    """Returns vtysh's exit status and the return codes, once the policy has this PSID."""
    expected = {"paths": [{"psid": psid, "state": "active"}]}
    expect_json(router, "show sr-te path-segment json", expected)
    status, output, _ = router.net.cmd_status(
        ["vtysh", "-c", "ping mpls psid policy gold count 2 timeout 20000 json"],
        warn=False,
    )
    [path] = json.loads(output)["paths"]
    return status, [probe.get("returnCode") for probe in path["probes"]]


def test_the_egress_pops_its_labels(tgen):
    labels = [{"label": label, "state": "active"} for label in (15900, 15901)]
    expect_json(
        tgen.gears["r2"], "show sr-te path-segment local json", {"localLabels": labels}
    )


def test_the_egress_confirms_the_psid(tgen):
    assert ping(tgen.gears["r1"], 15900) == (0, [EGRESS_CONFIRMS] * 2), "not confirmed"


def test_the_psid_of_another_policy_fails(tgen):
    tgen.gears["r1"].vtysh_cmd(
        """
        configure terminal
        segment-routing
        traffic-eng
        policy color 10 endpoint 192.0.2.2
        path-segment label 15901
        """
    )
    expected = (1, [LABEL_IS_FOR_ANOTHER_PATH] * 2)
    assert ping(tgen.gears["r1"], 15901) == expected, "the wrong PSID was not noticed"
