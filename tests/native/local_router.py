# SPDX-License-Identifier: GPL-2.0-or-later
"""The installed zebra, pathd and vtysh, in the namespaces of the tests' own process."""

import contextlib
import json
import os
import signal
import socket
import subprocess
from pathlib import Path

from psidlib.packets import ETHERTYPE_IP, Datagram
from psidlib.polling import PATIENCE, wait_for
from psidlib.sanitizers import assert_sanitized
from psidlib.vty import Vty

ROUTER_ID = "192.0.2.1"
PRIVATE_DIRECTORIES = ("/etc/frr", "/run/frr", "/var/lib/frr", "/var/tmp/frr")


def run(*command, check=True, **options):
    """Runs a command to its end. Its output is strict UTF-8."""
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=2 * PATIENCE, **options
    )
    assert not (check and done.returncode), f"{command}: {done.stdout}{done.stderr}"
    return done


def vtysh(*commands, **options):
    return run("vtysh", *(f"--command={line}" for line in commands), **options)


def yang_state(part):
    shown = vtysh(f"show yang operational-data /frr-pathd-psid:state/{part} pathd")
    return json.loads(shown.stdout)["frr-pathd-psid:state"][part]


def under_traffic_eng(*lines):
    return "\n".join(["segment-routing", " traffic-eng", *lines, ""])


class LocalRouter:
    """No daemon runs until it is started."""

    def __init__(self, directory):
        self.directory = directory
        self.processes = {}
        self.options = {}
        # pathd is started by this command, if there is one.
        self.wrapper = []

    def launch(self, daemon, *options):
        self.options[daemon] = options
        command = [f"/usr/lib/frr/{daemon}", "--log=stdout", "--log-level=debug"]
        command = self.wrapper * (daemon == "pathd") + command
        with open(self.directory / f"{daemon}.log", "wb") as log:
            self.processes[daemon] = subprocess.Popen(
                [*command, *options], stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        return self.processes[daemon]

    def start(self, daemon, *options):
        process = self.launch(daemon, *options)

        def answers():
            assert process.poll() is None, self.log(daemon)
            with contextlib.suppress(FileNotFoundError, ConnectionRefusedError):
                return self.show("show version", daemon)

        wait_for(answers)
        if daemon == "pathd":
            assert_sanitized(process)
        if any("grpc" in option for option in options):
            # FRR's gRPC module hangs if its daemon is stopped before the server listens.
            wait_for(lambda: "gRPC server listening" in self.log(daemon))
        if daemon == "pathd" and "zebra" in self.processes:
            wait_for(lambda: f"Router Id updated for VRF 0: {ROUTER_ID}" in self.log())

    def stop(self, daemon):
        """pathd must end well, and leave none of the module's memory."""
        process = self.processes.pop(daemon)
        process.send_signal(signal.SIGTERM)
        status = process.wait(PATIENCE)
        if daemon == "pathd":
            assert status == 0, self.log()
            assert "memory group psid" not in self.log(), self.log()

    def restart(self, daemon="pathd"):
        """It comes back with no configuration."""
        self.stop(daemon)
        self.start(daemon, *self.options[daemon])

    def close(self):
        with contextlib.ExitStack() as stack:
            for daemon in self.processes:
                stack.callback(self.stop, daemon)

    def log(self, daemon="pathd"):
        return (self.directory / f"{daemon}.log").read_text()

    def show(self, command, daemon="pathd"):
        """Asks the daemon itself, which is quicker than starting vtysh."""
        with contextlib.closing(Vty(f"/run/frr/{daemon}.vty")) as session:
            return session.run(command)

    def json(self, command):
        return json.loads(self.show(f"{command} json"))

    def load(self, text, check=True):
        """Has vtysh read the text as a configuration file."""
        file = self.directory / "loaded.conf"
        file.write_bytes(os.fsencode(text))
        return run("vtysh", "--inputfile", file, check=check)

    def configure(self, *lines, check=True):
        """Types lines under "traffic-eng"."""
        return vtysh("configure", "segment-routing", "traffic-eng", *lines, check=check)

    def lines(self):
        """What "show running-config" has under "traffic-eng"."""
        return traffic_eng_lines(self.show("show running-config"))

    def paths(self):
        return self.json("show sr-te path-segment")["paths"]

    def local_labels(self):
        return self.json("show sr-te path-segment local")["localLabels"]

    def forwarding(self):
        return self.json("show sr-te path-segment forwarding")

    @contextlib.contextmanager
    def reading_a_file(self):
        """Meanwhile no held label is released, however slow the test is."""
        with contextlib.closing(Vty("/run/frr/pathd.vty")) as session:
            session.run("configure")
            session.run("XFRR_start_configuration")
            yield
            session.run("XFRR_end_configuration")

    def receive_from_a_neighbour(self):
        """The responder's first packet comes in on a link that has no MPLS input."""
        packet = Datagram("198.51.100.2", "127.0.0.1", 3503, 3503, bytes(32))
        mac = "02:00:00:00:00:01"
        with contextlib.ExitStack() as stack:
            run(*f"ip link add near up address {mac} type veth peer far".split())
            stack.callback(run, "ip", "link", "delete", "near")
            run("ip", "link", "set", "far", "up")
            far = stack.enter_context(
                socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
            )
            to = ("far", ETHERTYPE_IP[4], 0, 0, bytes.fromhex(mac.replace(":", "")))
            far.sendto(bytes(packet), to)
            wait_for(lambda: self.json("show sr-te lsp-ping"), {"received": 1})


def traffic_eng_lines(config):
    lines = []
    for line in config.partition("\n traffic-eng\n")[2].splitlines():
        if not line.startswith("  "):
            break
        lines.append(line)
    return lines


@contextlib.contextmanager
def private_frr_directories():
    """FRR's files as its package leaves them, gone afterwards."""
    daemons = Path("/etc/frr/daemons").read_text()
    with contextlib.ExitStack() as stack:
        for directory in PRIVATE_DIRECTORIES:
            os.makedirs(directory, exist_ok=True)
            run(
                "mount",
                "-t",
                "tmpfs",
                "-o",
                "uid=frr,gid=frr,mode=755",
                "frr",
                directory,
            )
            stack.callback(run, "umount", "--lazy", directory)
        Path("/etc/frr/daemons").write_text(daemons)
        Path("/etc/frr/vtysh.conf").write_text("service integrated-vtysh-config\n")
        yield
