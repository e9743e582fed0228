# SPDX-License-Identifier: GPL-2.0-or-later
"""A PSID yields to any other owner of its label, and comes back when the label is free."""

from types import SimpleNamespace

import pytest
from psid_ping.plan import (
    IPV4,
    PSID,
    bind,
    cases,
    cut,
    headend_policy,
    local_label,
    wait_for_state,
    wait_until_converged,
)
from psidlib.capture import Capture
from psidlib.packets import Datagram
from psidlib.policy import Policy
from psidlib.polling import wait_for
from psidlib.router import HASTY
from psidlib.traffic import DATA_PORT, Wire

SRLB = range(15000, 16000)


class BindingSid:
    """zebra refuses a Binding SID in the IGP's SRLB, so this takes another block."""

    label = 1500
    interface = "r4-r3.100"

    def __init__(self, net):
        net.r4.traffic_eng(f"path-segment local-block {self.label} {self.label + 9}")
        self.policy = Policy(net.r4, IPV4.headend, color=99)
        self.policy.add_path(IPV4.sids(3, 1))

    def claim(self):
        self.policy.edit(f"binding-sid {self.label}")

    def release(self):
        self.policy.edit("no binding-sid")


class StaticLsp:
    label = PSID
    interface = "r4-peer"
    line = f"mpls lsp {PSID} {IPV4.peer} implicit-null"

    def __init__(self, net):
        self.router = net.r4
        net.undo.callback(self.release)

    def claim(self):
        self.router.configure(self.line, "zebra")

    def release(self):
        if self.line in self.router.running_config("zebra"):
            self.router.configure(f"no {self.line}", "zebra")


def adjacency_sids(router, interface):
    return sorted(n for n in router.labels_with(interface=interface) if n in SRLB)


class AdjacencySid:
    """IS-IS hands out the lowest free label, so the link gets its own back."""

    interface = "r4-r2b"

    def __init__(self, net):
        self.net = net
        self.label = wait_for(lambda: adjacency_sids(net.r4, self.interface))[0]
        self.release()

    def claim(self):
        self.mend()

    def release(self):
        self.mend = cut(self.net, self.net.r4, self.interface)


def wait_until_it_forwards(net, owner):
    wire = Wire(net.peer, net.r4)
    leaving = Capture(net.r4, owner.interface, port=DATA_PORT, outgoing=True)
    packet = Datagram(
        IPV4.peer, IPV4.headend, DATA_PORT, DATA_PORT, b"data", [owner.label]
    )
    wait_for(lambda: wire.send(packet) or leaving.next(timeout=0.3))


@cases(
    "kind", {"binding-sid": BindingSid, "static": StaticLsp, "adjacency": AdjacencySid}
)
@cases("psid_first", {"psid-first": True, "psid-second": False})
@pytest.mark.one_case
def test_the_other_owner_wins_and_is_unharmed(net, kind, psid_first):
    owner = kind(net)
    policy = headend_policy(net, psid=owner.label)
    if psid_first:
        bind(net.r4, owner.label)
        owner.claim()
    else:
        owner.claim()
        wait_until_it_forwards(net, owner)
        net.r4.traffic_eng(local_label(owner.label))

    assert wait_for_state(net.r4, "label-conflict", owner.label)["cause"]
    wait_until_it_forwards(net, owner)
    assert not policy.ping(HASTY)["ok"]

    owner.release()
    wait_for_state(net.r4, "active", owner.label)
    wait_for(lambda: policy.ping("timeout 1000")["ok"])
    # The label must be free before the owner is put back.
    net.r4.remove_local_label(local_label(owner.label))


@pytest.mark.full
def test_an_igp_that_starts_later_gets_its_adjacency_sid(net):
    label = SRLB.start
    config = net.r4.running_config("isisd")
    net.r4.stop("isisd")
    net.undo.callback(wait_until_converged, net)
    try:
        wait_for(lambda: net.r4.label_entry(label), None)
        bind(net.r4, label)
    finally:
        net.r4.start("isisd", config)

    wait_for_state(net.r4, "label-conflict", label)
    owner = {"nexthops": [{"type": "SR (IS-IS)", "installed": True}]}
    (next_hop,) = wait_for(lambda: net.r4.label_entry(label), owner)["nexthops"]
    wait_until_converged(net)
    wait_until_it_forwards(
        net, SimpleNamespace(label=label, interface=next_hop["interface"])
    )
    assert not headend_policy(net, psid=label).ping(HASTY)["ok"]


def test_unconfiguring_the_loser_leaves_the_owner_alone(net):
    owner = StaticLsp(net)
    owner.claim()
    net.r4.traffic_eng(local_label())
    wait_for_state(net.r4, "label-conflict")
    net.r4.remove_local_label(local_label())
    wait_for(lambda: net.r4.label_entry(PSID), {"nexthops": [{"type": "Static"}]})
    wait_until_it_forwards(net, owner)


def test_a_label_removed_before_zebra_installs_it_leaves_nothing(net):
    # A test's first change asks zebra what there is to put back.
    net.r4.traffic_eng()
    with net.r4.paused("zebra"):
        net.r4.traffic_eng(local_label())
        net.r4.remove_local_label(local_label())
    bind(net.r4, PSID + 1)
    wait_for(lambda: net.r4.label_entry(PSID), None)


def test_one_label_for_two_policies_confirms_neither(net):
    bind(net.r4)
    policy = headend_policy(net)
    net.r4.traffic_eng(local_label(color=21))
    wait_for_state(net.r4, "label-conflict")
    assert not policy.ping()["ok"]
    net.r4.traffic_eng(f"no {local_label(color=21)}")
    wait_for_state(net.r4, "active")
    policy.assert_passes()
