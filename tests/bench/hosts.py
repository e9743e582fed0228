# SPDX-License-Identifier: GPL-2.0-or-later
"""Namespaces with stock zebra and pathd, on static labels."""

import re
import shutil
import struct
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from psidlib.daemons import Daemons
from psidlib.node import network_namespace
from psidlib.polling import wait_for

PROGRAMS = Path(__file__).resolve().parent
FAR_MAC = "02:00:00:00:00:02"
HEADEND = "192.0.2.1"
ENDPOINT = "192.0.2.4"
FIRST_PSID = 20000
LAST_PSID = 129999
LOCAL_BLOCK = f"path-segment local-block {FIRST_PSID} {LAST_PSID}"
TRAFFIC_ENG = ["segment-routing", "traffic-eng"]

# An emulated CPU takes minutes over the largest configurations.
SLOW = 1800


def binding(color, bound_to=None):
    """The label of colour N is FIRST_PSID + N."""
    return (
        f"path-segment local-label {FIRST_PSID + color}"
        f" headend {HEADEND} color {bound_to or color} endpoint {ENDPOINT}"
    )


def local_labels(count):
    return [LOCAL_BLOCK] + [binding(color) for color in range(1, count + 1)]


def policies(colors, psids=True, monitor=None):
    lines = ["segment-list direct", "index 10 mpls label 16004", "exit"]
    for color in colors:
        lines += [
            f"policy color {color} endpoint {ENDPOINT}",
            "candidate-path preference 100 name direct explicit segment-list direct",
        ]
        lines += [f"path-segment label {FIRST_PSID + color}"] * psids
        lines += [f"path-segment monitor interval {monitor}"] if monitor else []
        lines += ["exit"]
    return lines


class Host(ExitStack, Daemons):
    """A namespace. All that is started in it ends with it."""

    patience = SLOW

    def __init__(self, name, loopback=None, mpls=True):
        ExitStack.__init__(self)
        Daemons.__init__(self)
        self.name = name
        self.common_options = "--log=stdout", f"--pathspace={name}"
        self.has_bridge = False
        self.directory = Path(self.enter_context(tempfile.TemporaryDirectory()))
        subprocess.run(["ip", "netns", "add", name], check=True)
        self.callback(subprocess.run, ["ip", "netns", "delete", name], check=True)
        self.ip("link set lo up", *[f"addr add {loopback}/32 dev lo"] * bool(loopback))
        self.sysctl("net.ipv4.ip_forward=1", "net.ipv6.conf.default.disable_ipv6=1")
        if mpls:
            self.sysctl(
                f"net.mpls.platform_labels={LAST_PSID + 1}", "net.mpls.conf.lo.input=1"
            )
        Path(f"/etc/frr/{name}").mkdir(exist_ok=True)
        Path(f"/etc/frr/{name}/vtysh.conf").touch()
        Path(f"/run/frr/{name}").mkdir(parents=True, exist_ok=True)
        shutil.chown(f"/run/frr/{name}", "frr", "frr")

    def inside(self):
        return network_namespace(f"/run/netns/{self.name}")

    def command(self, *words):
        return ["nsenter", f"--net=/run/netns/{self.name}", *map(str, words)]

    def run(self, *words, **options):
        return subprocess.run(
            self.command(*words),
            check=True,
            stdout=subprocess.PIPE,
            text=True,
            timeout=SLOW,
            **options,
        ).stdout

    def spawn(self, *words, **options):
        process = self.enter_context(subprocess.Popen(self.command(*words), **options))
        self.callback(process.kill)
        return process

    def ip(self, *lines, family="inet"):
        self.run("ip", "-family", family, "-batch", "-", input="\n".join(lines) + "\n")

    def sysctl(self, *settings):
        self.run("sysctl", "-q", *settings)

    def connect(self, far, subnet):
        """Each end is named after the other host. Ours is SUBNET.1, and theirs SUBNET.2."""
        self.ip(
            f"link add {far.name} type veth"
            f" peer {self.name} address {FAR_MAC} netns {far.name}"
        )
        for host, other, last in (self, far, 1), (far, self, 2):
            host.ip(
                f"addr add {subnet}.{last}/24 dev {other.name}",
                f"link set {other.name} up",
            )
            host.sysctl(f"net.mpls.conf.{other.name}.input=1")
        far.ip(f"route add default via {subnet}.1")

    def give_headroom(self, link):
        """A NIC's driver leaves room in front of a frame, but a packet socket on a veth does not.

        It does once the veth shares a bridge with a tunnel. The frames do not pass that bridge.
        """
        if not self.has_bridge:
            self.ip(
                "link add bridge type bridge",
                "link add tunnel master bridge type vxlan id 1 dstport 4789",
            )
        self.has_bridge = True
        self.ip(f"link set {link} master bridge")

    def vty_file(self, daemon):
        return Path(f"/run/frr/{self.name}/{daemon}.vty")

    def start(self, daemon, *options):
        # Without mgmtd, zebra tries its notifications again and again.
        if daemon == "zebra" and "mgmtd" not in self.processes:
            self.start("mgmtd")
        self.options[daemon] = options
        self.launch(daemon)
        self.wait_until_started(daemon)

    def start_router(self, lines):
        """Transactional mode takes any amount of configuration in one commit."""
        self.start("zebra")
        self.start("pathd", "-M", "psid", "--tcli")
        self.commit(lines)

    def commit(self, lines):
        for line in ["configure", *TRAFFIC_ENG, *lines, "exit", "exit"]:
            self.show(line)
        self.show("commit")
        self.show("end")

    def configure(self, daemon, *lines):
        for line in "configure", *lines, "end":
            self.show(line, daemon)

    def load(self, lines):
        """Loads a file as FRR does at boot, and returns when pathd has committed it all."""
        file = self.directory / "frr.conf"
        file.write_text("\n".join([*TRAFFIC_ENG, *lines, ""]))
        options = f"--pathspace={self.name}", "--daemon=pathd", "--no-fork"
        self.run("vtysh", *options, f"--inputfile={file}")

    def start_reload(self, old, new, count):
        """Starts frr-reload.py on pathd's configuration, with a text replaced so many times."""
        file = self.directory / "edited.conf"
        file.write_text(self.show("write terminal").replace(old, new, count))
        options = "--reload", f"--pathspace={self.name}", "--daemon=pathd"
        return self.spawn("/usr/lib/frr/frr-reload.py", *options, file)

    def add_transport(self, gateway):
        self.configure("zebra", f"mpls lsp 16004 {gateway} implicit-null")

    def wait_until_active(self, *kind):
        def all_active():
            # Each look takes a second of pathd's time.
            time.sleep(3)
            [rows] = self.json(" ".join(["show sr-te path-segment", *kind])).values()
            return all(row["state"] == "active" for row in rows)

        wait_for(all_active, timeout=SLOW)

    def wait_until_installed(self, count):
        """Waits for so many local labels in the kernel, without making pathd work."""

        def installed():
            time.sleep(1)
            return self.run("ip", "-M", "route", "show").count("dev lo")

        wait_for(installed, count, timeout=SLOW)

    def pid(self, daemon="pathd"):
        return self.processes[daemon].pid

    def memory(self, daemon, figure):
        status = Path(f"/proc/{self.pid(daemon)}/status").read_text()
        return int(re.search(rf"{figure}:\s*(\d+)", status)[1]) * 1024

    def resident_bytes(self):
        return self.memory("pathd", "RssAnon")

    def module_bytes(self):
        """What the module has allocated, by FRR's own accounting."""
        group = self.show("show memory").split("qmem psid ---")[1].split("---")[0]
        rows = [line.partition(":")[2].split() for line in group.splitlines()[2:]]
        return sum(int(row[-3]) for row in rows if len(row) >= 4)

    def frames(self, link, datagrams):
        """The generator's command line, up to its seconds and mode."""
        header = bytes.fromhex(FAR_MAC.replace(":", "")) + b"\2\0\0\0\0\1"
        frames = [
            header + struct.pack("!H", datagram.ethertype) + bytes(datagram)
            for datagram in datagrams
        ]
        with tempfile.NamedTemporaryFile(dir=self.directory, delete=False) as file:
            file.write(b"".join(frames))
        return PROGRAMS / "generator", link, file.name, len(frames[0])


class Shell:
    """A vtysh that is already running, so that its start-up is in no figure."""

    def __init__(self, host):
        self.process = host.spawn(
            "vtysh",
            f"--pathspace={host.name}",
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, command, last_line):
        """The output, up to the first line that matches."""
        print(command, file=self.process.stdin, flush=True)
        output = []
        while not output or not re.search(last_line, output[-1]):
            output.append(self.process.stdout.readline())
            assert output[-1] and not output[-1].startswith("%"), output
        return "".join(output)
