# SPDX-License-Identifier: GPL-2.0-or-later
"""A policy's name stays text wherever it goes."""

import contextlib
import json
import os
import pty
import select
import subprocess

import pytest
from local_router import under_traffic_eng, vtysh
from psidlib.polling import PATIENCE, expect
from samples import CANDIDATE, policy, segment_list

NAMES = ["o'clock\"x", "%s%n%pIA", "Zürich-東京", "a\\b]/[c", "json"]


def load_named(router, *names):
    lines = segment_list()
    for color, name in enumerate(names):
        own = [f"name {name}", CANDIDATE, f"path-segment label {15900 + color}"]
        lines += policy(*own, "path-segment monitor interval 50", color=color)
    router.load(under_traffic_eng(*lines))


def test_names_in_text_json_and_yang(router):
    vtysh("debug pathd lsp-ping")
    load_named(router, *NAMES)
    named = [{"name": name} for name in NAMES]
    expect(json.loads(vtysh("show sr-te path-segment json").stdout)["paths"], named)
    state = vtysh("show yang operational-data /frr-pathd-psid:state pathd").stdout
    expect(json.loads(state)["frr-pathd-psid:state"]["paths"]["path"], named)

    detail = vtysh("show sr-te path-segment detail").stdout
    for color, name in enumerate(NAMES):
        assert f"Policy name: {name}\n" in detail
        text = vtysh(f"ping mpls psid policy {name}", check=False).stdout
        assert text.startswith(f"% policy color {color} ")
        answer = vtysh(f"ping mpls psid policy {name} json", check=False).stdout
        expect(json.loads(answer)["paths"], [{"name": name, "color": color}])


def test_names_in_refusals_and_the_command_log(router):
    vtysh("configure", "log commands")
    for name in NAMES:
        ping = f"ping mpls psid policy {name}"
        assert f'"{name}": no such policy' in vtysh(ping, check=False).stdout
        assert (
            f'"{name}"'
            in json.loads(vtysh(f"{ping} json", check=False).stdout)["error"]
        )
        assert f"{ping} json" in router.log()


def test_a_name_that_pathd_cuts_inside_a_letter_is_still_utf8(router):
    load_named(router, "é" * 32)
    expect(router.paths(), [{"name": "é" * 31 + "?"}])


@pytest.fixture
def terminal(router):
    """Types keys into vtysh, and returns what it shows up to some text."""
    keyboard, its_end = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), its_end)
    shell = subprocess.Popen("vtysh", env=os.environ | {"TERM": "dumb"}, **streams)

    def press(keys, until):
        shown = b""
        os.write(keyboard, keys.encode())
        while until.encode() not in shown:
            assert select.select([keyboard], [], [], PATIENCE)[0], shown
            shown += os.read(keyboard, 4096)
        return shown.decode()

    with contextlib.ExitStack() as stack:
        for undo in (
            lambda: os.close(keyboard),
            lambda: os.close(its_end),
            shell.wait,
            shell.kill,
        ):
            stack.callback(undo)
        press("", until="# ")
        yield press


def test_a_question_mark_lists_the_names(router, terminal):
    load_named(router, *NAMES)
    shown = terminal("ping mpls psid policy ?", until="# ping mpls psid policy ")
    assert set(NAMES) <= set(shown.split())


def test_tab_completes_the_names(router, terminal):
    load_named(router, *NAMES)
    for color, name in enumerate(NAMES):
        shown = terminal(
            f"ping mpls psid policy {name[0]}\t\n", until=" endpoint 192.0.2.4: "
        )
        assert f"% policy color {color} " in shown
