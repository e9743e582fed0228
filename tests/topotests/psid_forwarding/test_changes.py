# SPDX-License-Identifier: GPL-2.0-or-later
"""No change of configuration withdraws a label that is wanted before and after it."""

import pytest
from psid_forwarding.last_link import lay_last_link
from psid_forwarding.plan import (
    POLICY,
    PSID,
    PairedFlows,
    local_label,
    return_code,
    wait_for_state,
)
from psidlib.polling import expect, wait_for

LINE = local_label()

# Each is a text in r2's file, and what replaces it. frr-reload.py removes a line that differs from
# the running one, and adds the new one in a later call of vtysh.
EDITS = {
    "a larger block": ("local-block 15000 20999", "local-block 15000 21999"),
    "a default spelled out": (
        LINE,
        f"{LINE} discriminator 100 originator 0 0.0.0.0",
    ),
    "another policy": (LINE, local_label(color=11)),
}


@pytest.fixture(params=["veth", "sit"], ids=["in-place", "via-lo"])
def traffic(net, request):
    lay_last_link(net, request.param)
    traffic = PairedFlows(net)
    traffic.assert_arrives()
    return traffic


@pytest.mark.full
def test_a_reload_loses_nothing(net, traffic):
    net.r2.traffic_eng()
    config = net.r2.running_config()
    before = net.r2.local_label(PSID)["packets"] - traffic.flow.sent
    with traffic.losing_nothing():
        for name, (old, new) in EDITS.items():
            assert old in config, name
            net.r2.reload(config.replace(old, new))
            wait_for_state(net.r2, "active")
    assert net.r2.local_label(PSID)["packets"] == before + traffic.flow.sent


@pytest.mark.one_case
def test_a_pasted_line_with_a_label_in_use_is_a_conflict_that_loses_nothing(
    net, traffic
):
    pasted = local_label(headend="192.0.2.9")
    with traffic.losing_nothing():
        net.r2.traffic_eng(pasted)
        expect(wait_for_state(net.r2, "label-conflict"), {"popped": True})
        assert not net.r1.probe(POLICY)["ok"]
        assert net.r2.kernel_label(PSID)["dev"] == "lo" and net.r2.label_entry(PSID)
        net.r2.traffic_eng(f"no {pasted}")
        wait_for_state(net.r2, "active")
        assert net.r1.probe(POLICY)["ok"]


@pytest.mark.one_case
def test_a_label_outside_the_block_fails_pings_and_loses_nothing(net, traffic):
    with traffic.losing_nothing():
        net.r2.traffic_eng("no path-segment local-block")
        wait_for_state(net.r2, "outside-block")
        assert not net.r1.probe(POLICY)["ok"]


@pytest.mark.full
def test_a_removed_label_fails_pings_at_once_and_goes_when_all_is_quiet(net, traffic):
    net.r2.traffic_eng(f"no {LINE}")
    assert return_code(net.r1.probe(POLICY)) in (10, 11)
    wait_for(lambda: net.r2.kernel_label(PSID), None)
    assert traffic.arrivals() == (0, 5)
    assert return_code(net.r1.probe(POLICY)) == 11
