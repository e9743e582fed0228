# SPDX-License-Identifier: GPL-2.0-or-later
"""Loss is never overstated, and is exact once the traffic pauses."""

import signal

import pytest
from psidlib.policy import BINDING_SID, MAIN, PSIDS, STANDBY
from psidlib.polling import expect, wait_for
from psidlib.stamp import PORT

from .links import STAGES, Break, both_families, delay_link
from .measurement import (
    EVERY_FIFTH,
    MEASURE,
    NOTHING,
    Audit,
    ForeignReflector,
    audit_of,
    start_measuring,
)
from .policy import BranchingPolicy


@both_families
@pytest.mark.one_case
def test_branches_of_unequal_delay_and_a_lossy_link(net, family):
    policy = BranchingPolicy(net, family, r1=2, r2=2)
    audit = audit_of(policy)
    delay_link(net, STAGES["r2"][1], 200)
    audit.send()
    assert audit.settle()["lost"] == 0

    Break(net, STAGES["r3"][0], EVERY_FIFTH)
    audit.send()
    truth = audit.settle()
    assert truth["lost"]
    # Each datagram has the PSID, an IP header, a UDP header and 32 bytes.
    size = 4 + {4: 20, 6: 40}[family.version] + 8 + 32
    given = {"packets": truth["sent"], "bytes": truth["sent"] * size}
    policy.wait(MAIN, measureDetail=given)
    policy.wait(STANDBY, traffic=NOTHING, measureDetail={"packets": 0})


def test_probes_are_not_traffic_and_lost_test_packets_are_no_loss(net):
    policy = BranchingPolicy(net).protect()
    audit = audit_of(policy)
    net.spare.firewall("forward", f"udp sport {PORT} numgen inc mod 3 != 0 drop")
    audit.send(3)
    assert policy.ping("count 3 interval 10")["ok"]
    wait_for(lambda: policy.path(MAIN)["measureDetail"]["testPackets"]["lost"])
    assert audit.settle()["lost"] == 0
    given = policy.path(MAIN)["measureDetail"]["packets"]
    assert given == len(audit.numbers)


@pytest.mark.full
def test_test_packets_find_a_way_past_a_dead_branch(net):
    audit = audit_of(BranchingPolicy(net, r2=2))
    for link in STAGES["r2"][:2]:
        dead = Break(net, link)
        before = audit.truth()["lost"]
        audit.send(2)
        assert audit.settle()["lost"] > before
        dead.mend()


@pytest.mark.full
def test_a_switch_of_the_active_path(net):
    policy = BranchingPolicy(net).protect()
    audit = Audit(policy)
    start_measuring(policy, MAIN, STANDBY)

    def send_until_active(path):
        wait_for(lambda: audit.send(1) or policy.path(path), {"state": "active"})

    dead = Break(net, STAGES["r2"][0])
    send_until_active(STANDBY)
    audit.send(2)
    dead.mend()
    send_until_active(MAIN)
    audit.send(2)

    truth = audit.truth()
    by_standby = len(audit.traffic.last_links[STANDBY].drain())
    assert truth["lost"] and by_standby
    policy.wait(
        STANDBY, traffic={"sent": by_standby, "delivered": by_standby, "lost": 0}
    )
    by_main = {key: truth[key] - by_standby for key in ("sent", "delivered")}
    wait_for(audit.shown, truth | by_main)
    assert max(audit.losses_shown) == truth["lost"]


@pytest.mark.full
def test_paths_that_share_a_psid_share_its_totals(net):
    policy = BranchingPolicy(net)
    policy.share_the_main_psid()
    audit = audit_of(policy)
    Break(net, STAGES["r3"][0], EVERY_FIFTH)
    audit.send(2)
    policy.wait(STANDBY, traffic=audit.settle(), measureDetail={"packets": 0})

    # The main path goes under traffic, and its packets stay in the totals.
    with audit.sending():
        policy.edit(f"no candidate-path preference {MAIN}")
        wait_for(audit.traffic.last_links[STANDBY].drain)
    policy.wait(STANDBY, traffic=audit.truth())


@pytest.mark.full
def test_cleared_counters_and_restarts(net):
    policy = BranchingPolicy(net)
    audit = audit_of(policy)
    Break(net, STAGES["r3"][0], EVERY_FIFTH)
    audit.send(2)
    audit.settle()

    def clear():
        net.r4.show("clear sr-te path-segment counters")

    for disturb in clear, lambda: net.r4.restart("pathd", signal.SIGKILL):
        epochs = policy.path(MAIN)["measureDetail"]["epochs"]
        disturb()
        wait_for(lambda: policy.path(MAIN)["measureDetail"]["epochs"] > epochs)
        wait_for(lambda: net.r4.local_label(PSIDS[MAIN]), {"state": "active"})
        audit.send(2)
        audit.settle()

    # The egress's counter runs on, and the headend's totals start again.
    net.r1.show("clear sr-te path-segment counters")
    expect(policy.path(MAIN), {"traffic": NOTHING})
    net.r1.restart("pathd")
    wait_for(lambda: net.r1.kernel_label(BINDING_SID))
    wait_for(lambda: str(PSIDS[MAIN]) in net.r1.run("ip", "route").stdout)
    policy.wait(MAIN, state="active", traffic=NOTHING)
    audit.numbers, audit.losses_shown = set(), []
    audit.send(2)
    assert audit.settle()["lost"]


@pytest.mark.full
def test_another_makers_counter_wraps(net):
    policy = BranchingPolicy(net)
    audit = Audit(policy)
    reflector = ForeignReflector(net, first_count=2**32 - 40)
    policy.edit(f"{MEASURE} trust-counter")
    policy.wait(MAIN, traffic=NOTHING)
    Break(net, STAGES["r3"][0], EVERY_FIFTH)
    audit.send(4)
    assert audit.settle()["lost"] and reflector.count > 2**32
    expect(policy.path(MAIN), {"measureDetail": {"epochs": 1}})

    policy.edit(MEASURE)
    wait_for(lambda: "traffic" not in policy.path(MAIN))
