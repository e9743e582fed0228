# SPDX-License-Identifier: GPL-2.0-or-later
"""The monitor tells of each path whether it is up, and why not."""

import pytest
from psid_ping.monitoring import Log, wait_for_monitor
from psid_ping.plan import (
    IPV4,
    PSID,
    STATIC_VIA_R3,
    VIA_R2,
    VIA_R3,
    bind,
    both_families,
    counters,
    cut,
    local_label,
    provision,
    provision_two_paths,
)
from psidlib.capture import Capture
from psidlib.echo import PORT
from psidlib.polling import expect, wait_for

# A busy machine may stall for seconds, which must not take a path down.
MONITOR = "path-segment monitor interval 500 multiplier 8"


@both_families
@pytest.mark.one_case
def test_a_path_is_probed_until_the_monitor_is_unconfigured(net, family):
    policy = provision(net, family)
    policy.edit(MONITOR)
    detail = wait_for_monitor(policy, "up")
    expect(detail, {"interval": 500, "multiplier": 8, "changes": 1})
    assert detail["lastChange"] and detail["rttUsec"]["min"] > 0

    policy.edit(f"no {MONITOR}")
    sent = counters(net.r1)["initiator"]["sent"]
    policy.assert_passes("count 2 interval 600")
    assert counters(net.r1)["initiator"]["sent"] == sent + 2
    assert policy.wait(state="active")["monitor"] != "up"


def test_a_cut_in_the_middle_is_a_timeout_until_it_is_mended(net):
    policy = provision(net, labels=STATIC_VIA_R3)
    log = Log(net.r1)
    policy.edit(MONITOR)
    wait_for_monitor(policy, "up")
    # At this end, r3 does not learn of the cut.
    mend = cut(net, net.r4, "r4-r3.100")
    assert wait_for_monitor(policy, "down", reason="timeout")["lossPercent"] > 0
    mend()
    wait_for_monitor(policy, "up", changes=3)
    wait_for(log.changes, ["up", "down", "up"])


def test_a_changed_binding_is_code_10_until_it_is_mended(net):
    policy = provision(net)
    log = Log(net.r1)
    policy.edit(MONITOR)
    wait_for_monitor(policy, "up")
    net.r4.traffic_eng(f"no {local_label()}", local_label(color=21))
    wait_for_monitor(policy, "down", reason="error", returnCode=10)
    net.r4.traffic_eng(f"no {local_label(color=21)}", local_label())
    wait_for_monitor(policy, "up", changes=3)
    wait_for(log.changes, ["up", "down", "up"])


@pytest.mark.full
def test_a_standby_is_watched_too_and_no_traffic_is_moved(net):
    policy = provision_two_paths(net)
    policy.edit(MONITOR)
    for preference in 100, 50:
        wait_for_monitor(policy, "up", preference)

    net.r4.traffic_eng(f"no {local_label(PSID + 1, rest='discriminator 50')}")
    wait_for_monitor(policy, "down", 50, returnCode=11)
    wait_for_monitor(policy, "up", 100, changes=1)

    bind(net.r4, PSID + 1, rest="discriminator 50")
    net.r4.traffic_eng(f"no {local_label(rest='discriminator 100')}")
    wait_for_monitor(policy, "up", 50)
    wait_for_monitor(policy, "down", 100, returnCode=11)
    assert policy.wait(state="active")["labels"] == [*VIA_R2, PSID]


def test_a_changed_path_is_followed(net):
    policy = provision(net)
    policy.edit(MONITOR)
    wait_for_monitor(policy, "up")
    policy.add_path(IPV4.sids(3))
    wait_for_monitor(policy, "down", returnCode=11)
    by_r3 = Capture(net.r4, "r4-r3.100", port=PORT)
    policy.add_path(VIA_R3)
    wait_for_monitor(policy, "up")
    assert by_r3.drain()[0].labels == [PSID]
