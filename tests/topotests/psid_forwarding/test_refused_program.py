# SPDX-License-Identifier: GPL-2.0-or-later
"""A kernel that refuses the eBPF program. This changes a setting of the whole VM."""

import pytest
from psid_forwarding.last_link import lay_last_link
from psid_forwarding.plan import DATAPLANE, PairedFlows
from psidlib.node import swap_sysctl
from psidlib.polling import wait_for
from psidlib.router import first_with

pytestmark = pytest.mark.full

# Only the first network namespace has the setting.
FIRST_PROCESS = 1
JIT = "net/core/bpf_jit_enable"


def test_without_the_compiler_the_cause_is_named_and_the_log_can_be_had(net):
    lay_last_link(net)
    assert "takes all" in net.r2.run(DATAPLANE, "verify").stdout
    net.undo.callback(wait_for, lambda: net.r2.pop_on("r2-core"), "in-place")
    net.undo.callback(net.r2.restart, "pathd")
    net.undo.callback(
        swap_sysctl, FIRST_PROCESS, JIT, swap_sysctl(FIRST_PROCESS, JIT, 0)
    )
    net.r2.restart("pathd")

    link = wait_for(lambda: first_with(net.r2.forwarding()["links"], pop="via-lo"))
    assert "sysctl net.core.bpf_jit_enable=1" in link["cause"]
    assert "JIT is required" in net.r2.log()
    verified = net.r2.run(DATAPLANE, "verify", check=False)
    assert verified.returncode == 1 and "bpf_jit_enable" in verified.stderr
    assert "BEGIN PROG LOAD LOG" in verified.stdout
    PairedFlows(net).assert_arrives()
