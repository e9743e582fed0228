# SPDX-License-Identifier: GPL-2.0-or-later
"""Under random faults, traffic fares alike with and without the PSID, and the ping agrees.

PSID_SCENARIOS sets how many scenarios run, and PSID_SEED the seed of the first. A test's name has
its own seed, so "PSID_SEED=N PSID_SCENARIOS=1" repeats it.
"""

import os
import random
import re
from dataclasses import dataclass
from pathlib import Path

import pytest
from psid_forwarding.faults import FAULTS
from psid_forwarding.last_link import IN_PLACE, lay_last_link
from psid_forwarding.plan import (
    IPV4,
    IPV6,
    POLICY,
    PSID,
    Family,
    PairedFlows,
    add_service_label,
    wait_for_state,
)
from psidlib.router import HASTY, PATIENT

FIRST_SEED = int(os.environ.get("PSID_SEED", 1))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("PSID_SCENARIOS", 20)))
COUNT = 5

LIMITS = Path(__file__).parents[3] / "doc/limits.rst"


@dataclass
class Scenario:
    link: str
    php: bool
    family: Family
    target: str
    size: int
    faults: list

    @classmethod
    def of(cls, seed):
        dice = random.Random(seed)
        link = dice.choice(sorted(IN_PLACE))
        php = dice.random() < 0.7
        # A link in the VRF has no route to r2's own addresses outside it.
        target = dice.choice(["server", "vpn", *["egress"] * (link != "vrf")])
        faults = dice.sample(sorted(FAULTS), dice.randint(1, 3))
        faults.sort(key=lambda name: FAULTS[name].rank)
        family = dice.choice([IPV4, IPV6])
        return cls(link, php, family, target, dice.choice([200, 1396, 1400]), faults)


def causes_that_a_ping_cannot_see():
    section = r"^What a ping cannot see\n-+\n(.*?)^---"
    return re.search(section, LIMITS.read_text(), re.MULTILINE | re.DOTALL)[1]


def test_the_manual_names_every_cause_that_the_test_excuses():
    excused = {fault.unseen for fault in FAULTS.values() if fault.unseen}
    assert {
        words for words in excused if words not in causes_that_a_ping_cannot_see()
    } == set()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.one_case
def test_a_scenario(net, seed, record_property):
    scenario = Scenario.of(seed)
    faults = [FAULTS[name] for name in scenario.faults]
    net.r2.wait_for_labels(PSID)
    wait_for_state(net.r2, "active")
    lay_last_link(net, scenario.link, scenario.php)
    add_service_label(net)
    traffic = PairedFlows(net, scenario.family, scenario.target)
    traffic.assert_arrives(size=scenario.size)

    for fault in faults:
        fault.apply(net, scenario)
    with_psid, without = traffic.arrivals(COUNT, scenario.size)
    must_pass = with_psid == COUNT and not any(fault.fails_pings for fault in faults)
    # The probe is as large as the largest packet under the PSID.
    size = scenario.size + 4 * len(traffic.under)
    passed = net.r1.probe(f"{POLICY} size {size} {PATIENT if must_pass else HASTY}")[
        "ok"
    ]

    outcome = f"{with_psid} with the PSID, {without} without, ping {'ok' if passed else 'failed'}"
    record_property("outcome", outcome)
    print(story := f"{scenario}: {outcome}")
    if with_psid != without:
        assert any(fault.hits_only_the_psid for fault in faults), story
        assert with_psid < without and not passed, story
    if passed and with_psid < COUNT:
        assert any(fault.unseen for fault in faults), story
    assert passed or not must_pass, story
