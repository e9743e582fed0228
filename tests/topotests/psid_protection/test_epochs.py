# SPDX-License-Identifier: GPL-2.0-or-later
"""Traffic that the egress delivers while its count is broken off is never shown as lost."""

import contextlib
import signal

import pytest
from psid_forwarding.plan import hooked_links
from psidlib.node import swap_sysctl
from psidlib.policy import MAIN, PSIDS
from psidlib.polling import wait_for
from psidlib.threads import main_thread_blocked

from .links import FROM_SPARE, IPV4, STAGES, SWAP_OFFSET, address, set_label_routes
from .measurement import audit_of
from .policy import BranchingPolicy


def assert_no_loss_is_shown(audit):
    audit.outlast_threshold()
    truth = audit.truth()
    assert truth["lost"] == max(audit.losses_shown) == 0
    accounted = audit.shown()["delivered"] + audit.detail()["unaccounted"]
    assert audit.shown()["sent"] == accounted == truth["sent"]


def test_a_clear_and_a_restart_under_traffic(net):
    audit = audit_of(BranchingPolicy(net))
    with audit.sending():
        for disturb in (
            lambda: net.r4.show("clear sr-te path-segment counters"),
            lambda: net.r4.restart("pathd", signal.SIGKILL),
        ):
            epochs = audit.detail()["epochs"]
            disturb()
            wait_for(lambda: audit.shown() and audit.detail()["epochs"] > epochs)
    assert_no_loss_is_shown(audit)


def test_another_owner_pops_the_label_for_a_while(net):
    audit = audit_of(BranchingPolicy(net))
    label = PSIDS[MAIN]
    # The spare router sends the unlabelled packets back to r4.
    static = f"mpls lsp {label} {address(FROM_SPARE, end=1)}"
    with contextlib.ExitStack() as release:
        net.r4.configure(f"{static} implicit-null", "zebra")
        release.callback(net.r4.configure, f"no {static}", "zebra")
        wait_for(lambda: net.r4.kernel_label(label), {"protocol": "static"})
        audit.send(1)
    wait_for(lambda: net.r4.local_label(label), {"state": "active"})
    assert_no_loss_is_shown(audit)


@pytest.mark.full
def test_the_hold_runs_out_while_pathd_is_stopped(net):
    audit = audit_of(BranchingPolicy(net))
    net.r4.traffic_eng("path-segment hold-time 1")
    with net.r4.paused("pathd"):
        wait_for(lambda: set(hooked_links(net.r4).values()), {"expired"})
        audit.send(1)
    assert_no_loss_is_shown(audit)


@pytest.mark.full
def test_a_new_link_carries_traffic_before_a_busy_pathd_has_served_it(net):
    audit = audit_of(BranchingPolicy(net))
    with main_thread_blocked(net.r4, 0):
        net.r3.ip(
            f"link add new up type veth peer new netns {net.r4.pid}\n"
            "address add 10.1.0.1/24 dev new",
            undo="link delete new",
        )
        net.r4.ip("link set new up\naddress add 10.1.0.2/24 dev new")
        swap_sysctl(net.r4.pid, "net/mpls/conf/new/input", 1)
        hops = f"nexthop via inet {address(STAGES['r3'][0])} nexthop via inet 10.1.0.2"
        set_label_routes(net.r3, [f"{IPV4.main + SWAP_OFFSET} {hops}"])
        audit.send(2)
        audit.outlast_threshold()
    assert_no_loss_is_shown(audit)
