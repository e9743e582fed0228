# SPDX-License-Identifier: GPL-2.0-or-later
"""Each release's JSON keys, state leaves and metrics that need traffic are still there."""

from release_records import EXPORTER, assert_kept, json_facts, metric_facts, show_facts

from psidlib.policy import MAIN, STANDBY
from psidlib.polling import wait_for

from .links import IPV4, STAGES, Break, lose_neighbour
from .measurement import MEASURE, Audit, data_loss, start_marking
from .policy import BranchingPolicy

LIMITS = "max-loss 0.5 max-delay 5000"


def test_periods_quality_and_incidents(net):
    policy = BranchingPolicy(net)
    policy.share_the_main_psid()
    audit = Audit(policy)
    start_marking(policy, LIMITS)
    policy.edit(f"{MEASURE} period 3 {LIMITS}")
    with audit.sending():
        mend = lose_neighbour(net)
        try:
            policy.wait(MAIN, traffic={"incomplete": True})
        finally:
            mend()
        policy.protect("wait-to-restore 3600")
        Break(net, STAGES["r3"][0], data_loss(IPV4, 10))
        policy.wait(STANDBY, state="active")

        # A long period keeps the one in which the traffic has moved as the latest.
        policy.wait(MAIN, lastPeriod={"shared": True})
        policy.edit(f"{MEASURE} period 3600 {LIMITS}")
        wait_for(policy.incidents, [{"kind": "down"}, {"kind": "degraded"}])
    state = json_facts("state", net.r1.grpc.state() | {"runs": {}})
    assert_kept("json-keys", show_facts(net.r1), "traffic")
    assert_kept("served-state", state, "traffic")
    assert_kept("metrics", metric_facts(net.r1.run(EXPORTER).stdout), "traffic")
