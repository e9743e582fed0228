# SPDX-License-Identifier: GPL-2.0-or-later
"""
r1 --- r2 === r3 --- r4 --- r5
|                    |
+--- v1 - v2 - v3 ---+      These three have no FRR. A test may put a scripted router on them.

Router N has 192.0.2.N with SID 1600N, and 2001:db8::N with SID 1610N. 16003 and 16105 are
advertised without PHP. All but r4 have a traffic-engineering database.

r1 has a policy to r5 in each family: r3's node SID, its adjacency to r4, and r5's node SID.
"""

from collections import namedtuple
from functools import partial
from pathlib import Path

import pytest

from psidlib.network import Network
from psidlib.polling import wait_for
from psidlib.router import TRAFFIC_ENG

from .database import (
    JOINED_EDGES,
    adjacency_sid,
    advertise_far_ends,
    count_adjacency_sids,
    import_database,
)

LINKS = [("r1", "r2"), ("r2", "r3"), ("r2", "r3", "b"), ("r3", "r4"), ("r4", "r5")]
LINKS += [("r1", "v1"), ("v1", "v2"), ("v2", "v3"), ("v3", "r4")]

# "prefix" and a router's number make its address.
PolicyLabels = namedtuple("PolicyLabels", "prefix to_r3 adjacency to_r5 psid")


def add_policy(net, prefix, family, srgb_offset, psid):
    adjacency = wait_for(lambda: adjacency_sid(net.r3, "r3-r4", family))
    policy = PolicyLabels(prefix, srgb_offset + 3, adjacency, srgb_offset + 5, psid)
    net.r1.configure(
        f"""{TRAFFIC_ENG}
        segment-list {family}
          index 1 mpls label {policy.to_r3}
          index 2 mpls label {policy.adjacency}
          index 3 mpls label {policy.to_r5}
        exit
        policy color 10 endpoint {prefix}5
          binding-sid {psid - 14000}
          candidate-path preference 100 name main explicit segment-list {family}
          path-segment label {psid}
        """
    )
    return policy


def wait_for_convergence(net):
    for router in net.routers:
        others = [n for n in range(1, 6) if f"r{n}" != router.name]
        router.wait_for_labels(*(base + n for base in (16000, 16100) for n in others))
    for label in (16003, 16103):
        wait_for(lambda: len(net.r2.kernel_label(label).get("nexthops", [])), 2)


@pytest.fixture(scope="package")
def topology():
    with Network(Path(__file__).parent, LINKS) as net:
        wait_for_convergence(net)
        for step in advertise_far_ends, partial(import_database, net):
            for router in net.r1, net.r2, net.r3, net.r5:
                step(router)
            wait_for_convergence(net)
        for address in JOINED_EDGES:
            wait_for(lambda: count_adjacency_sids(net.r3, address), 2)
        net.policies = {
            4: add_policy(net, "192.0.2.", "inet", 16000, 15904),
            6: add_policy(net, "2001:db8::", "inet6", 16100, 15906),
        }
        for policy in net.policies.values():
            wait_for(lambda: net.r1.path_segment(psid=policy.psid), {"state": "active"})
            wait_for(lambda: net.r5.local_label(policy.psid), {"state": "active"})
        yield net


@pytest.fixture(params=[4, 6], ids=["ipv4", "ipv6"])
def policy(request, net):
    return net.policies[request.param]
