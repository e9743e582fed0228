# SPDX-License-Identifier: GPL-2.0-or-later
"""A ping that cannot start exits 1 and names the cause and the fix, in text or in JSON."""

import json
import re
import socket

import pytest
from local_router import vtysh
from psidlib.polling import expect, wait_for
from samples import CANDIDATE, CANNOT_SEND, binding, policy, segment_list

PSID = "path-segment label 15900"
POLICY = "psid color 10 endpoint 192.0.2.4"
IDENTITY = "headend 192.0.2.1 color 10 endpoint 192.0.2.4"
FIFTEEN = "/".join(["16002"] * 15)


def assert_refused(command, pattern):
    text, document = (vtysh(command + tail, check=False) for tail in ("", " json"))
    assert (text.returncode, document.returncode) == (1, 1), command
    answer = json.loads(document.stdout)
    assert answer["ok"] is False
    assert re.search(pattern, answer["error"]), answer["error"]
    assert text.stdout == f"% {answer['error']}\n"


def assert_both_refused(selector, pattern):
    assert_refused(f"ping mpls {selector}", pattern)
    assert_refused(f"traceroute mpls {selector}", pattern)


SOUND = [*segment_list(), *policy("name gold", "binding-sid 1111", CANDIDATE, PSID)]
UNRESOLVED = "index 10 nai prefix 192.0.2.4/32 algorithm 0"

PATHS = {
    "no-policy": ([], POLICY, "no such policy.*show sr-te policy"),
    "no-such-name": (SOUND, "psid policy silver", '"silver": no such policy'),
    "no-such-binding-sid": (SOUND, "psid binding-sid 2222", "2222: no such policy"),
    "no-psid": (
        [*segment_list(), *policy(CANDIDATE)],
        POLICY,
        "no PSID.*path-segment label",
    ),
    "no-active-path": (policy(PSID), POLICY, "no active path.*candidate path"),
    "no-such-candidate": (
        SOUND,
        f"{POLICY} candidate-path 7",
        "no such candidate path.*show",
    ),
    "no-pce": (
        policy("candidate-path preference 100 name main dynamic", PSID),
        POLICY,
        "no PCE.*show sr-te pcep session",
    ),
    "unresolved": (
        ["segment-list LIST", UNRESOLVED, "exit", *policy(CANDIDATE, PSID)],
        POLICY,
        "not resolved.*show pathd ted database",
    ),
    "unresolved-after-the-first": (
        [*segment_list()[:-1], UNRESOLVED, "exit", *policy(CANDIDATE, PSID)],
        POLICY,
        "not resolved",
    ),
    "empty-list": (
        [*segment_list(0), *policy(CANDIDATE, PSID)],
        POLICY,
        "empty.*index N",
    ),
    "no-ipv6-headend": (
        [*segment_list(), *policy(CANDIDATE, PSID, endpoint="2001:db8::4")],
        "psid color 10 endpoint 2001:db8::4",
        "no headend address.*path-segment headend ADDR",
    ),
    "too-deep": (
        [*segment_list(16), *policy(CANDIDATE, PSID)],
        POLICY,
        "no room.*shorten",
    ),
    "cannot-send": (SOUND, "psid policy gold", CANNOT_SEND),
}


@pytest.mark.parametrize("lines, selector, pattern", PATHS.values(), ids=PATHS)
def test_a_path_that_cannot_be_probed(router, lines, selector, pattern):
    router.configure(*lines)
    assert_both_refused(selector, pattern)


def test_all_needs_a_policy_with_a_psid(router):
    router.configure(*segment_list(), *policy(CANDIDATE))
    assert_refused("ping mpls psid all", "no policy has a PSID.*path-segment label")


ARGUMENTS = {
    f"{POLICY} size 9217": "at most 9216 bytes",
    f"{POLICY} sweep 200 9217 1": "at most 9216 bytes",
    f"{POLICY} sweep 300 200 10": "swap the two",
    f"{POLICY} size 200 sweep 200 300 10": "not both",
    f"{POLICY} count 100001": "at most 100000; lower the count",
    f"{POLICY} count 1000000 sweep 200 9216 1": "9017000000 probes",
    f"{POLICY} destination 192.0.2.4": "127.0.0.0/8",
    f"{POLICY} reply-mode none verify-reverse": "needs a reply",
    f"{POLICY} reply-mode none all-branches": "needs replies",
    f"{POLICY} destination 127.0.0.2 all-branches": "give only one",
    f"psid label 15900 via {FIFTEEN}/16002 {IDENTITY}": "at most 15",
    f"psid label 15900 via 16002//16004 {IDENTITY}": "written 16002/16004",
    "psid label 15900 via 16002 headend ::2 color 10 endpoint 192.0.2.4": "one address family",
    "nil-fec labels 1048576": "up to 1048575",
    "nil-fec labels 3": "implicit null",
    "sr prefix 0.0.0.0/0": "loopback prefix",
    "ldp 192.0.2.1/32": "this router's own",
    "bgp 2001:db8::99/128": "no route for exactly this prefix",
    f"psid label 15900 via {FIFTEEN} {IDENTITY}": CANNOT_SEND,
}


def test_arguments_beyond_a_limit(router):
    router.configure(*SOUND)
    for arguments, pattern in ARGUMENTS.items():
        assert_refused(f"ping mpls {arguments}", pattern)


NOT_LOADED = 'not loaded; add "-M psid" to pathd_options'


def test_the_module_is_not_loaded(idle_router):
    idle_router.start("pathd")
    assert_both_refused(POLICY, NOT_LOADED)
    for refused in (
        vtysh("show sr-te path-segment", check=False),
        idle_router.configure(binding(15900), check=False),
    ):
        assert refused.returncode == 1
        assert NOT_LOADED in refused.stdout

    for show in (
        "path-segment",
        "path-segment local",
        "path-segment forwarding",
        "lsp-ping",
    ):
        refused = vtysh(f"show sr-te {show} json", check=False)
        assert refused.returncode == 1
        assert NOT_LOADED in json.loads(refused.stdout)["error"]


def test_only_the_json_keyword_turns_that_refusal_into_json(idle_router):
    idle_router.start("pathd")
    for lines in ["show sr-te lsp-ping\tjs"], ["configure", "do show sr-te lsp-ping j"]:
        assert NOT_LOADED in json.loads(vtysh(*lines, check=False).stdout)["error"]

    filtered = vtysh("show sr-te lsp-ping | include json|loaded", check=False)
    assert filtered.stdout.startswith("% ") and NOT_LOADED in filtered.stdout


def test_pathd_is_not_running(idle_router):
    idle_router.start("zebra")
    assert_both_refused(POLICY, 'pathd is not running; set "pathd=yes"')
    refused = vtysh("show sr-te path-segment", check=False)
    assert refused.returncode == 1
    assert "pathd is not running" in refused.stdout + refused.stderr


@pytest.mark.parametrize(
    "family, address", [("AF_INET", "127.0.0.1"), ("AF_INET6", "::1")]
)
def test_port_3503_is_taken(idle_router, family, address):
    with socket.socket(getattr(socket, family), socket.SOCK_DGRAM) as other:
        other.bind((address, 3503))
        idle_router.start("zebra")
        idle_router.start("pathd", "-M", "psid")
    idle_router.configure(*SOUND, binding(15900))
    wait_for(
        idle_router.paths, [{"headend": "192.0.2.1", "labels": [16001, 16002, 15900]}]
    )

    cause = "could not bind UDP port 3503 .Address already in use.*nothing else on"
    assert_both_refused(POLICY, cause)
    assert re.search(cause, idle_router.log())
    assert re.search(f"unavailable: .*{cause}", vtysh("show sr-te lsp-ping").stdout)
    expect(idle_router.local_labels(), [{"label": 15900}])


@pytest.mark.parametrize(
    "wrapper, cause",
    [
        ("setpriv --bounding-set=-sys_admin,-bpf", "lacks CAP_SYS_ADMIN"),
        ("setpriv --bounding-set=-net_raw", "lacks CAP_NET_RAW"),
        ("unshare --map-users=all --map-groups=all", "in a user namespace"),
        ("prlimit --nofile=24", "too few files"),
    ],
)
def test_what_keeps_pathd_from_its_programs_is_named(idle_router, wrapper, cause):
    idle_router.wrapper = wrapper.split()
    idle_router.start("pathd", "-M", "psid")
    shown = idle_router.json("show sr-te lsp-ping")
    assert shown["state"] == "unavailable" and cause in shown["cause"], shown
    assert cause in idle_router.log()
