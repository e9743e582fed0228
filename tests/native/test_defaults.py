# SPDX-License-Identifier: GPL-2.0-or-later
"""The "default" lines and the auto-block, as far as one router without MPLS can show them."""

from local_router import under_traffic_eng
from psidlib.polling import ABSENT, expect, wait_for
from samples import CANDIDATE, binding, policy, segment_list

DEFAULTS = [
    "path-segment default label auto",
    "path-segment default monitor interval 700",
    "path-segment default protect wait-to-restore 9",
]


def test_the_defaults_cover_the_policies_without_lines_of_their_own(router):
    router.configure(*segment_list(), *policy(CANDIDATE, color=1), *DEFAULTS)
    router.configure(
        *policy(CANDIDATE, "path-segment monitor multiplier 5", color=2),
        *policy(CANDIDATE, "path-segment label 15900", color=3),
        *policy(CANDIDATE, "path-segment ignore-defaults", color=4),
    )
    by_default = {"interval": 700, "multiplier": 3}
    rows = [
        {"color": 1, "auto": True, "psid": None, "monitorDetail": by_default},
        {"auto": True, "monitorDetail": {"interval": 1000, "multiplier": 5}},
        {"auto": ABSENT, "psid": 15900, "monitorDetail": by_default},
    ]
    wait_for(router.paths, [row | {"protection": {"waitToRestore": 9}} for row in rows])

    router.configure(*(f"no {line}" for line in DEFAULTS))
    wait_for(lambda: [path["color"] for path in router.paths()], [2, 3])


def test_a_default_that_can_do_nothing_says_so(router):
    router.configure(
        *segment_list(), *policy(CANDIDATE), "path-segment default protect"
    )
    (path,) = router.paths()
    assert "the policy has no PSID" in " ".join(path["warnings"])


def test_the_defaults_are_saved_before_the_first_policy_or_without_any(router):
    router.configure(*DEFAULTS)
    assert [line.strip() for line in router.lines()] == DEFAULTS
    router.configure(*policy(color=2), *policy(color=1))
    lines = [line.strip() for line in router.lines()]
    assert lines == DEFAULTS + policy(color=1) + policy(color=2)


def test_a_typed_label_in_the_block_is_not_handed_out(router):
    router.configure(binding(15905), "path-segment auto-block 15900 15909")
    block = {"startLabel": 15900, "endLabel": 15909, "free": 9, "unusable": 1}
    shown = router.json("show sr-te path-segment local")
    expect(shown, {"autoBlock": block, "localLabels": [{"auto": ABSENT}]})
    assert "0 handed out, 9 free, 1 with" in router.show(
        "show sr-te path-segment local"
    )


def test_a_pasted_line_with_another_headends_label_gets_a_warning(router):
    lists = [
        binding(15901, rest=f"discriminator 1 segment-list-id {n}") for n in (1, 2)
    ]
    assert router.configure(binding(15900), binding(15900), *lists).stdout == ""

    pasted = binding(15900).replace("headend 192.0.2.4", "headend 192.0.2.5")
    warning = router.configure(pasted).stdout
    assert "15900 is bound already, to headend 192.0.2.4 color 10" in warning
    assert pasted in map(str.strip, router.lines())

    edit = under_traffic_eng(
        "no path-segment local-label 15901", binding(15901, color=7)
    )
    assert "%" not in router.load(edit).stdout


def test_a_headend_that_is_no_router_gets_a_warning_and_loads(router):
    lines = [
        "path-segment headend 224.0.0.1",
        "path-segment headend ff02::1",
        binding(15900).replace("headend 192.0.2.4", "headend 0.0.0.0"),
    ]
    for line in lines:
        assert "names no one router" in router.configure(line).stdout
    assert "names no one router" in " ".join(router.local_labels()[0]["warnings"])
    router.restart()
    router.load(under_traffic_eng(*lines))
    assert [line.strip() for line in router.lines()] == lines
