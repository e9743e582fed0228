# SPDX-License-Identifier: GPL-2.0-or-later
"""Tests that need no forwarding. They run on the host's kernel, with or without MPLS."""

import contextlib
import os

import pytest

pytest.register_assert_rewrite("local_router")

from local_router import (  # noqa: E402
    ROUTER_ID,
    LocalRouter,
    private_frr_directories,
    run,
)


@pytest.fixture(scope="session", autouse=True)
def namespaces():
    """Nothing that the tests do reaches the machine's own network or FRR."""
    os.unshare(os.CLONE_NEWNET | os.CLONE_NEWNS | os.CLONE_NEWUTS)
    run("mount", "--make-rprivate", "/")
    run("ip", "link", "set", "lo", "up")
    run("ip", "address", "add", f"{ROUTER_ID}/32", "dev", "lo")


@pytest.fixture
def idle_router(tmp_path):
    """A router on which the test starts the daemons that it wants."""
    with private_frr_directories(), contextlib.closing(LocalRouter(tmp_path)) as router:
        yield router


@pytest.fixture
def router(idle_router):
    """zebra, and pathd with the module, with no configuration."""
    idle_router.start("zebra")
    idle_router.start("pathd", "-M", "psid")
    return idle_router
