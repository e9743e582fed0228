# SPDX-License-Identifier: GPL-2.0-or-later
"""Real upgrades of a router that starts as Debian 13. They run in forky's root."""

import json
import os
import shutil
from pathlib import Path

import pytest
from psidlib.machine import FRR_SERIES, booted, host
from psidlib.polling import PATIENCE

# The router takes these from forky's root. With the last, no package's script starts a service.
APT_SETTINGS = (
    "etc/apt/sources.list",
    "etc/apt/apt.conf.d/99mmdebstrap",
    "usr/sbin/policy-rc.d",
)
SLOW = {"timeout": 30 * PATIENCE}
DIST_UPGRADE = (
    "DEBIAN_FRONTEND=noninteractive apt-get dist-upgrade --yes --no-install-recommends"
    " -o Dpkg::Options::=--force-confold -o Dpkg::Options::=--force-unsafe-io"
)


def package(name, work):
    [file] = Path(work, "quick").glob(f"{name}_*.deb")
    return file


@pytest.fixture
def machine(tmp_path):
    with booted(tmp_path, "/trixie/cache/clean.tar") as machine:
        yield machine


@pytest.fixture
def first_release(tmp_path):
    """Release 1.0.0, built from git's history in a copy of trixie's root. It is kept."""
    kept, source = (
        Path("/work/frr-pathd-psid_1.0.0_amd64.deb"),
        "/work/first-release.tar",
    )
    if not kept.exists():
        assert os.path.exists(
            source
        ), "release 1.0.0 is built from git: use a full clone"
        (tmp_path / "builder").mkdir()
        with booted(tmp_path / "builder", "/trixie/cache/root") as builder:
            (builder.root / "tmp/source").mkdir()
            host("tar", "-C", builder.root / "tmp/source", "-xf", source)
            builder.run(
                "cd /tmp/source; export DEB_BUILD_OPTIONS='nocheck noopt parallel=2'\n"
                "dpkg-buildpackage -b -d --no-sign -Ppkg.frr-pathd-psid.nogrpc",
                **SLOW,
            )
            shutil.copy(builder.root / "tmp" / kept.name, kept)
    return kept


def test_from_our_first_release(machine, first_release):
    stock = (machine.root / "usr/bin/vtysh").read_bytes()
    machine.install(first_release)
    machine.start_with_the_module()
    machine.wait_for_output("show modules", "pathd_psid   1.0.0")

    assert "Warning" not in machine.install(package("frr-pathd-psid", "/trixie/work"))
    machine.wait_for_output("show sr-te path-segment local", "15900")
    machine.assert_binding_survives_a_restart()
    machine.wait_for_output("show modules", "pathd_psid   2.")
    assert (machine.root / "usr/bin/vtysh.frr").read_bytes() == stock


def test_from_trixies_frr_to_forkys(machine):
    machine.run("apt-get update", online=True)
    for name in ("frr-pathd-psid", "frr-pathd-psid-grpc"):
        machine.install(package(name, "/trixie/work"), online=True)
    machine.start_with_the_module("-M psid -M grpc:50051")

    for name in APT_SETTINGS:
        shutil.copy(f"/{name}", machine.root / name)
    fetch = f"apt-get update && {DIST_UPGRADE} --download-only || echo unavailable"
    said = machine.run(fetch, online=True, **SLOW)
    assert not said.endswith(
        "unavailable\n"
    ), f"forky's packages cannot be installed today, so no upgrade was tried: {said}"
    said = machine.run(DIST_UPGRADE, **SLOW)

    refusal = f"built for FRR 10.3 and will not run in FRR {FRR_SERIES}"
    assert f"Warning: the psid module was {refusal}" in said
    assert 'Remove "-M grpc" from /etc/frr/daemons' in said
    assert refusal in machine.assert_policy_survives_a_restart()
    machine.wait_for_output("show version", f"FRRouting {FRR_SERIES}")
    answer = machine.run("! vtysh -c 'ping mpls psid all json' 2>/dev/null")
    assert refusal in json.loads(answer)["error"]

    machine.install(package("frr-pathd-psid", "/work"), online=True)
    machine.assert_binding_survives_a_restart()
