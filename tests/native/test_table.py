# SPDX-License-Identifier: GPL-2.0-or-later
"""The table of "show sr-te path-segment", and its filters."""

import json
import re

import pytest
from local_router import vtysh
from psidlib.polling import wait_for
from psidlib.vty import unwrapped
from samples import CANDIDATE, policy, segment_list

SHOW = "show sr-te path-segment"
MONITOR = "path-segment monitor multiplier 1"


def fitting(command):
    text = vtysh(command).stdout
    assert max(map(len, text.splitlines())) <= 80, text
    return text


def colors(options):
    return [
        row["color"]
        for row in json.loads(vtysh(f"{SHOW} {options} json").stdout)["paths"]
    ]


def test_1000_paths_have_a_row_each_and_their_cause_once(router):
    lines = segment_list()
    for color in range(1, 1001):
        own = f"name customer-{color}", CANDIDATE, f"path-segment label {20000 + color}"
        lines += policy(
            *own, *[MONITOR] * (color % 2), color=color, endpoint="203.113.113.113"
        )
    router.load("\n".join(["segment-routing", "traffic-eng", *lines, ""]))
    wait_for(lambda: sum(row["monitor"] == "down" for row in router.paths()), 500)

    rows, notes, total = fitting(SHOW).split("\n\n")
    assert len(rows.splitlines()) == 1 + 1000
    assert unwrapped(notes) == f" 1: not-installed: {router.paths()[0]['cause']}"
    assert total == "1000 paths: 500 down, 0 degraded, 0 with warnings\n"
    assert len(router.json(f"{SHOW} history")["incidents"]) == 500
    fitting(f"{SHOW} history")


@pytest.mark.parametrize("name", ["x" * 63, "a|b%s" + "ü" * 20, "路" * 20])
def test_the_widest_values_fit(router, name):
    largest = str(2**32 - 1)
    candidate = CANDIDATE.replace("100", largest)
    own = (
        f"name {name}",
        candidate,
        "path-segment label 1048575",
        MONITOR,
        "path-segment measure",
    )
    router.configure(
        *segment_list(), *policy(*own, color=largest, endpoint="203.113.113.113")
    )
    wait_for(router.paths, [{"monitor": "down"}])
    assert re.search(
        rf"(?m)^203.113.113.113 {largest} {largest} {name[0]}.* down ", fitting(SHOW)
    )


def test_the_filters(router):
    psid = "path-segment label 15900"
    router.configure(
        *segment_list(),
        *policy("name gold", CANDIDATE, psid, color=0),
        *policy("name bronze", CANDIDATE, psid, color=20, endpoint="2001:db8::4"),
        *policy("name silver", CANDIDATE, psid, color=30),
    )
    for options, expected in {
        "": [0, 30, 20],
        "color 0": [0],
        "endpoint 192.0.2.4": [0, 30],
        "endpoint 2001:db8:0::4 detail": [20],
        "policy gold": [0],
        "color 30 endpoint 192.0.2.4 policy silver problems detail": [30],
        "color 30 policy gold": [],
        "policy detail": [],
    }.items():
        assert colors(options) == expected, options
    assert vtysh(f"{SHOW} color 7").stdout == "No path matches.\n"
    assert vtysh(f"{SHOW} color 30 detail").stdout.count("Policy name") == 1


def test_an_empty_history_has_both_keys(router):
    for options in "", "color 10 endpoint 192.0.2.4":
        assert router.json(f"{SHOW} history {options}") == {
            "incidents": [],
            "periods": [],
        }
    assert vtysh(f"{SHOW} problems").stdout == "No path has a problem.\n"
