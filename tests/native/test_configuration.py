# SPDX-License-Identifier: GPL-2.0-or-later
"""What is typed or loaded is what "show running-config" prints, and "no" takes it back."""

import ipaddress
import random
import re

import pytest
from local_router import traffic_eng_lines, under_traffic_eng, vtysh
from psidlib.polling import wait_for
from samples import (
    CANDIDATE,
    EVERY_LINE,
    EVERY_OPTION,
    SAVED,
    binding,
    is_ours,
    policy,
    segment_list,
)


def own_lines():
    """Each of our lines of the sample: its place, and the lines that lead to its mode."""
    mode = []
    for place, line in enumerate(EVERY_LINE):
        if not line.startswith("   "):
            mode = [line] if line.startswith("  policy") else []
        if is_ours(line):
            yield place, mode, line


def states(router):
    paths = [
        (p["color"], p["preference"], p["psid"], p["state"]) for p in router.paths()
    ]
    labels = [(each["label"], each["state"]) for each in router.local_labels()]
    return paths, labels


@pytest.mark.parametrize("file", SAVED, ids=lambda file: file.stem)
def test_a_saved_configuration_of_each_release_loads_whole(router, file):
    loaded = router.load(file.read_text())
    shown = vtysh("show running-config").stdout
    assert "%" not in loaded.stdout + loaded.stderr
    assert traffic_eng_lines(shown) == traffic_eng_lines(file.read_text())
    assert "\ndebug pathd lsp-ping\n" in shown


def test_typed_lines_give_the_same_as_a_file(router):
    router.configure(*EVERY_LINE)
    assert router.lines() == EVERY_LINE


def test_loading_twice_changes_nothing(router):
    router.load(EVERY_OPTION)
    router.load(EVERY_OPTION)
    assert router.lines() == EVERY_LINE


def test_no_before_any_line_removes_just_that_line(router):
    router.load(EVERY_OPTION)
    for place, mode, line in own_lines():
        router.configure(*mode, f"no {line}")
        assert router.lines() == EVERY_LINE[:place] + EVERY_LINE[place + 1 :], line
        router.configure(*mode, line)


def test_removing_every_line_leaves_nothing(router):
    router.load(EVERY_OPTION)
    for _, mode, line in own_lines():
        router.configure(*mode, f"no {line}")
    assert router.lines() == [line for line in EVERY_LINE if not is_ours(line)]
    # The end of "protect" waits for the configuration to rest.
    wait_for(lambda: states(router), ([], []))


def test_short_no_forms(router):
    router.load(EVERY_OPTION)
    router.configure(
        *policy("no path-segment label", "no path-segment monitor"),
        *policy("no path-segment protect", color=20),
        "no path-segment local-label 14905",
        "no path-segment local-block",
        "no path-segment max-sid-depth",
        "no path-segment auto-block",
        "no path-segment default monitor",
        *policy("no path-segment label", color=20),
        "no path-segment hold-time",
        "no path-segment pce-policy color 40 endpoint 192.0.2.4",
        "no lsp-ping responder rate-limit",
        *policy("no path-segment measure", color=30, endpoint="2001:db8::4"),
        "no stamp reflector",
    )
    gone = "label 15900|segment monitor$|14905|local-block|max-sid-depth|rate-limit"
    gone += "|hold-time|pce-policy color 40|fallback|port 8620"
    gone += "|auto-block|default monitor|segment label auto"
    assert router.lines() == [line for line in EVERY_LINE if not re.search(gone, line)]


ABSENT_LINES = [
    policy("no path-segment label 15999"),
    policy("no path-segment label 15900 candidate-path 100"),
    policy("no path-segment label 15999 candidate-path 100", color=20),
    policy("no path-segment label 15901", color=20),
    ["no " + binding(14900, color=11)],
    ["no " + binding(14900, rest="discriminator 1")],
    ["no " + binding(14902, color=30)],
    ["no " + binding(14999)],
    ["no path-segment local-label 14999"],
    ["no path-segment headend 192.0.2.102"],
    ["no path-segment headend 2001:db8::c"],
    ["no path-segment pce-policy color 40 endpoint 192.0.2.4 label 15999"],
    ["no path-segment pce-policy color 43 endpoint 192.0.2.4"],
    ["no path-segment pce-policy color 40 endpoint 192.0.2.4 monitor interval 11"],
    ["no path-segment pce-policy color 41 endpoint 2001:db8::c monitor"],
    ["no path-segment pce-policy color 42 endpoint 192.0.2.4 label 15905"],
    policy("no path-segment protect fallback"),
    policy("no path-segment protect wait-to-restore 1", color=20),
    policy("no path-segment measure interval 11"),
    ["no path-segment pce-policy color 40 endpoint 192.0.2.4 measure"],
    ["no stamp reflector port 8621"],
    ["no path-segment auto-block 14990 14998"],
    ["no path-segment default monitor interval 301"],
    ["no path-segment default protect fallback"],
    ["no path-segment pce-policy color 40 endpoint 192.0.2.4 label auto"],
    policy("no path-segment label auto"),
    policy("no path-segment ignore-defaults"),
    ["no lsp-ping responder allow 192.0.2.0/25"],
    ["no lsp-ping responder rate-limit 201"],
    ["no path-segment max-sid-depth 11"],
    ["no path-segment hold-time 601"],
    ["no path-segment local-block 14000 14998"],
    ["no " + binding(14900, rest="reverse-color 9")],
    policy("no path-segment monitor interval 501", color=20),
    policy("no path-segment monitor size 1400", color=20),
    policy("no path-segment monitor size 1401", color=30, endpoint="2001:db8::4"),
    policy(
        "no path-segment label 15901 candidate-path 100 segment-list-id 1", color=20
    ),
    policy("no path-segment label 15902 candidate-path 200 discriminator 8", color=20),
]


def test_no_for_a_line_that_is_not_there_removes_nothing(router):
    router.load(EVERY_OPTION)
    for lines in ABSENT_LINES:
        assert "nothing is removed" in router.configure(*lines).stdout, lines
        assert router.lines() == EVERY_LINE, lines


def test_a_new_line_replaces_every_option_of_the_old(router):
    new = [
        "path-segment label 15910 candidate-path 200",
        "path-segment monitor multiplier 9",
    ]
    router.load(EVERY_OPTION)
    router.configure(*policy(*new, color=30, endpoint="2001:db8::4"))
    assert [line.strip() for line in router.lines() if line not in EVERY_LINE] == new
    assert len(router.lines()) == len(EVERY_LINE)


def test_defaults_are_not_printed(router):
    router.configure(
        "path-segment local-block 15000 15999",
        "path-segment max-sid-depth 16",
        "path-segment hold-time 300",
        "lsp-ping responder rate-limit 1000",
        *policy(
            "path-segment monitor interval 1000 multiplier 3",
            "path-segment protect wait-to-restore 30",
            "path-segment measure interval 1000 port 862",
        ),
        "stamp reflector port 862",
    )
    assert [line.strip() for line in router.lines()] == policy(
        "path-segment monitor", "path-segment protect", "path-segment measure"
    ) + ["stamp reflector"]


def test_a_monitor_takes_the_sizes_that_its_help_offers(router):
    monitor = "path-segment monitor size"
    offer = router.configure(policy()[0], f"{monitor} ?").stdout
    assert re.search(r"\(1-9216\) +Bytes of the IP packet", offer)

    for size in 1, 9216:
        lines = policy(f"{monitor} {size}")
        router.configure(*lines)
        assert [line.strip() for line in router.lines()] == lines
    for size in 0, 9217:
        refused = router.configure(*policy(f"{monitor} {size}"), check=False)
        assert refused.returncode == 1
        assert "Unknown command" in refused.stdout
        assert [line.strip() for line in router.lines()] == lines


def test_a_policy_takes_its_lines_with_it(router):
    router.configure(*policy("path-segment label 15900", "path-segment monitor"))
    router.configure("no policy color 10 endpoint 192.0.2.4", *policy())
    assert [line.strip() for line in router.lines()] == policy()
    assert router.paths() == []


def shuffled(lines, seed):
    """Blocks and lines in any order, but for the segment lists, which pathd itself wants first."""
    chance = random.Random(seed)
    blocks = []
    for line in lines:
        if line.startswith("   "):
            blocks[-1].insert(chance.randint(1, len(blocks[-1])), line)
        elif line != "  exit":
            blocks.append([line])
    chance.shuffle(blocks)
    blocks.sort(key=lambda block: not block[0].startswith("  segment-list"))
    return [line for block in blocks for line in block + ["  exit"] * (len(block) > 1)]


CONFLICTS = [
    binding(1111, color=70),
    binding(14900, color=71),
    binding(15999, color=72),
    "policy color 50 endpoint 192.0.2.4",
    "   candidate-path preference 100 name a explicit segment-list LONG",
    "   path-segment label 15910",
    "   path-segment label 15911 candidate-path 100",
    "   path-segment label 15912 candidate-path 900",
    "  exit",
]


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_lines_does_not_matter(router, seed):
    lines = EVERY_LINE + CONFLICTS
    router.load(under_traffic_eng(*lines))
    expected = sorted(router.lines()), states(router)
    assert len(expected[0]) == len(lines)

    router.restart()
    if seed % 2:
        router.configure(*shuffled(lines, seed))
    else:
        router.load(under_traffic_eng(*shuffled(lines, seed)))
    wait_for(lambda: (sorted(router.lines()), states(router)), expected)


WRONG_LINES = {
    "path-segment local-block 15999 15000": "swap the two",
    "path-segment auto-block 15999 15000": "swap the two",
    "path-segment auto-block 100000 165536": "at most 65536 labels",
    "path-segment default measure max-loss 1": "period SECONDS",
    "path-segment headend 0.0.0.0": "cannot be zero",
    "path-segment headend ::": "cannot be zero",
    "path-segment local-label 15001 headend 192.0.2.4 color 1 endpoint ::": "one address family",
    binding(15): "Unknown command",
    binding(1048576): "Unknown command",
    binding(15001, color=2**32): "Unknown command",
    binding(15001, rest="segment-list-id 1"): "Unknown command",
    "path-segment max-sid-depth 17": "Unknown command",
    "path-segment pce-policy color 1 endpoint :: monitor interval 9": "Unknown command",
    "path-segment hold-time 0": "Unknown command",
    "path-segment hold-time 86401": "Unknown command",
    "lsp-ping responder rate-limit 0": "Unknown command",
}


def test_a_wrong_line_is_refused_when_typed(router):
    for line, cause in WRONG_LINES.items():
        refused = router.configure(line, check=False)
        assert refused.returncode == 1, line
        assert cause in refused.stdout, line
    assert router.lines() == []


def test_a_wrong_line_in_a_file_costs_no_neighbour(router):
    good = [binding(15100 + n, color=n) for n in range(len(WRONG_LINES) + 1)]
    mixed = [line for pair in zip(good, WRONG_LINES) for line in pair] + good[-1:]
    loaded = router.load(under_traffic_eng(*mixed), check=False)
    assert loaded.returncode != 0
    for line in WRONG_LINES:
        assert line in loaded.stdout + loaded.stderr
    assert [line.strip() for line in router.lines()] == good


def respell_ipv6(respell):
    return lambda text: re.sub(r"\S*::[0-9a-f]*", lambda found: respell(found[0]), text)


SPELLINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-indentation": lambda text: re.sub(r"(?m)^ +", "", text),
    "trailing-blanks": lambda text: text.replace("\n", " \t\n\n"),
    "no-last-newline": lambda text: text.removesuffix("\n exit\nexit\n"),
    "upper-case-ipv6": respell_ipv6(str.upper),
    "unshortened-ipv6": respell_ipv6(lambda text: ipaddress.ip_address(text).exploded),
    "leading-zeros": lambda text: re.sub(
        r"(?m)^( +(path-segment|lsp-ping|stamp|sbfd) .*)$", pad, text
    ),
    "host-bits": lambda text: text.replace("192.0.2.0/24", "192.0.2.77/24"),
}


def pad(found):
    return re.sub(r" (\d+)(?= |$)", r" 0\1", found[0])


@pytest.mark.parametrize("respell", SPELLINGS.values(), ids=SPELLINGS)
def test_any_spelling_means_the_same(router, respell):
    assert respell(EVERY_OPTION) != EVERY_OPTION
    router.load(respell(EVERY_OPTION))
    assert router.lines() == EVERY_LINE

    text = respell(EVERY_OPTION)
    router.load(
        re.sub(r"(?m)^(\s*)(path-segment|lsp-ping|stamp|sbfd)", r"\1no \2", text)
    )
    assert router.lines() == [line for line in EVERY_LINE if not is_ours(line)]


@pytest.mark.parametrize(
    "options, fix",
    [
        ("max-loss 0.5", 'add "period SECONDS"'),
        *(
            (f"period 1 max-loss {percent}", "from 0 to 100")
            for percent in ("0,5", "0.5%", "100.1", "-1", "0.00001", "1e-3", "'")
        ),
    ],
)
def test_a_max_loss_that_cannot_work_is_refused_alone(router, options, fix):
    lines = policy(f"path-segment measure {options}", "path-segment label 15900")
    said = router.load(
        "\n".join(["segment-routing", "traffic-eng", *lines, ""]), check=False
    )
    assert said.returncode and fix in said.stdout + said.stderr
    assert [line.strip() for line in router.lines() if "path-segment" in line] == [
        lines[2]
    ]


@pytest.mark.parametrize(
    "typed, written, ppm",
    [
        ("0", "0", 0),
        ("10.0", "10", 100000),
        ("0.50", "0.5", 5000),
        ("0.0001", "0.0001", 1),
    ],
)
def test_max_loss_is_written_in_its_shortest_form(router, typed, written, ppm):
    line = "path-segment measure period 5 max-loss"
    router.configure(
        *segment_list(),
        *policy(CANDIDATE, "path-segment label 15900", f"{line} {typed}"),
    )
    assert f"   {line} {written}" in router.lines()
    wait_for(
        router.paths, [{"quality": "unknown", "qualityDetail": {"maxLossPpm": ppm}}]
    )
    router.configure(*policy(f"no {line} {typed}"))
    assert "measure" not in str(router.lines())
