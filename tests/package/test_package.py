# SPDX-License-Identifier: GPL-2.0-or-later
"""The release package, in a Debian 13 that has the stock frr and nothing of the lab's."""

import shutil
import subprocess
from pathlib import Path

import pytest
from psidlib.polling import PATIENCE, wait_for

CLEAN_ROOT = "/cache/clean.tar"
BINDING = "path-segment local-label 15900 headend 192.0.2.1 color 10 endpoint 192.0.2.4"
FRRINIT = "/usr/lib/frr/frrinit.sh"
DATAPLANE = "/usr/libexec/frr-pathd-psid/psid-dataplane"
NOT_DETACHED = "The eBPF program may still be attached"

# The first process of new namespaces: it reaps the daemons, and all ends when its input does.
BOOT = """
set -e
mount -t tmpfs -o mode=755 root "$1" && cd "$1" && tar -xf "$2"
mount -t proc proc proc && mount -t sysfs sysfs sys && ip link set lo up
mount --rbind /dev dev
echo booted && read -r
"""


def host(*command, **options):
    return subprocess.run(
        command, check=True, text=True, stdout=subprocess.PIPE, **options
    ).stdout


def package(name):
    [file] = Path("/work/packages").glob(f"{name}_*.deb")
    return file


class Machine:
    def __init__(self, pid, mount_point):
        self.root = Path(f"/proc/{pid}/root{mount_point}")
        self.enter = ["nsenter", f"--target={pid}", "--mount", "--net"]
        self.enter += [f"--pid=/proc/{pid}/ns/pid_for_children", "chroot", mount_point]

    def run(self, script, check=True):
        """A daemon would hold a pipe open, so the output goes to a file."""
        with open(self.root / "tmp/output", "w+") as output:
            done = subprocess.run(
                [*self.enter, "sh", "-ec", script],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                timeout=5 * PATIENCE,
            )
            output.seek(0)
            text = output.read()
        assert not (check and done.returncode), f"{script}: {text}"
        return text

    def install(self, file):
        """With no package lists and no network, apt can add nothing to the file."""
        shutil.copy(file, self.root / "tmp")
        return self.run(f"apt-get install --yes --reinstall /tmp/{file.name}")

    def start_with_the_module(self):
        self.run(
            "sed -i 's/^pathd=no/pathd=yes/; s/^pathd_options=\"/&-M psid/' /etc/frr/daemons\n"
            f"{FRRINIT} restart"
        )
        self.wait_for_output("show sr-te lsp-ping", "Responder: running")
        self.run(
            f"vtysh -c conf -c segment-routing -c traffic-eng -c '{BINDING}' -c 'do write'"
        )

    def wait_for_output(self, command, text):
        wait_for(lambda: text in self.run(f"vtysh -c '{command}'", check=False))

    def assert_binding_survives_a_restart(self):
        self.run(f"{FRRINIT} restart")
        self.wait_for_output("show running-config", BINDING)
        self.wait_for_output("show sr-te path-segment local", "15900")


@pytest.fixture
def machine(tmp_path):
    root = tmp_path / "root"
    root.mkdir()
    command = ["unshare", "--mount", "--net", "--pid", "--fork", "--kill-child"]
    with subprocess.Popen(
        [*command, "bash", "-c", BOOT, "-", root, CLEAN_ROOT],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as init:
        assert init.stdout.readline() == b"booted\n"
        yield Machine(init.pid, root)


def test_installing_it_and_loading_the_module_is_all_it_takes(machine):
    machine.install(package("frr-pathd-psid"))
    machine.start_with_the_module()
    machine.assert_binding_survives_a_restart()

    assert (machine.root / "usr/share/yang/frr-pathd.yang").exists()
    assert (machine.root / "usr/share/yang/frr-pathd-psid.yang").exists()
    assert "\npsid_up 1\n" in machine.run("/usr/libexec/frr-pathd-psid/psid-prometheus")

    machine.run("useradd --groups frr,frrvty netops")
    assert "15900" in machine.run(
        "runuser -u netops -- vtysh -c 'show sr-te path-segment local'"
    )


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
    assert (
        machine.run(
            "dpkg-divert --list '*vtysh*'; find /usr -name '*psid*' -o -name 'vtysh.frr'"
        )
        == ""
    )
    assert "FRRouting 10.3" in machine.run("vtysh -c 'show version'")

    machine.run("dpkg --purge frr-pathd-psid")
    machine.install(package("frr-pathd-psid"))
    machine.assert_binding_survives_a_restart()


def test_the_dataplane_tool_runs_without_pathd_and_only_for_root(machine):
    machine.install(package("frr-pathd-psid"))
    assert machine.run(f"{DATAPLANE} list; {DATAPLANE} detach") == ""

    usage = machine.run(f"{DATAPLANE} lists || echo status $?")
    assert usage.startswith("usage: psid-dataplane list|detach|hold\n")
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

    machine.install(frr_of_version("10.3.99-1", tmp_path / "upgrade"))
    assert (machine.root / "usr/bin/vtysh").read_bytes() == launcher
    assert (machine.root / "usr/bin/vtysh.frr").read_bytes().endswith(b"10.3.99-1")
    machine.assert_binding_survives_a_restart()


def test_it_wants_frr_10_3_and_not_grpc():
    needs = host(
        "dpkg-deb",
        "--field",
        package("frr-pathd-psid"),
        "Pre-Depends",
        "Depends",
        "Recommends",
    )
    assert "frr (>= 10.3), frr (<< 10.4~)" in needs
    assert "grpc" not in needs
    assert "grpc.so" not in host("dpkg-deb", "--contents", package("frr-pathd-psid"))
    assert "/frr/modules/grpc.so" in host(
        "dpkg-deb", "--contents", package("frr-pathd-psid-grpc")
    )
