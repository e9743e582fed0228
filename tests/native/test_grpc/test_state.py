# SPDX-License-Identifier: GPL-2.0-or-later
"""Reading state, and the model that it must fit."""

import itertools
import json
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from local_router import run

from psidlib.controller import (
    STATE,
    binding,
    local_label,
    policy,
    policy_entry,
    policy_psid,
)
from psidlib.polling import expect

from .common import EVERYTHING, HERE, POLICY, PSID, REPOSITORY, THERE, connect


def as_yang(shown):
    """The CLI's JSON, with the model's names and without what has no value."""
    if isinstance(shown, list):
        return [as_yang(each) for each in shown]
    if not isinstance(shown, dict):
        return str(shown)
    lists = {"bindings": "binding", "links": "link", "returnCodes": "return-code"}
    return {
        lists.get(key)
        or "".join(f"-{c.lower()}" if c.isupper() else c for c in key): as_yang(value)
        for key, value in shown.items()
        if value not in (None, [])
    }


def test_state_is_all_that_the_cli_shows(router, client):
    client.commit(EVERYTHING)
    client.commit(delete=[f"{PSID}/monitor"])
    paths = router.json("show sr-te path-segment detail")["paths"]
    assert len(paths) == 3
    shown = {
        "paths": {"path": paths},
        "local-labels": {"local-label": router.local_labels()},
        "forwarding": router.forwarding(),
        "lsp-ping": router.json("show sr-te lsp-ping"),
        "stamp-reflector": router.json("show sr-te stamp"),
        "sbfd-reflector": router.json("show sr-te sbfd"),
    }
    assert as_yang(client.state()) == as_yang(shown)


def test_state_by_key(client):
    client.commit(EVERYTHING)
    client.commit(delete=[f"{PSID}/monitor"])
    whole = client.state()
    second = whole["local-labels"]["local-label"][1]
    entry = "/local-labels/local-label[label='15902']"

    assert client.state(entry) == {"local-labels": {"local-label": [second]}}
    assert client.state(f"{entry}/state")["local-labels"]["local-label"] == [
        {"label": 15902, "state": "not-installed"}
    ]
    expect(client.state("/paths/path[2]")["paths"]["path"], [{"psid": 15903}])
    assert client.state("/paths/path[psid='15903']") == {"paths": whole["paths"]}
    assert client.state("/lsp-ping") == {"lsp-ping": whole["lsp-ping"]}
    assert client.state("/lsp-ping/rate-limit") == {"lsp-ping": {"rate-limit": 50}}
    assert client.state("/forwarding") == {"forwarding": whole["forwarding"]}
    assert client.state("/forwarding/hold-time") == {"forwarding": {"hold-time": 60}}
    assert client.entries("run") == []
    with pytest.raises(grpc.RpcError, match="INVALID_ARGUMENT"):
        client.state("/local-labels/local-label[label='15999']")


def test_pathds_own_state_is_still_there(client):
    client.commit(POLICY)
    (entry,) = client.get("/frr-pathd:pathd", "ALL")["frr-pathd:pathd"]["srte"][
        "policy"
    ]
    expect(entry, {"candidate-path": [{"is-best-candidate-path": True}]})
    expect(entry, {"frr-pathd-psid:path-segment": {"label": 15900}})


def test_odd_paths_into_the_state_do_no_harm(router, client):
    client.commit(EVERYTHING)
    client.commit(delete=[f"{PSID}/monitor"])
    before = client.state()
    nodes = (
        "",
        "/paths/path",
        "/paths/path[1]/labels",
        "/paths/path[1]/monitor-detail",
        "/local-labels/local-label",
        "/local-labels/local-label/binding",
        "/local-labels/local-label[label='15902']/binding",
        "/local-labels/local-label[label='15902']/last-mismatch",
        "/forwarding",
        "/forwarding/link",
        "/forwarding/held-labels",
        "/lsp-ping/allow",
        "/lsp-ping/drops",
        "/lsp-ping/return-code",
        "/runs/run",
        "/runs/run/path/hop/downstream",
        "/runs/run[id='1']/path",
    )
    predicates = (
        "",
        "[0]",
        "[1]",
        "[99]",
        "[label='15901']",
        "[label='x']",
        "[code='3']",
    )
    predicates += ("[id='0']", "[color='10']", "[.='%s%n']", "[")
    tails = ("", "/", "/*", "/..", "/label", "/color", "/state", "/nothing")

    for parts in itertools.product(nodes, predicates, tails):
        try:
            client.state("".join(parts))
        except grpc.RpcError as error:
            assert error.code() != grpc.StatusCode.UNAVAILABLE, (
                parts,
                router.log()[-3000:],
            )
    assert client.state() == before


def test_state_is_read_while_policies_are_deleted(client):
    colors = range(1, 21)
    leaves = {}
    for color in colors:
        leaves |= policy(color, THERE, [16004], 15900 + color)
        leaves |= binding(15900 + color, THERE, color, HERE)
        leaves[f"{policy_psid(color, THERE)}/monitor/interval"] = 50
    client.commit(leaves)

    def delete_each():
        with connect() as writer:
            for color in colors:
                writer.commit(
                    delete=[policy_entry(color, THERE), local_label(15900 + color)]
                )

    sizes = set()
    with ThreadPoolExecutor() as pool:
        deleting = pool.submit(delete_each)
        while not deleting.done():
            state = client.state()
            pushed = [path["psid"] for path in state.get("paths", {}).get("path", [])]
            popped = state.get("local-labels", {}).get("local-label", [])
            assert pushed == [entry["label"] for entry in popped]
            sizes.add(len(pushed))
        deleting.result()
    assert sizes - {0, len(colors)}, "no read fell between two deletions"
    assert client.entries("path") == []


def yanglint(*arguments):
    models = ("/usr/share/yang/frr-pathd.yang", "/usr/share/yang/frr-pathd-psid.yang")
    return run("yanglint", "--path=/usr/share/yang", *models, *arguments).stdout


def test_state_is_valid_by_the_model(client, tmp_path):
    client.commit(EVERYTHING)
    file = tmp_path / "state.json"
    file.write_text(json.dumps({STATE[1:]: client.state()}))
    assert "15903" in yanglint("--type=get", "--format=json", file)


def test_the_manual_has_the_models_current_tree():
    tree = yanglint("--format=tree", "--tree-line-length=90")
    ours = tree[tree.index("module: frr-pathd-psid") :]
    assert ours.rstrip() == (REPOSITORY / "doc/yang-tree.txt").read_text().rstrip()
