# SPDX-License-Identifier: GPL-2.0-or-later
"""r1's policy with "duplicate"."""

from psidlib.policy import MAIN, PSIDS, STANDBY
from psidlib.polling import wait_for

from .traffic import FlowsByPath

MERGE = "path-segment merge-duplicates"
BOTH_WAYS = {(path, PSIDS[path]) for path in (MAIN, STANDBY)}


def wait_for_copies(policy, paths=(MAIN, STANDBY)):
    for path in paths:
        policy.wait(path, monitor="up", duplicating=True)


def start_duplicating(policy, options="wait-to-restore 1"):
    """Returns the policy's traffic, once each packet takes both paths and arrives once."""
    policy.egress.traffic_eng(MERGE)
    policy.protect(f"{options} duplicate")
    wait_for_copies(policy)
    traffic = FlowsByPath(policy.net, policy.family)
    wait_for(lambda: [traffic.lost(4), traffic.ways()], [[0, 0], BOTH_WAYS])
    traffic.flow.assert_none_came_twice()
    return traffic
