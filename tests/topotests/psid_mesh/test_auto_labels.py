# SPDX-License-Identifier: GPL-2.0-or-later
"""PSIDs that the egress hands out, judged by the traffic that arrives there."""

import signal

import pytest

from psidlib.faults import EVERY_PACKET, Break
from psidlib.policy import MAIN, STANDBY, Policy
from psidlib.polling import expect, wait_for

from .mesh import BLOCK, DEFAULTS, PAIRS, MeshPolicy, losing_nothing, start


@pytest.mark.threads
@pytest.mark.parametrize("family", [4, pytest.param(6, marks=pytest.mark.full)])
def test_identical_lines_give_every_path_of_the_mesh_a_psid(net, family):
    policies = [MeshPolicy(net, *pair, family) for pair in PAIRS]
    with losing_nothing(*policies):
        for router in net.routers:
            router.traffic_eng(*DEFAULTS, BLOCK)
        labels = [policy.wait_for_labels() for policy in policies]

    for policy, own in zip(policies, labels):
        for preference, label in own.items():
            binding = {"headend": policy.address, "discriminator": preference}
            bound = {"state": "active", "auto": True, "bindings": [binding]}
            expect(policy.egress.local_label(label), bound)
            assert str(label) not in policy.router.running_config().replace(BLOCK, "")
        policy.assert_counted(own[MAIN])
        policy.assert_passes("all-paths")
        policy.wait(MAIN, traffic={"lost": 0}, protection={"moves": 0})
    assert policies[0].trace(f"candidate-path {STANDBY}")["ok"]

    with losing_nothing(*policies):
        for router in net.routers:
            router.traffic_eng(f"no {BLOCK}")
        for policy in policies:
            policy.wait_for_refusal("auto-block LOW HIGH")
        for router in net.routers:
            router.traffic_eng("no path-segment default label auto")


def test_the_traffic_moves_under_the_standbys_label(net):
    policy, labels = start(net)
    broken = Break(net.r1, "r1-r2", EVERY_PACKET)
    wait_for(lambda: str(labels[STANDBY]) in policy.pushed())
    policy.assert_counted(labels[STANDBY])
    with losing_nothing(policy):
        broken.mend()
        assert policy.wait_for_labels() == labels
    policy.assert_counted(labels[MAIN])


@pytest.mark.parametrize(
    "how", [signal.SIGKILL, pytest.param(signal.SIGTERM, marks=pytest.mark.full)]
)
def test_the_labels_outlast_a_restart_at_either_end(net, how):
    policy, labels = start(net)
    with losing_nothing(policy):
        net.r2.restart("pathd", how)
        for label in labels.values():
            wait_for(lambda: net.r2.local_label(label), {"auto": True})
        assert policy.wait_for_labels() == labels
    net.r1.restart("pathd", how)
    assert policy.wait_for_labels() == labels
    policy.assert_counted(labels[MAIN])


def test_a_new_block_a_typed_label_and_the_adjacency_sids_cost_no_packet(net):
    policy, labels = start(net)
    adjacencies = {n for n in net.r2.labels_with(type="SR (IS-IS)") if n < 16000}
    entries = {label: net.r2.kernel_label(label) for label in adjacencies}
    assert entries and max(adjacencies) < 15010
    moves = policy.path(MAIN)["protection"]["moves"]

    def wait_for_other_label(old):
        wait_for(lambda: policy.path(MAIN)["psid"] not in (None, old))
        return policy.wait_for_labels()[MAIN]

    with losing_nothing(policy):
        net.r2.traffic_eng("path-segment auto-block 15000 15019")
        label = wait_for_other_label(labels[MAIN])
        assert label < 15020 and label not in adjacencies
        typed = f"path-segment local-label {label} headend 192.0.2.3 {policy.selector}"
        output = net.r2.vtysh("configure", "segment-routing", "traffic-eng", typed)
        assert "was handed out to headend 192.0.2.1" in output.stdout
        label = wait_for_other_label(label)
    policy.assert_counted(label)
    assert entries == {label: net.r2.kernel_label(label) for label in adjacencies}
    expect(policy.path(MAIN), {"protection": {"moves": moves}})


@pytest.mark.full
def test_a_full_block_leaves_the_paths_working(net):
    policy, other = MeshPolicy(net, 1, 2), MeshPolicy(net, 3, 2)
    net.r2.traffic_eng("path-segment auto-block 15800 15800")
    other.edit("path-segment label auto")
    other.wait(psid=15800)
    with losing_nothing(policy):
        net.r1.traffic_eng(*DEFAULTS)
        policy.wait_for_refusal("is full")
        policy.wait(MAIN, monitor="up")
    assert "is full" in policy.ping()["paths"][0]["error"]
    wait_for(lambda: "the auto-block is too small" in net.r2.log())


@pytest.mark.parametrize(
    "method", ["", pytest.param("method loopback", marks=pytest.mark.full)]
)
def test_a_path_that_ends_at_another_router_gets_no_label_and_is_never_up(net, method):
    net.r3.traffic_eng("path-segment auto-block 15700 15709")
    policy = Policy(net.r1, "192.0.2.2")
    policy.add_path([16003], MAIN)
    already_logged = len(net.r1.log())
    policy.edit("path-segment label auto", f"path-segment monitor {method}")
    assert "does not end at" in policy.wait(MAIN, monitor="down", psid=None)["cause"]
    assert f"preference {MAIN} is up" not in net.r1.log()[already_logged:]
    expect(net.r3.json("show sr-te path-segment local"), {"localLabels": []})
