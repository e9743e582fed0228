# SPDX-License-Identifier: GPL-2.0-or-later
"""This only saves our lab minutes of emulated start-up. tools/into-frr leaves it behind."""

import os
from unittest import mock

import pytest
from lib import topotest
from munet.base import Commander
from psidlib.node import SYSCTLS, swap_sysctl
from psidlib.polling import PATIENCE, wait_for


def prepare_namespace(namespace):
    """Stands in for the framework's own settings, which take a hundred processes a node."""
    for name, value in SYSCTLS.items():
        swap_sysctl(namespace.pid, name, value)


def popen_until_unshared(parent, command, popen=Commander.popen, **options):
    """On a busy CPU, the framework mounts a node's directories before it has its namespace."""

    def mounts_of(pid):
        return os.readlink(f"/proc/{pid}/ns/mnt")

    process = popen(parent, command, **options)
    if command[0].endswith("/mutini.py"):
        inherited = mounts_of("self"), mounts_of(getattr(parent, "pid", "self"))
        wait_for(lambda: mounts_of(process.pid) not in inherited, timeout=3 * PATIENCE)
    return process


@pytest.fixture(scope="module", autouse=True)
def quick_start():
    with (
        mock.patch.object(topotest, "fix_netns_limits", prepare_namespace),
        mock.patch.object(Commander, "popen", popen_until_unshared),
    ):
        yield
