# SPDX-License-Identifier: GPL-2.0-or-later
"""The release package, in a Debian that has the stock frr and nothing of the lab's."""

import re
import subprocess
from pathlib import Path

import pytest
from psidlib.machine import FRR_SERIES, MODULES, booted, host

DATAPLANE = "/usr/libexec/frr-pathd-psid/psid-dataplane"
EXPORTER = "/usr/libexec/frr-pathd-psid/psid-prometheus"
MANUAL_PAGE = "usr/share/man/man8/frr-pathd-psid.8.gz"
NOT_DETACHED = "The eBPF program may still be attached"


def package(name):
    [file] = Path("/work/packages").glob(f"{name}_*.deb")
    return file


@pytest.fixture
def machine(tmp_path):
    with booted(tmp_path, "/cache/clean.tar") as machine:
        yield machine


def assert_the_timers_command_works(machine):
    units = machine.root / "usr/lib/systemd/system"
    for name in "psid-prometheus", "psid-prometheus@":
        assert (units / f"{name}.timer").exists() and (
            units / f"{name}.service"
        ).exists()
    assert not list(machine.root.glob("etc/systemd/system/*/psid-prometheus*"))
    command = re.search(
        "ExecStart=(.*)", (units / "psid-prometheus.service").read_text()
    )[1]
    file = command.split()[-1]
    assert "\npsid_up 1\n" in machine.run(
        f"mkdir -p $(dirname {file}); {command}; cat {file}"
    )


def test_installing_it_and_loading_the_module_is_all_it_takes(machine):
    machine.install(package("frr-pathd-psid"))
    machine.start_with_the_module()
    machine.assert_binding_survives_a_restart()

    assert (machine.root / "usr/share/yang/frr-pathd.yang").exists()
    assert (machine.root / "usr/share/yang/frr-pathd-psid.yang").exists()
    assert "\npsid_up 1\n" in machine.run(EXPORTER)
    assert_the_timers_command_works(machine)

    # forky's base system has no useradd.
    machine.run(
        "echo netops:*:1000:100::/tmp:/bin/sh >>/etc/passwd;"
        "sed -i -E '/^frr(vty)?:/s/([^:])$/&,/; /^frr(vty)?:/s/$/netops/' /etc/group"
    )
    assert "15900" in machine.run(
        "runuser -u netops -- vtysh -c 'show sr-te path-segment local'"
    )


def test_the_manual_page_is_sound_and_tells_of_what_is_installed(machine):
    machine.install(package("frr-pathd-psid"))
    shown = subprocess.run(
        ["man", "--warnings=w", "--local-file", machine.root / MANUAL_PAGE],
        capture_output=True,
        text=True,
    )
    assert (shown.returncode, shown.stderr) == (0, "")

    named = set(re.findall(r"/usr/[\w./-]*\w", shown.stdout))
    assert named >= set(machine.run("find /usr/share/frr-pathd-psid -type f").split())
    machine.run(f"ls -d {' '.join(named)}")

    words = re.search(r"usage: psid-dataplane (.*)", machine.run(f"! {DATAPLANE}"))[1]
    assert f"psid-dataplane {words}\n" in shown.stdout
    options = re.findall(r"(?<![\w-])--?\w+", machine.run(f"{EXPORTER} --help"))
    assert options and set(options) <= set(re.findall(r"--?\w+", shown.stdout))


def test_removing_it_restores_vtysh(machine):
    vtysh = machine.root / "usr/bin/vtysh"
    stock = vtysh.read_bytes()
    machine.install(package("frr-pathd-psid"))
    machine.start_with_the_module()
    assert vtysh.read_bytes() != stock

    assert 'Remove "-M psid" from /etc/frr/daemons' in machine.run(
        "dpkg --remove frr-pathd-psid"
    )
    assert vtysh.read_bytes() == stock
    machine.assert_policy_survives_a_restart()
    machine.run("dpkg --purge frr-pathd-psid")
    assert (
        "the psid module is not installed" in machine.assert_policy_survives_a_restart()
    )

    machine.install(package("frr-pathd-psid"))
    machine.assert_binding_survives_a_restart()


def test_once_nothing_loads_it_a_removal_leaves_no_file(machine):
    machine.install(package("frr-pathd-psid"))
    machine.start_with_the_module()
    machine.run("dpkg --remove frr-pathd-psid")
    assert (machine.root / MODULES / "pathd_psid.so").exists()

    machine.run("sed -i 's/-M psid//' /etc/frr/daemons; dpkg --purge frr-pathd-psid")
    assert (
        machine.run(
            "dpkg-divert --list '*vtysh*'; find /usr -name '*psid*' -o -name 'vtysh.frr'"
        )
        == ""
    )
    assert f"FRRouting {FRR_SERIES}" in machine.run("vtysh -c 'show version'")


def test_the_dataplane_tool_runs_without_pathd_and_only_for_root(machine):
    machine.install(package("frr-pathd-psid"))
    assert machine.run(f"{DATAPLANE} list; {DATAPLANE} detach") == ""

    usage = machine.run(f"{DATAPLANE} lists || echo status $?")
    assert usage.startswith("usage: psid-dataplane list|detach|hold|verify\n")
    assert usage.endswith("status 2\n")
    refusal = machine.run(f"runuser -u nobody {DATAPLANE} list || echo status $?")
    assert refusal.endswith("use sudo\nstatus 1\n")


def test_removing_it_with_nothing_attached_gives_no_warning(machine):
    machine.install(package("frr-pathd-psid"))
    assert NOT_DETACHED not in machine.run("dpkg --remove frr-pathd-psid")
    assert not (machine.root / DATAPLANE[1:]).exists()


def test_only_a_removal_detaches_and_it_survives_a_failure_to(machine):
    def break_the_tool():
        (machine.root / DATAPLANE[1:]).write_text('#!/bin/sh\necho "ran $*"; exit 1\n')

    machine.install(package("frr-pathd-psid"))
    break_the_tool()
    assert "ran detach" not in machine.install(package("frr-pathd-psid"))

    break_the_tool()
    assert f"ran detach\n{NOT_DETACHED}" in machine.run("dpkg --remove frr-pathd-psid")


def test_reinstalling_it_keeps_the_stock_vtysh(machine):
    stock = (machine.root / "usr/bin/vtysh").read_bytes()
    machine.install(package("frr-pathd-psid"))
    machine.start_with_the_module()
    machine.install(package("frr-pathd-psid"))
    assert (machine.root / "usr/bin/vtysh.frr").read_bytes() == stock
    machine.assert_binding_survives_a_restart()


def frr_of_version(version, directory):
    """The installed frr as a package of another version, with a mark at the end of its vtysh."""
    directory.mkdir()
    host("dpkg-repack", "--generate", "frr", cwd=directory)
    [tree] = directory.iterdir()
    host("sed", "-i", f"s/^Version: .*/Version: {version}/", tree / "DEBIAN/control")
    with open(tree / "usr/bin/vtysh", "a") as vtysh:
        vtysh.write(version)
    host("dpkg-deb", "-Znone", "--build", tree, directory / "frr.deb")
    return directory / "frr.deb"


def test_an_upgrade_of_frr_keeps_both_working(machine, tmp_path):
    machine.install(package("frr-pathd-psid"))
    machine.start_with_the_module()
    launcher = (machine.root / "usr/bin/vtysh").read_bytes()

    machine.install(frr_of_version(f"{FRR_SERIES}.99-1", tmp_path / "upgrade"))
    assert (machine.root / "usr/bin/vtysh").read_bytes() == launcher
    assert (machine.root / "usr/bin/vtysh.frr").read_bytes().endswith(b".99-1")
    machine.assert_binding_survives_a_restart()


def test_it_wants_its_frr_or_a_later_one_and_not_grpc():
    needs = host(
        "dpkg-deb",
        "--field",
        package("frr-pathd-psid"),
        "Pre-Depends",
        "Depends",
        "Recommends",
    )
    assert f"frr (>= {FRR_SERIES}" in needs
    assert "frr (<<" not in needs
    assert "libyang" not in needs
    assert "grpc" not in needs
    assert "grpc.so" not in host("dpkg-deb", "--contents", package("frr-pathd-psid"))
    assert "/frr/modules/grpc.so" in host(
        "dpkg-deb", "--contents", package("frr-pathd-psid-grpc")
    )
