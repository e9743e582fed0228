# SPDX-License-Identifier: GPL-2.0-or-later
"""The installed zebra, pathd and vtysh, in the namespaces of the tests' own process."""

import contextlib
import json
import os
import socket
import subprocess
from pathlib import Path

from psidlib.daemons import MOUNT_PRIVATE, PRIVATE_DIRECTORIES, Daemons
from psidlib.packets import ETHERTYPE_IP, Datagram
from psidlib.polling import PATIENCE, wait_for
from psidlib.vty import Vty

ROUTER_ID = "192.0.2.1"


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


class LocalRouter(Daemons):
    """No daemon runs until it is started."""

    def __init__(self, directory):
        super().__init__()
        self.directory = directory

    def spawn(self, *command, **options):
        return subprocess.Popen(command, **options)

    def start(self, daemon, *options):
        """The daemon has no configuration, and its log starts afresh."""
        self.log_file(daemon).unlink(missing_ok=True)
        self.options[daemon] = options
        self.launch(daemon)
        self.wait_until_started(daemon)
        self.close_session(daemon)
        if any("grpc" in option for option in options):
            # FRR's gRPC module hangs if its daemon is stopped before the server listens.
            wait_for(lambda: "gRPC server listening" in self.log(daemon))
        if daemon == "pathd" and "zebra" in self.processes:
            wait_for(lambda: f"Router Id updated for VRF 0: {ROUTER_ID}" in self.log())

    def restart(self, daemon="pathd"):
        self.stop(daemon)
        self.start(daemon, *self.options[daemon])

    def close(self):
        with contextlib.ExitStack() as stack:
            for daemon in self.processes:
                stack.callback(self.stop, daemon)

    def show(self, command, daemon="pathd"):
        """No session is kept, because some tests have FRR's own scripts restart the daemons."""
        try:
            return super().show(command, daemon)
        finally:
            self.close_session(daemon)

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
            run(*MOUNT_PRIVATE.split(), directory)
            stack.callback(run, "umount", "--lazy", directory)
        Path("/etc/frr/daemons").write_text(daemons)
        Path("/etc/frr/vtysh.conf").write_text("service integrated-vtysh-config\n")
        yield
