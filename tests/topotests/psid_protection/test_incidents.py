# SPDX-License-Identifier: GPL-2.0-or-later
"""Degraded paths, and what the history, the log and the table say of an incident."""

import re

import pytest
from psidlib.controller import notifications
from psidlib.node import swap_sysctl
from psidlib.policy import MAIN, STANDBY
from psidlib.polling import expect, wait_for
from psidlib.vty import unwrapped

from .links import (
    IPV4,
    STAGES,
    Break,
    delay_link,
    far_name,
    lose_carrier,
    lose_neighbour,
)
from .measurement import Audit, audit_of, data_loss, start_marking
from .policy import BranchingPolicy

SUBJECT = f"Policy gold: PSID path color 10 endpoint 192.0.2.4 preference {MAIN}"


def gold_policy(net):
    policy = BranchingPolicy(net)
    policy.edit("name gold")
    return policy


def lines_about_main(policy):
    return re.findall(rf"{SUBJECT} (?!is up)(.*)", policy.log())


def lost_in_table(net):
    table = net.r1.show("show sr-te path-segment")
    assert max(map(len, table.splitlines())) <= 80
    titles, row = table.splitlines()[0], re.search(rf"(?m)^.* {MAIN} .*", table)[0]
    return row[titles.index("Lost") :].split()[0]


def test_the_traffic_leaves_a_path_whose_probes_all_pass(net):
    policy = gold_policy(net).protect("wait-to-restore 600")
    audit = Audit(policy)
    start_marking(policy, "max-loss 0.5")
    for path in MAIN, STANDBY:
        policy.wait(path, quality="good")

    with audit.sending():
        lossy = Break(net, STAGES["r3"][0], data_loss(IPV4, 50))
        policy.wait(MAIN, quality="degraded", monitor="up", state="failed")
        # Without traffic the path soon counts as good, so the slow mending comes after this.
        expect(policy.incidents(), [{"kind": "degraded", "end": None}])
        shown = net.r1.json("show sr-te path-segment problems")["paths"]
        expect(
            shown, [{"preference": MAIN, "qualityDetail": {"reason": "traffic-loss"}}]
        )
        lossy.mend()
        policy.edit("path-segment protect wait-to-restore 1")
        policy.wait(MAIN, quality="good", state="active")

    # The main path's own count has all that was lost, so neither move has lost a packet.
    lost = audit.truth()["lost"]
    policy.wait(MAIN, traffic={"lost": lost})
    policy.assert_moves((STANDBY, "path-degraded"), (MAIN, "path-restored"))
    [incident] = policy.incidents()
    assert incident["lost"] == lost and incident["start"] < incident["end"]
    begin, end = lines_about_main(policy)
    assert begin == f"is degraded: {incident['cause']}"
    assert re.fullmatch(
        rf"was degraded for [\d.]+s, and lost {lost} packets?; .* good", end
    )
    assert notifications(policy.log(), "quality-changed") == 2
    assert "Policy gold: Protection moved" in policy.log()


@pytest.mark.full
def test_the_traffic_leaves_a_path_with_one_slow_branch(net):
    policy = BranchingPolicy(net, r2=2).protect()
    audit = Audit(policy)
    start_marking(policy, "max-delay 400")
    with audit.traffic.losing_nothing(MAIN, STANDBY):
        delay_link(net, STAGES["r2"][1], 450)
        policy.wait(MAIN, quality="degraded", qualityDetail={"reason": "delay"})
        audit.traffic.last_links[STANDBY].take(1)
    policy.assert_moves((STANDBY, "path-degraded"))


def test_a_break_has_its_cost_in_the_history_and_the_log(net):
    policy = gold_policy(net).protect()
    audit = Audit(policy)
    start_marking(policy)
    with audit.sending():
        dead = Break(net, STAGES["r2"][0])
        policy.wait(STANDBY, state="active")
        expect(policy.incidents(), [{"kind": "down", "end": None, "lost": None}])
        dead.mend()
        policy.wait(MAIN, state="active")

    lost = audit.truth()["lost"]
    [incident] = wait_for(policy.incidents, [{"lost": lost}])
    assert lost and incident["cause"].startswith("timeout")
    begin, end = wait_for(lambda: len(lines := lines_about_main(policy)) == 2 and lines)
    assert begin == f"is down: {incident['cause']}"
    assert re.fullmatch(rf"was down for [\d.]+s, and lost {lost} packets", end)
    text = net.r1.show("show sr-te path-segment history")
    print(text)
    assert f"until {incident['end']}, {lost} lost\n  cause: timeout" in text
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize("fault", [lose_carrier, lose_neighbour])
@pytest.mark.one_case
def test_what_the_headend_drops_itself_never_reads_as_no_loss(net, fault):
    policy = gold_policy(net)
    audit = Audit(policy)
    start_marking(policy)
    with audit.sending():
        mend = fault(net)
        try:
            wait_for(policy.incidents, [{"kind": "down", "end": None}])
        finally:
            mend()
        wait_for(lambda: policy.incidents()[-1]["end"])
        audit.let_periods_pass(3)

    assert {each["lost"] for each in policy.incidents()} == {None}
    assert None in [period["lost"] for period in policy.history("periods")]
    expect(audit.shown(), {"incomplete": True})
    assert lost_in_table(net).endswith("+?")
    assert "the whole loss is not known" in unwrapped(
        net.r1.show("show sr-te path-segment")
    )
    net.r1.show("clear sr-te path-segment counters")
    assert lost_in_table(net) == "0"


@pytest.mark.full
def test_unaccounted_packets_are_in_the_table(net):
    audit = audit_of(BranchingPolicy(net))
    dead = Break(net, STAGES["r2"][0])
    audit.send(2)
    for value in 0, 1:
        swap_sysctl(
            net.r4.pid, f"net/mpls/conf/{far_name(STAGES['r3'][1])}/input", value
        )
        wait_for(lambda: bool(net.r4.pop_on(far_name(STAGES["r3"][1]))), bool(value))
    dead.mend()
    wait_for(audit.detail, {"unaccounted": audit.truth()["lost"]})
    wait_for(lambda: lost_in_table(net), "0+64?")
