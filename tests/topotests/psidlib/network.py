# SPDX-License-Identifier: GPL-2.0-or-later
"""A topology of FRR's test framework, whose routers run pathd with the module."""

import contextlib
import os
import shutil
from collections import namedtuple
from pathlib import Path
from unittest import mock

from lib import topotest
from lib.topogen import Topogen
from munet.base import Commander

from psidlib.node import Node, swap_sysctl
from psidlib.polling import PATIENCE, wait_for
from psidlib.router import Router

# Its ends are named "r1-r2" and "r2-r1", plus the suffix. With a VLAN, "r1-r2.100" is added.
Link = namedtuple("Link", "left right suffix vlan", defaults=("", None))

DAEMONS = {"mgmtd": "", "zebra": "", "isisd": "", "pathd": "-M psid"}

SYSCTLS = {
    "net/ipv4/conf/all/forwarding": 1,
    "net/ipv4/conf/all/rp_filter": 0,
    "net/ipv4/conf/default/rp_filter": 0,
    "net/ipv4/conf/lo/rp_filter": 0,
    "net/ipv6/conf/all/forwarding": 1,
    "net/ipv6/conf/all/keep_addr_on_down": 1,
    "net/ipv6/conf/default/accept_dad": 0,
    "net/mpls/platform_labels": 100000,
    "net/mpls/conf/lo/input": 1,
}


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


@contextlib.contextmanager
def framework_for_emulation():
    with (
        mock.patch.object(topotest, "fix_netns_limits", prepare_namespace),
        mock.patch.object(Commander, "popen", popen_until_unshared),
    ):
        yield


def address_commands(config):
    """isisd gives no SID to an adjacency that forms before its link has an address."""
    for line in config.read_text().splitlines():
        if line.startswith("interface "):
            interface = line.split()[1]
        elif line.startswith((" ip address ", " ipv6 address ")):
            yield f"address add {line.split()[2]} dev {interface}"


class Network:
    """Each node is an attribute. One with NAME/frr.conf in "directory" is a Router.

    "daemons" adds to DAEMONS for some routers, as in {"r1": {"bgpd": ""}}; None leaves one
    out. The lines of NAME/ip.batch, if there is one, go to iproute2 before any daemon starts.
    """

    def __init__(self, directory, links, daemons=None):
        assert Path("/proc/sys/net/mpls").exists(), "this kernel has no MPLS routing"
        self.directory = Path(directory)
        self.links = [Link(*link) for link in links]
        self.daemons = daemons or {}
        self.undo = contextlib.ExitStack()
        self.nodes = {}
        self.routers = []

    def __getattr__(self, name):
        try:
            return self.nodes[name]
        except KeyError:
            raise AttributeError(name) from None

    def __enter__(self):
        with framework_for_emulation():
            self.topogen = Topogen(self.add_nodes, self.directory.name)
        # FRR 10.7's framework would run vtysh on every node three times for each test.
        for moment in "start", "result", "end":
            setattr(self.topogen, f"log_test_{moment}", lambda *arguments: None)
        self.topogen.start_topology()
        try:
            self.add_links()
            self.start_routers()
        except BaseException:
            self.remove()
            raise
        self.undo.close()
        return self

    def __exit__(self, *exception):
        try:
            self.end_test()
            for router in self.routers:
                if "pathd" in router.daemons:
                    router.stop("pathd")
        finally:
            self.remove()

    def end_test(self):
        """Takes back what a test changed, and checks that no daemon has died."""
        try:
            self.undo.close()
        finally:
            for router in self.routers:
                router.assert_alive()

    def add_nodes(self, topogen):
        for name in sorted({name for link in self.links for name in link[:2]}):
            gear = topogen.add_router(name)
            if (self.directory / name / "frr.conf").exists():
                daemons = DAEMONS | self.daemons.get(name, {})
                daemons = {
                    key: args for key, args in daemons.items() if args is not None
                }
                self.nodes[name] = Router(gear, self.undo, daemons)
                self.routers.append(self.nodes[name])
            else:
                self.nodes[name] = Node(gear, self.undo)

    def add_links(self):
        for node in self.nodes.values():
            commands, interfaces = [], []
            for left, right, suffix, vlan in self.links:
                if node.name not in (left, right):
                    continue
                other = self.nodes[right if node.name == left else left]
                here = f"{node.name}-{other.name}{suffix}"
                there = f"{other.name}-{node.name}{suffix}"
                if node.name < other.name:
                    commands += [
                        f"link add {here} type veth peer {there} netns {other.pid}"
                    ]
                interfaces += [here]
                if vlan:
                    commands += [
                        f"link add {here}.{vlan} link {here} type vlan id {vlan}"
                    ]
                    interfaces += [f"{here}.{vlan}"]
            commands += [f"link set {name} up" for name in ("lo", *interfaces)]
            batch = self.directory / node.name / "ip.batch"
            if batch.exists():
                commands += [batch.read_text()]
            if node in self.routers:
                commands += address_commands(self.directory / node.name / "frr.conf")
            node.ip("\n".join(commands))
            for name in interfaces if node in self.routers else ():
                swap_sysctl(node.pid, f"net/mpls/conf/{name}/input", 1)

    def start_routers(self):
        """All at once, which the framework's own start-up cannot do."""
        for router in self.routers:
            shutil.copy(
                self.directory / router.name / "frr.conf", router.path("/etc/frr")
            )
            router.path("/etc/frr/vtysh.conf").write_text(
                "service integrated-vtysh-config\n"
            )
            for private in ("/etc/frr", "/run/frr", "/var/lib/frr"):
                shutil.chown(router.path(private), "frr", "frr")
        # A client that finds no zebra waits some seconds before it tries again.
        for early in (True, False):
            batch = [
                (router, daemon)
                for router in self.routers
                for daemon in router.daemons
                if (daemon in ("mgmtd", "zebra")) == early
            ]
            for router, daemon in batch:
                router.launch(daemon)
            for router, daemon in batch:
                router.wait_until_started(daemon)
        for loader in [router.popen("vtysh", "--boot") for router in self.routers]:
            output = loader.communicate()
            assert loader.returncode == 0, output

    def remove(self):
        for router in self.routers:
            for process in router.processes.values():
                process.kill()
                process.wait()
            for pid_file in router.path("/run/frr").glob("*.pid"):
                pid_file.unlink()
        self.topogen.stop_topology()
