# SPDX-License-Identifier: GPL-2.0-or-later
"""What pathd does without the module, it does with it. Much of this differs between releases."""

import os
from pathlib import Path

from local_router import vtysh
from psidlib.polling import wait_for
from samples import EVERY_OPTION, binding

PATHDS_CLI = Path(os.environ["FRR_SOURCE"], "pathd/path_cli.c").read_text()


def test_the_module_adds_nothing_to_an_empty_configuration(idle_router):
    idle_router.start("pathd")
    stock = idle_router.show("show running-config")
    idle_router.stop("pathd")

    idle_router.start("pathd", "-M", "psid")
    assert idle_router.show("show running-config") == stock
    idle_router.configure(binding(15900))
    assert idle_router.lines() == [f"  {binding(15900)}"]
    idle_router.configure(f"no {binding(15900)}")
    assert idle_router.show("show running-config") == stock


def test_the_commands_of_libfrr_take_effect(router):
    """Later releases keep them in YANG modules of their own, which loading ours remakes."""
    log = Path("/var/tmp/frr/pathd.log")
    router.stop("zebra")
    vtysh("configure", f"log file {log}", "log commands")
    assert f"filename {log}" in router.show("show logging")
    wait_for(lambda: log.exists() and "show logging" in log.read_text())


if '"no traffic-eng"' in PATHDS_CLI:

    def test_no_traffic_eng_takes_our_lines_too(router):
        empty = router.show("show running-config"), router.json("show sr-te lsp-ping")
        router.load(EVERY_OPTION)
        vtysh(
            "configure", "no debug pathd lsp-ping", "segment-routing", "no traffic-eng"
        )
        assert router.show("show running-config") == empty[0]
        assert router.json("show sr-te lsp-ping") == empty[1]
        assert router.paths() == router.local_labels() == []
