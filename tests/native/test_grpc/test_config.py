# SPDX-License-Identifier: GPL-2.0-or-later
"""Loading the gRPC module, and commits."""

import re

import pytest
from local_router import run, vtysh

from psidlib.controller import (
    RESPONDER,
    SETTINGS,
    SRTE,
    Refused,
    binding,
    local_label,
    notifications,
    policy,
    policy_entry,
    policy_psid,
)
from psidlib.polling import ABSENT, expect, wait_for

from .common import (
    BINDING,
    EVERYTHING,
    HERE,
    KEY,
    LINES,
    MODULES,
    OWN_PSID,
    POLICY,
    PSID,
    REPOSITORY,
    THERE,
    connect,
    start,
)


def our_lines(router):
    lines = map(str.strip, router.lines())
    return [line for line in lines if line.startswith(("path-segment", "lsp-ping"))]


def states(client, name):
    return [entry["state"] for entry in client.entries(name)]


@pytest.mark.parametrize("modules", [MODULES, MODULES[::-1]], ids=" ".join)
def test_modules_load_in_either_order(idle_router, modules):
    start(idle_router, modules)
    with connect() as client:
        offered = client.call("GetCapabilities").supported_modules
        assert {"frr-pathd", "frr-pathd-psid"} <= {module.name for module in offered}
        client.commit(POLICY)
        expect(client.entries("path"), [{"labels": [16002, 16004, 15900]}])


def test_commit_is_in_the_running_config_and_outlives_a_restart(router):
    with connect() as client:
        client.commit(EVERYTHING)
        committed = client.config()
    assert our_lines(router) == list(LINES)

    vtysh("write memory")
    router.restart()
    assert our_lines(router) == []
    run("vtysh", "--boot")
    with connect() as client:
        assert client.config() == committed


def test_get_shows_what_was_typed(router, client):
    router.configure(
        f"path-segment local-label 15901 headend {THERE} color 10 endpoint {HERE}",
        f"policy color 10 endpoint {THERE}",
        "path-segment label 15900",
    )
    bound = {"headend": THERE, "color": 10, "endpoint": HERE, "discriminator": "none"}
    name = "frr-pathd-psid:path-segment"
    expect(
        client.config(),
        {
            "policy": [KEY | {name: {"label": 15900}}],
            name: {"local-label": [{"label": 15901, "binding": [bound]}]},
        },
    )
    expect(client.get(PSID, "CONFIG"), {name: {"label": 15900}})


def load(client, data, how):
    candidate = client.call("CreateCandidate").candidate_id
    client.call(
        "LoadToCandidate", candidate_id=candidate, type=how, config={"data": data}
    )
    client.call("Commit", candidate_id=candidate, phase="ALL")
    # FRR's gRPC module can crash at exit if a candidate is left.
    client.call("DeleteCandidate", candidate_id=candidate)


def test_the_manuals_configuration_loads(router, client):
    load(client, (REPOSITORY / "doc/examples/config.json").read_text(), "MERGE")
    assert our_lines(router) == [
        "path-segment label 15900",
        "path-segment monitor interval 500",
        "path-segment local-label 15901 headend 192.0.2.3 color 10 endpoint 192.0.2.1",
        "path-segment local-label 15902 headend 192.0.2.3 color 20 endpoint 192.0.2.1"
        " discriminator 100",
    ]


@pytest.mark.parametrize(
    "line, leaves",
    [
        (
            f"path-segment local-label 15905 headend 2001:db8::4 color 1 endpoint {HERE}",
            binding(15905, "2001:db8::4", 1, HERE),
        ),
        (
            f"path-segment local-label 15905 headend {THERE} color 1 endpoint ::ffff:{HERE}",
            binding(15905, THERE, 1, f"::ffff:{HERE}"),
        ),
        (
            "path-segment local-block 15999 15000",
            {
                f"{SETTINGS}/local-block/start-label": 15999,
                f"{SETTINGS}/local-block/end-label": 15000,
            },
        ),
        ("path-segment headend 0.0.0.0", {f"{SETTINGS}/headend-ipv4": "0.0.0.0"}),
        ("path-segment headend 0::0", {f"{SETTINGS}/headend-ipv6": "0::0"}),
    ],
    ids=["families", "mapped", "block", "zero-ipv4", "zero-ipv6"],
)
def test_bad_commit_is_refused_whole_in_the_words_of_the_cli(
    router, client, line, leaves
):
    typed = router.configure(line, check=False)
    assert typed.returncode != 0
    message = typed.stdout.strip().removeprefix("% ")

    with pytest.raises(Refused) as refusal:
        client.commit(POLICY | BINDING | leaves)
    assert f"Error: {message}\n" in str(refusal.value)
    assert router.lines() == []
    assert client.entries("path") == client.entries("local-label") == []


def test_what_no_command_can_say_is_refused(router, client):
    (whole_policy,) = BINDING
    for leaves in (
        {f"{PSID}/label": 15},
        {f"{PSID}/label": 1 << 20},
        {f"{PSID}/monitor/interval": 9},
        {f"{PSID}/protect/wait-to-restore": 3601},
        {f"{PSID}/monitor/multiplier": 0},
        {f"{OWN_PSID}/discriminator": 1},
        {f"{SETTINGS}/max-sid-depth": 17},
        {f"{SETTINGS}/headend-ipv6": "fe80::1%lo"},
        {f"{SETTINGS}/pce-policy[color='7'][endpoint='192.0.2.7']": ""},
        {f"{RESPONDER}/rate-limit": 0},
        {local_label(15901): ""},
        {whole_policy.replace("list-id='none'", "list-id='1'"): ""},
        {whole_policy.replace("asn='0'", "asn='1'"): ""},
        {whole_policy.replace("'any'", "'bgp'"): ""},
    ):
        with pytest.raises(Refused):
            client.commit(leaves)
    assert router.lines() == []


def test_conflicts_are_accepted_as_states(client):
    (second_use,) = binding(15901, THERE, 11, HERE)
    client.commit(
        POLICY
        | BINDING
        | {second_use: ""}
        | binding(20000, THERE, 12, HERE)
        | {f"{SETTINGS}/max-sid-depth": 2, f"{OWN_PSID}/label": 15903}
        | {f"{policy_psid(11, THERE)}/label": 15904}
    )
    assert states(client, "local-label") == ["label-conflict", "outside-block"]
    assert states(client, "path") == ["too-deep", "overridden", "no-path"]

    client.commit(delete=[second_use, f"{SETTINGS}/max-sid-depth"])
    assert states(client, "local-label")[0] == "not-installed"
    assert states(client, "path")[0] == "not-installed"


def test_label_conflict_is_notified_once_each_time(router, client):
    def sent():
        return notifications(router.log(), "label-conflict")

    router.show("debug northbound notifications")
    binding_sid = f"{policy_entry(10, THERE)}/binding-sid"
    client.commit(POLICY | BINDING)
    client.commit({binding_sid: 15901})
    wait_for(sent, 1)
    client.commit({f"{SETTINGS}/max-sid-depth": 8})
    client.commit(delete=[binding_sid])
    assert sent() == 1
    client.commit(binding(15901, THERE, 11, HERE))
    wait_for(sent, 2)


def in_use(router):
    """What the module has allocated, by kind."""
    group = router.show("show memory").partition("--- qmem psid ---")[2]
    counts = dict(re.findall(r"^(.*?) *: +(\d+) ", group, re.MULTILINE))
    kinds = "policy", "policy snapshot", "policy session", "path session", "local label"
    return {kind: int(counts[f"PSID {kind}"]) for kind in kinds}


@pytest.mark.parametrize(
    "delete",
    [
        [policy_entry(10, THERE), SETTINGS, RESPONDER],
        [PSID, SETTINGS, RESPONDER.rpartition("/")[0]],
        [SRTE],
        None,
    ],
    ids=["policy", "containers", "srte", "replace"],
)
def test_deleting_leaves_nothing_behind(router, client, delete):
    client.commit(EVERYTHING)
    assert all(in_use(router).values()), router.show("show memory")
    if delete:
        client.commit(delete=delete)
    else:
        load(client, '{"frr-pathd:pathd": {}}', "REPLACE")

    assert our_lines(router) == []
    assert list(client.state()) == [
        "forwarding",
        "lsp-ping",
        "stamp-reflector",
        "sbfd-reflector",
    ]
    assert client.state()["forwarding"]["hold-time"] == 300
    responder = {"state": "running", "rate-limit": 1000, "allow": ABSENT}
    expect(client.state()["lsp-ping"], responder)
    client.execute("clear-held-labels")
    # A policy without any line of the module's is still known, because it may carry replies.
    if delete and PSID in delete:
        client.commit(delete=[policy_entry(10, THERE)])
    assert not any(in_use(router).values())

    # The settings are back at their defaults too.
    client.commit(policy(10, THERE, range(16001, 16011), 15910))
    client.commit(binding(15000, THERE, 10, HERE))
    path = {"state": "not-installed", "headend": HERE, "monitor-detail": ABSENT}
    wait_for(lambda: client.entries("path"), [path])
    assert states(client, "local-label") == ["not-installed"]


def test_deleting_one_leaf_takes_effect(client):
    headend = f"{SETTINGS}/headend-ipv4"
    client.commit(POLICY | {headend: "192.0.2.11", f"{PSID}/monitor": ""})
    for leaf, paths in (
        (headend, [{"headend": HERE, "monitor-detail": {"interval": 1000}}]),
        (f"{PSID}/monitor", [{"psid": 15900, "monitor-detail": ABSENT}]),
        (f"{PSID}/label", []),
    ):
        client.commit(delete=[leaf])
        wait_for(lambda: client.entries("path"), paths)


def test_policy_is_made_and_named_in_one_commit(client):
    """Stock pathd aborts on this."""
    name = f"{policy_entry(10, THERE)}/name"
    client.commit(POLICY | {name: "gold"})
    with pytest.raises(Refused):
        client.commit({name: "silver"})
    expect(client.entries("path"), [{"name": "gold"}])
