# SPDX-License-Identifier: GPL-2.0-or-later
"""Each release's keys, state leaves and metrics that need a handed-out label are still there."""

from release_records import EXPORTER, assert_kept, json_facts, metric_facts

from .mesh import BLOCK, MeshPolicy, start

SHOW = "show sr-te path-segment"


def test_labels_that_are_handed_out(net):
    policy, _ = start(net)
    facts = set()
    for option in "", " detail":
        shown = net.r1.json(f"{SHOW} {policy.selector}{option}")
        facts.update(json_facts(SHOW + option, shown))
    facts.update(json_facts(f"{SHOW} local", net.r2.json(f"{SHOW} local")))
    assert_kept("json-keys", facts, "mesh")
    metrics = "".join(router.run(EXPORTER).stdout for router in (net.r1, net.r2))
    assert_kept("metrics", metric_facts(metrics), "mesh")

    net.r1.traffic_eng(BLOCK)
    back = MeshPolicy(net, 2, 1)
    back.edit("path-segment label auto")
    back.wait_for_labels()
    state = net.r1.grpc.state()
    paths = [path for path in state["paths"]["path"] if "psid" in path]
    served = {"paths": {"path": paths}, "local-labels": state["local-labels"]}
    assert_kept("served-state", json_facts("state", served), "mesh")
