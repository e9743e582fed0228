# SPDX-License-Identifier: GPL-2.0-or-later
"""After a daemon is restarted or killed, the labels return and the same ping passes."""

import signal

import pytest
from psid_ping.plan import (
    BINDING_SID,
    PSID,
    bind,
    cases,
    customer_flow,
    provision,
    reaching_r4,
    wait_for_state,
    wait_until_converged,
)
from psidlib.policy import COLOR
from psidlib.polling import wait_for
from psidlib.traffic import DATA_PORT


def restart_clients_of_zebra(net, router):
    """Stock isisd does not give a new zebra its labels, nor bgpd its routes."""
    router.restart("isisd")
    router.restart("bgpd")
    wait_until_converged(net)


@cases("name", {"headend": "r1", "egress": "r4"})
@cases("how", {"restarted": signal.SIGTERM, "killed": signal.SIGKILL})
@cases("daemon", {"pathd": "pathd", "zebra": "zebra"})
@pytest.mark.one_case
def test_labels_return(net, name, how, daemon):
    router = net.nodes[name]
    if daemon == "zebra":
        # Stock pathd never reaches a new zebra's label manager, and so takes no new Binding SID.
        net.undo.callback(router.restart, "pathd")
    policy = provision(net)
    router.restart(daemon, how)
    if daemon == "zebra":
        restart_clients_of_zebra(net, router)

    # The kernel keeps the labels of a zebra that was killed.
    net.r4.wait_for_labels(PSID)
    net.r1.wait_for_labels(BINDING_SID)
    wait_for_state(net.r4, "active")
    policy.wait(state="active")
    wait_for(lambda: policy.ping("timeout 1000")["ok"])
    capture = reaching_r4(net, DATA_PORT)
    customer_flow(net).deliver([BINDING_SID])
    assert [packet.labels for packet in capture.drain()] == [[PSID]]


def test_the_entry_in_the_label_table_does_not_outlive_pathd(net):
    provision(net)
    config = net.r4.running_config()
    net.r4.stop("pathd", signal.SIGKILL)
    net.undo.callback(net.r4.start, "pathd", config)
    wait_for(lambda: net.r4.kernel_label(PSID), None)


@pytest.mark.full
def test_a_label_removed_while_zebra_is_dead_leaves_the_kernel(net):
    net.undo.callback(net.r4.restart, "pathd")
    line = bind(net.r4)
    bind(net.r4, PSID + 1, color=COLOR + 1)
    config = net.r4.running_config("zebra")
    net.r4.stop("zebra", signal.SIGKILL)
    try:
        net.r4.remove_local_label(line)
        assert net.r4.kernel_label(PSID)
    finally:
        net.r4.start("zebra", config)
        restart_clients_of_zebra(net, net.r4)
    wait_for(lambda: net.r4.kernel_label(PSID), None)
    assert net.r4.kernel_label(PSID + 1)
