# SPDX-License-Identifier: GPL-2.0-or-later
"""A topology of network namespaces, whose routers run pathd with the module."""

import contextlib
import shutil
from collections import namedtuple
from pathlib import Path

from psidlib.node import Node, swap_sysctl
from psidlib.router import Router

LOGS = Path("/tmp/topotests")

# Its ends are named "r1-r2" and "r2-r1", plus the suffix. With a VLAN, "r1-r2.100" is added.
Link = namedtuple("Link", "left right suffix vlan", defaults=("", None))

DAEMONS = {"mgmtd": "", "zebra": "", "isisd": "", "pathd": "-M psid"}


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
        try:
            self.add_nodes()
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
                if "pathd" in router.options:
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

    def add_nodes(self):
        logs = LOGS / self.directory.name
        shutil.rmtree(logs, ignore_errors=True)
        for name in sorted({name for link in self.links for name in link[:2]}):
            if (self.directory / name / "frr.conf").exists():
                daemons = DAEMONS | self.daemons.get(name, {})
                daemons = {
                    key: args for key, args in daemons.items() if args is not None
                }
                self.nodes[name] = Router(name, logs, self.undo, daemons)
                self.routers.append(self.nodes[name])
            else:
                self.nodes[name] = Node(name, logs, self.undo)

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
        for router in self.routers:
            shutil.copy(
                self.directory / router.name / "frr.conf", router.path("/etc/frr")
            )
            router.path("/etc/frr/vtysh.conf").write_text(
                "service integrated-vtysh-config\n"
            )
        # A client that finds no zebra waits some seconds before it tries again.
        for early in (True, False):
            batch = [
                (router, daemon)
                for router in self.routers
                for daemon in router.options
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
        for node in self.nodes.values():
            node.remove()
