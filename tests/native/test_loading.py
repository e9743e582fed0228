# SPDX-License-Identifier: GPL-2.0-or-later
"""The module in pathd and the plug-in in vtysh: where they load, and where they refuse to."""

import os

import pytest
from local_router import vtysh
from psidlib.polling import expect
from psidlib.vty import Vty
from samples import EVERY_LINE, EVERY_OPTION, binding


def test_memory_is_counted_in_a_group_of_its_own(router):
    """Otherwise the check of each pathd's exit would prove nothing."""
    assert "--- qmem psid ---" in router.show("show memory")


@pytest.mark.parametrize("modules", [("psid", "pcep"), ("pcep", "psid")], ids="-".join)
def test_beside_the_pcep_module(idle_router, modules):
    idle_router.start("zebra")
    idle_router.start("pathd", "-M", modules[0], "-M", modules[1])
    idle_router.load(EVERY_OPTION)
    idle_router.configure("pcep", "pce LOCAL", "address ip 127.0.0.1", "exit", "exit")
    saved = vtysh("show running-config no-header").stdout
    lines = idle_router.lines()
    assert set(lines) >= {*EVERY_LINE, "   pce LOCAL"}

    idle_router.restart()
    idle_router.load(saved)
    assert idle_router.lines() == lines


def test_pathd_needs_no_zebra_to_start(idle_router):
    idle_router.start("pathd", "-M", "psid")
    idle_router.configure(binding(15900))
    expect(idle_router.local_labels(), [{"label": 15900, "state": "not-installed"}])


def test_pathd_may_be_stopped_in_the_middle_of_a_file(router):
    session = Vty("/run/frr/pathd.vty")
    for line in (
        "configure",
        "XFRR_start_configuration",
        "segment-routing",
        "traffic-eng",
    ):
        session.run(line)
    session.run(binding(15900))
    assert router.local_labels() == [], "the line is not pending"
    router.stop("pathd")
    session.close()


@pytest.mark.parametrize("preloaded", [None, "libm.so.6"])
def test_children_of_vtysh_do_not_inherit_the_plugin(router, tmp_path, preloaded):
    """vtysh runs the system's ping for a ping that is not ours."""
    ping = tmp_path / "ping"
    ping.write_text('#!/bin/sh\necho "preloaded: ${LD_PRELOAD-None}"\n')
    ping.chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    environment |= {"LD_PRELOAD": preloaded} if preloaded else {}
    assert (
        vtysh("ping 127.0.0.1", env=environment).stdout == f"preloaded: {preloaded}\n"
    )
