# SPDX-License-Identifier: GPL-2.0-or-later
"""Each state that needs no forwarding names its cause and its fix, in text, JSON and YANG."""

import json
import re

import pytest
from local_router import ROUTER_ID, run, under_traffic_eng, vtysh, yang_state
from psidlib.polling import expect, wait_for
from psidlib.vty import unwrapped
from release_records import EXPORTER
from samples import CANDIDATE, NOT_INSTALLED, binding, policy, segment_list

PSID = "path-segment label 15900"
SECOND = CANDIDATE.replace("100 name main", "200 name second")


def assert_explained(row, state, fix, show, yang_rows):
    assert row["state"] == state
    assert fix in row["cause"]
    assert f"{state}: {row['cause']}" in unwrapped(vtysh(show).stdout)
    assert (state, row["cause"]) in [
        (each["state"], each.get("cause")) for each in yang_rows
    ]


# The lines, and the state and the fix of PSID 15900.
PATHS = {
    "no-candidate": (policy(PSID), "no-path", "give it a candidate path"),
    "other-candidate": (
        policy(CANDIDATE, f"{PSID} candidate-path 200"),
        "no-path",
        "show sr-te policy detail",
    ),
    "no-pce": (
        policy("candidate-path preference 100 name main dynamic", PSID),
        "no-path",
        "show sr-te pcep session",
    ),
    "pce-policy-not-created": (
        ["path-segment pce-policy color 10 endpoint 192.0.2.4 label 15900"],
        "no-path",
        "no such policy",
    ),
    "pce-policy-is-configured": (
        [
            *policy(CANDIDATE),
            "path-segment pce-policy color 10 endpoint 192.0.2.4 label 15900",
        ],
        "no-path",
        "not created by a PCE",
    ),
    "overridden": (
        policy(CANDIDATE, "path-segment label 15901", f"{PSID} candidate-path 100"),
        "overridden",
        "remove it",
    ),
    "shared-by-candidates": (
        policy(
            CANDIDATE,
            SECOND,
            f"{PSID} candidate-path 100",
            f"{PSID} candidate-path 200",
        ),
        "label-conflict",
        "give each its own label",
    ),
    "too-deep": (
        [*policy(CANDIDATE, PSID), "path-segment max-sid-depth 2"],
        "too-deep",
        "max-sid-depth",
    ),
    "no-ipv6-headend": (
        policy(CANDIDATE, PSID, endpoint="2001:db8::4"),
        "no-headend",
        "path-segment headend ADDR",
    ),
    "first-label-missing": (policy(CANDIDATE, PSID), "not-installed", NOT_INSTALLED),
}


@pytest.mark.parametrize("lines, state, fix", PATHS.values(), ids=PATHS)
def test_state_of_a_path(router, lines, state, fix):
    router.configure(*segment_list(), *lines)

    def row():
        return next(path for path in router.paths() if path["psid"] == 15900)

    wait_for(row, {"state": state})
    assert_explained(
        row(), state, fix, "show sr-te path-segment", yang_state("paths")["path"]
    )
    assert row()["cause"] in vtysh("show sr-te path-segment detail").stdout
    assert {line.strip() for line in router.lines()} >= set(lines)


BINDING_SID = policy("binding-sid 15900")
LIST_1, LIST_2 = (f"discriminator 1 segment-list-id {n}" for n in (1, 2))
LABELS = {
    "two-policies": (
        [binding(15900), binding(15900, 20)],
        "label-conflict",
        "remove one",
    ),
    "two-scopes": (
        [binding(15900), binding(15900, rest="discriminator 1")],
        "label-conflict",
        "remove one",
    ),
    "two-lists": (
        [binding(15900, rest=LIST_1), binding(15900, rest=LIST_2)],
        "not-installed",
        NOT_INSTALLED,
    ),
    "binding-sid-first": (
        [*BINDING_SID, binding(15900)],
        "label-conflict",
        "another label",
    ),
    "binding-sid-last": (
        [binding(15900), *BINDING_SID],
        "label-conflict",
        "another label",
    ),
    "above-block": ([binding(16000)], "outside-block", "local-block"),
    "below-block": ([binding(14999)], "outside-block", "local-block"),
}


@pytest.mark.parametrize("lines, state, fix", LABELS.values(), ids=LABELS)
def test_state_of_a_local_label(router, lines, state, fix):
    router.configure(*lines)
    [row] = wait_for(router.local_labels, [{"state": state, "lastMismatch": None}])
    assert_explained(
        row,
        state,
        fix,
        "show sr-te path-segment local",
        yang_state("local-labels")["local-label"],
    )
    assert sorted(line.strip() for line in router.lines()) == sorted(lines)


def test_a_conflict_is_logged_once_and_ends_with_its_cause(router):
    router.configure(binding(15900), binding(15900, 20), binding(15901, 30))
    wait_for(lambda: router.log().count("Local PSID 15900: "), 1)
    router.configure("no " + binding(15900))
    expect(
        router.local_labels()[0],
        {"state": "not-installed", "bindings": [{"color": 20}]},
    )


@pytest.mark.parametrize("endpoint", ["192.0.2.77", "2001:db8::77"])
def test_an_endpoint_of_another_router_is_named_until_it_is_ours(
    router, request, endpoint
):
    headend = "2001:db8::4" if ":" in endpoint else "192.0.2.4"
    line = (
        f"path-segment local-label 15900 headend {headend} color 10 endpoint {endpoint}"
    )
    router.configure(f"{line} {LIST_1}", f"{line} {LIST_2}")

    [warning] = router.local_labels()[0]["warnings"]
    assert f"the endpoint {endpoint} is not an address of this router" in warning
    assert f"warning: {warning}" in vtysh("show sr-te path-segment local").stdout
    expect(yang_state("local-labels")["local-label"], [{"warnings": [warning]}])

    run("ip", "address", "add", endpoint, "dev", "lo", "scope", "host")
    request.addfinalizer(lambda: run("ip", "address", "flush", "lo", "to", endpoint))
    wait_for(router.local_labels, [{"warnings": []}])


def test_a_null_endpoint_is_no_other_routers(router):
    router.configure(
        "path-segment local-label 15900 headend 192.0.2.4 color 10 endpoint 0.0.0.0",
        "path-segment local-label 15901 headend 2001:db8::4 color 10 endpoint ::",
    )
    expect(router.local_labels(), [{"warnings": []}] * 2)


STANDBY_ONLY = [CANDIDATE, SECOND, f"{PSID} candidate-path 100"]


def test_an_active_path_without_a_psid_gets_a_row(router):
    router.configure(*segment_list(), *policy(*STANDBY_ONLY))
    active = {"preference": 200, "active": True, "psid": None, "labels": [16001, 16002]}
    row, _ = wait_for(router.paths, [active, {"psid": 15900}])
    show = "show sr-te path-segment"
    assert_explained(
        row, "no-psid", "path-segment label", show, yang_state("paths")["path"]
    )
    assert re.search(r" 200 +- +no-psid ", vtysh(show).stdout)
    assert "PSID - of policy color 10 " in vtysh(f"{show} detail").stdout

    text = router.show(f"{show} egress-config")
    assert re.findall(r"local-label (\d+)", text) == ["15900"]
    assert row["cause"] not in text


def test_each_path_of_a_policy_with_a_line_gets_a_row_and_no_other_does(router):
    router.configure(
        *segment_list(),
        *policy(CANDIDATE, SECOND, f"{PSID} candidate-path 200"),
        *policy(CANDIDATE, color=20),
    )
    standby = {"color": 10, "preference": 100, "psid": None, "state": "no-psid"}
    expect(router.paths(), [{"color": 10, "preference": 200}, standby])


@pytest.mark.parametrize("line", ["monitor", "protect", "measure"])
def test_probing_a_policy_without_a_psid_gets_a_row_a_warning_and_a_metric(
    router, line
):
    router.configure(*segment_list(), *policy(CANDIDATE, f"path-segment {line}"))
    [row] = wait_for(router.paths, [{"state": "no-psid", "psid": None}])
    [warning] = row["warnings"]
    assert f'"{line}"' in warning and "no PSID" in warning
    assert warning in unwrapped(vtysh("show sr-te path-segment").stdout)
    assert re.search(r"_path_warnings\{.*\} 1$", run(EXPORTER).stdout, re.MULTILINE)

    router.configure(*policy(f"no path-segment {line}"))
    wait_for(router.paths, [])


def test_the_monitor_of_a_path_without_a_psid_is_down_while_it_is_active(router):
    """At this interval no probe is due, so the verdict cannot rest on lost ones."""
    monitor = "path-segment monitor interval 3600000"
    router.configure(*segment_list(), *policy(*STANDBY_ONLY, monitor))
    row, _ = wait_for(router.paths, [{"state": "no-psid", "monitor": "down"}, {}])
    expect(row["monitorDetail"], {"reason": "not-sent", "cause": row["cause"]})
    wait_for(lambda: f"preference 200 is down: {row['cause']}" in router.log())

    third = CANDIDATE.replace("100 name main", "300 name third")
    router.configure(*policy(third))
    standbys = [{"state": "no-psid", "monitor": "unknown"}, {"psid": 15900}]
    wait_for(router.paths, [{"preference": 300, "monitor": "down"}, *standbys])

    router.configure(*policy("path-segment label 15901 candidate-path 300"))
    wait_for(router.paths, [{"psid": 15901, "monitor": "unknown"}, *standbys])


def test_a_monitors_size_is_shown_and_a_new_one_voids_its_verdict(router):
    monitor = "path-segment monitor interval 50"
    router.configure(*segment_list(), *policy(CANDIDATE, PSID, monitor))
    [path] = wait_for(router.paths, [{"monitor": "down"}])
    assert "size" not in path["monitorDetail"]
    assert "is unknown" not in router.log()

    router.configure(*policy(f"{monitor} size 1400"))
    wait_for(lambda: "preference 100 is unknown" in router.log())
    expect(router.paths(), [{"monitorDetail": {"size": 1400}}])
    expect(yang_state("paths")["path"], [{"monitor-detail": {"size": 1400}}])
    detail = vtysh("show sr-te path-segment detail").stdout
    assert "interval 50 ms, multiplier 3, size 1400, " in detail


def test_fifteen_labels_warn_and_sixteen_are_too_deep(router):
    router.load(under_traffic_eng(*segment_list(15), *policy(CANDIDATE, PSID)))
    [path] = router.paths()
    assert path["labels"] == [*range(16001, 16016), 15900]
    assert "service label" in path["warnings"][0]

    router.configure(*segment_list(16))
    wait_for(router.paths, [{"state": "too-deep", "labels": [*range(16001, 16017)]}])


def test_the_headend_is_the_router_id_unless_configured(router):
    router.configure(*segment_list(), *policy(CANDIDATE, PSID))
    wait_for(router.paths, [{"headend": ROUTER_ID}])
    router.configure("path-segment headend 192.0.2.101")
    expect(router.paths(), [{"headend": "192.0.2.101"}])


def test_a_new_router_id_makes_a_monitored_path_another_one(router, request):
    """pathd tells no module of it, and no commit follows. The test reads only the log."""
    monitor = "path-segment monitor interval"
    router.configure(*segment_list(), *policy(CANDIDATE, PSID, f"{monitor} 50"))
    wait_for(lambda: "preference 100 is down" in router.log())
    router.configure(*policy(f"{monitor} 3600000"))
    assert "is unknown" not in router.log()

    def move_address(old, new):
        run("ip", "address", "add", f"{new}/32", "dev", "lo")
        run("ip", "address", "delete", f"{old}/32", "dev", "lo")

    move_address(ROUTER_ID, "192.0.2.77")
    request.addfinalizer(lambda: move_address("192.0.2.77", ROUTER_ID))
    wait_for(lambda: "preference 100 is unknown" in router.log())
    wait_for(router.paths, [{"headend": "192.0.2.77"}])


def test_colours_and_preferences_of_32_bits(router):
    values = [0, 1, 2**31 - 1, 2**31, 2**32 - 1]
    lines = segment_list()
    for n, value in enumerate(values):
        candidate = CANDIDATE.replace("100", str(value))
        lines += policy(
            candidate,
            f"path-segment label {15900 + n} candidate-path {value}",
            color=value,
        )
        lines += [
            binding(15900 + n, value, f"discriminator {value} reverse-color {value}")
        ]
    router.load(under_traffic_eng(*lines))

    assert {line.strip() for line in router.lines()} == set(lines)
    paths = [
        {"color": v, "preference": v, "discriminator": v, "active": True}
        for v in values
    ]
    expect(router.paths(), paths)
    expect(yang_state("paths")["path"], paths)
    bindings = [{"color": v, "discriminator": v, "reverseColor": v} for v in values]
    expect(router.local_labels(), [{"bindings": [each]} for each in bindings])
    for n, value in enumerate(values):
        ping = f"ping mpls psid color {value} endpoint 192.0.2.4 candidate-path {value} json"
        answer = json.loads(vtysh(ping, check=False).stdout)
        assert answer["error"].startswith(f"policy color {value} endpoint")
        expect(answer["paths"], [{"psid": 15900 + n}])
        assert f"color {value} " in router.show("show sr-te path-segment egress-config")


@pytest.mark.parametrize("preference", [2**31, 2**32 - 1])
def test_the_active_path_is_the_one_that_pathd_chose(router, preference):
    high = CANDIDATE.replace("100 name main", f"{preference} name high")
    router.configure(*segment_list(), *policy(CANDIDATE, high, PSID))
    [starred] = [
        x for x in router.show("show sr-te policy detail").splitlines() if "* " in x
    ]
    chosen = preference if "Name: high" in starred else 100
    rows = [
        {"preference": each, "active": each == chosen} for each in (preference, 100)
    ]
    expect(router.paths(), rows)


def test_egress_config_pastes_as_it_is(router):
    router.configure(
        *segment_list(),
        "path-segment headend 192.0.2.101",
        "path-segment headend 2001:db8::1",
        *policy(CANDIDATE, SECOND, PSID),
        *policy(CANDIDATE, "path-segment label 15901 candidate-path 100", color=20),
        *policy(
            CANDIDATE,
            "path-segment label 15902 candidate-path 100 originator 1 ::1:0:0 segment-list-id 3",
            endpoint="2001:db8::4",
        ),
    )
    text = vtysh("show sr-te path-segment egress-config").stdout
    only_ipv6 = vtysh("show sr-te path-segment egress-config 2001:DB8::4").stdout
    assert "15902" in only_ipv6 and "15900" not in only_ipv6

    router.restart()
    vtysh("configure", *text.splitlines())
    assert router.lines() == [
        "  path-segment local-label 15900 headend 192.0.2.101 color 10 endpoint 192.0.2.4",
        "  path-segment local-label 15901 headend 192.0.2.101 color 20 endpoint 192.0.2.4"
        " discriminator 100",
        "  path-segment local-label 15902 headend 2001:db8::1 color 10 endpoint 2001:db8::4"
        " discriminator 100 originator 1 ::1:0:0 segment-list-id 3",
    ]


def test_egress_config_has_only_comments_for_what_it_cannot_give(router):
    assert router.show("show sr-te path-segment egress-config").startswith(
        "! No policy"
    )
    router.configure(*segment_list(), *policy(CANDIDATE, PSID, endpoint="2001:db8::4"))
    text = router.show("show sr-te path-segment egress-config")
    assert "path-segment headend ADDR" in text
    router.load(text)
    assert router.local_labels() == []


def test_egress_config_gives_one_label_to_one_policy_of_an_endpoint(router):
    router.configure(
        *segment_list(),
        *policy(CANDIDATE, PSID),
        *policy(CANDIDATE, PSID, color=20),
        *policy(CANDIDATE, PSID, color=30, endpoint="192.0.2.5"),
    )
    text = router.show("show sr-te path-segment egress-config")
    assert "! color 20: another policy to this endpoint has PSID 15900" in text
    assert [line.split()[6] for line in text.splitlines() if "local-label" in line] == [
        "10",
        "30",
    ]


def test_state_of_the_responder(router):
    show = "show sr-te lsp-ping"
    expect(router.json(show), {"state": "running", "rateLimit": 1000, "allow": []})
    router.configure(
        "lsp-ping responder shutdown",
        "lsp-ping responder rate-limit 7",
        "lsp-ping responder allow 192.0.2.0/24",
    )
    expect(
        router.json(show),
        {"state": "shutdown", "rateLimit": 7, "allow": ["192.0.2.0/24"]},
    )
    expect(
        yang_state("lsp-ping"),
        {"state": "shutdown", "rate-limit": 7, "allow": ["192.0.2.0/24"]},
    )
    assert "shutdown, at most 7 replies a second, to 192.0.2.0/24" in vtysh(show).stdout


def test_the_monitor_warns_above_a_responders_default_rate(router):
    """Fifty paths at 50 ms are 1000 probes a second."""

    def monitored(color, endpoint="192.0.2.4"):
        monitor = "path-segment monitor interval 50"
        return policy(CANDIDATE, PSID, monitor, color=color, endpoint=endpoint)

    def warned():
        return sum("rate-limit" in "".join(path["warnings"]) for path in router.paths())

    lines = [line for color in range(50) for line in monitored(color)]
    router.load(under_traffic_eng(*segment_list(), *lines, *monitored(0, "192.0.2.5")))
    assert warned() == 0
    router.configure(*monitored(50))
    wait_for(warned, 51)
    router.configure("no policy color 50 endpoint 192.0.2.4")
    assert warned() == 0


def test_a_monitor_that_cannot_send_is_down_and_says_why(router):
    router.configure(
        *segment_list(), *policy(CANDIDATE, PSID, "path-segment monitor interval 50")
    )
    down = {"monitor": "down", "monitorDetail": {"reason": "not-sent", "changes": 1}}
    [path] = wait_for(router.paths, [down])
    cause = path["monitorDetail"]["cause"]
    assert cause in vtysh("show sr-te path-segment detail").stdout
    expect(
        yang_state("paths")["path"],
        [{"monitor": "down", "monitor-detail": {"cause": cause}}],
    )
    wait_for(lambda: router.log().count(f"preference 100 is down: {cause}"), 1)


def test_debug_logs_each_packet_until_it_is_turned_off(router):
    def logged():
        return router.log().count("LSP ping: no reply")

    def send_a_packet():
        vtysh("clear sr-te lsp-ping statistics")
        router.receive_from_a_neighbour()

    send_a_packet()
    vtysh("debug pathd lsp-ping")
    assert "LSP ping debugging is on" in vtysh("show debugging").stdout
    assert "debug pathd lsp-ping" not in router.show("show running-config")
    assert logged() == 0
    send_a_packet()
    wait_for(logged, 1)
    vtysh("no debug pathd lsp-ping")
    send_a_packet()

    # Once pathd has ended, its log is complete.
    router.stop("pathd")
    assert logged() == 1
