# SPDX-License-Identifier: GPL-2.0-or-later
"""Each release's JSON keys, state leaves and metrics that need traffic are still there."""

from release_records import EXPORTER, assert_kept, json_facts, metric_facts, show_facts

from psidlib.policy import MAIN, STANDBY, Policy
from psidlib.polling import wait_for

from .duplication import MERGE, start_duplicating
from .links import (
    BACK,
    FROM_SPARE,
    IPV4,
    STAGES,
    TO_SPARE,
    Break,
    address,
    lose_neighbour,
    near_name,
    set_label_routes,
)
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


def merge_at_r1(net):
    """Only r1 serves gRPC, so r4 gets a policy toward it."""
    identity = "headend 192.0.2.4 color 10 endpoint 192.0.2.1"
    net.r1.traffic_eng(MERGE, f"path-segment local-label 15910 {identity}")
    net.spare.sysctl(f"net/mpls/conf/{near_name(FROM_SPARE)}/input", 1)
    net.r4.add_static_lsp(BACK, address(FROM_SPARE, end=1), BACK)
    set_label_routes(net.spare, [f"{BACK} via inet {address(TO_SPARE, end=1)}"])
    net.undo.callback(
        net.spare.run, "ip", "-family", "mpls", "route", "delete", str(BACK)
    )
    back = Policy(net.r4, "192.0.2.1", 10)
    back.edit("path-segment label 15910", "path-segment protect duplicate")
    back.add_path([BACK])
    wait_for(lambda: net.r1.local_label(15910), {"merged": True})


def test_detours_and_copies(net):
    policy = BranchingPolicy(net)
    start_duplicating(policy)
    # This gives r1 a merged label of its own, and a path whose detour has a cause.
    policy.add_path([IPV4.main + 5], 50)
    policy.edit("path-segment label 15905 candidate-path 50")
    merge_at_r1(net)
    policy.wait(50, detour="unavailable")
    state = json_facts("state", net.r1.grpc.state() | {"runs": {}})
    assert_kept("json-keys", show_facts(net.r1), "copies")
    assert_kept("served-state", state, "copies")
    assert_kept("metrics", metric_facts(net.r1.run(EXPORTER).stdout), "copies")
