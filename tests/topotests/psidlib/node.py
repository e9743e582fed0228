# SPDX-License-Identifier: GPL-2.0-or-later
"""One network namespace of a topology."""

import contextlib
import os
import socket
import subprocess
from pathlib import Path

from psidlib.daemons import MOUNT_PRIVATE, PRIVATE_DIRECTORIES
from psidlib.polling import PATIENCE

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


@contextlib.contextmanager
def network_namespace(file):
    with open("/proc/thread-self/ns/net") as ours, open(file) as theirs:
        os.setns(theirs, os.CLONE_NEWNET)
        try:
            yield
        finally:
            os.setns(ours, os.CLONE_NEWNET)


def network_namespace_of(pid):
    return network_namespace(f"/proc/{pid}/ns/net")


def swap_sysctl(pid, name, value):
    with network_namespace_of(pid):
        setting = Path("/proc/sys", name)
        previous = setting.read_text()
        setting.write_text(str(value))
    return previous


class Node:
    def __init__(self, name, directory, undo):
        self.name = name
        self.directory = directory / name
        self.directory.mkdir(parents=True)
        # An ExitStack, unwound after each test.
        self.undo = undo

        script = [f"{MOUNT_PRIVATE} {each}" for each in PRIVATE_DIRECTORIES]
        script += ["mount -t sysfs sysfs /sys", f"hostname {name}", "echo", "read _"]
        # The namespaces last until this shell's input ends.
        self.shell = subprocess.Popen(
            ["unshare", "--mount", "--net", "--uts", "sh", "-ec", "\n".join(script)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.pid = self.shell.pid
        assert self.shell.stdout.readline(), f"{name} got no namespaces"
        for setting, value in SYSCTLS.items():
            swap_sysctl(self.pid, setting, value)

    def remove(self):
        self.shell.communicate()

    def inside(self):
        return network_namespace_of(self.pid)

    def path(self, name):
        """Where this process finds a file of the node's own /etc/frr or /run/frr."""
        return Path(f"/proc/{self.pid}/root{name}")

    def socket(self, *arguments):
        """A socket of this node's, closed after the test."""
        with self.inside():
            return self.undo.enter_context(socket.socket(*arguments))

    def udp_socket(self, address, port):
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        receiver = self.socket(family, socket.SOCK_DGRAM)
        receiver.settimeout(PATIENCE)
        receiver.bind((address, port))
        return receiver

    def sysctl(self, name, value):
        """Sets a value such as "net/mpls/conf/lo/input" until the test ends."""
        self.undo.callback(
            swap_sysctl, self.pid, name, swap_sysctl(self.pid, name, value)
        )

    def spawn(self, *command, **options):
        enter = ["nsenter", f"--target={self.pid}", "--mount", "--net", "--uts"]
        return subprocess.Popen(
            [*enter, f"--wdns={self.directory}", *command], **options
        )

    def popen(self, *command, **options):
        """Starts a process with pipes to it. It is killed after the test."""
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = self.spawn(*command, **{**pipes, "text": True, **options})
        self.undo.enter_context(process)
        self.undo.callback(process.kill)
        return process

    def run(self, *command, stdin="", check=True):
        process = self.popen(*command)
        output, errors = process.communicate(stdin, timeout=2 * PATIENCE)
        assert not (check and process.returncode), f"{command}: {output}{errors}"
        return subprocess.CompletedProcess(command, process.returncode, output, errors)

    def ip(self, commands, undo=None):
        """Runs lines of iproute2, and those of "undo" after the test."""
        output = self.run("ip", "-batch", "-", stdin=commands + "\n").stdout
        if undo:
            self.undo.callback(self.ip, undo)
        return output

    def firewall(self, hook, *rules, family="inet"):
        """Adds rules to a hook of nftables until the test ends."""
        lines = "\n".join([f"type filter hook {hook} priority 0", *rules])
        table = (
            f"table {family} test {{\nchain on_{hook.split()[0]} {{\n{lines}\n}}\n}}\n"
        )
        self.run("nft", "--file", "-", stdin=table)
        self.undo.callback(self.run, "nft", "flush", "ruleset")

    def mac(self, interface):
        with self.inside(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as probe:
            probe.bind((interface, 0))
            return probe.getsockname()[4]
