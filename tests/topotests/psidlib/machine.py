# SPDX-License-Identifier: GPL-2.0-or-later
"""A whole Debian in namespaces of its own, for the tests that install and remove things."""

import contextlib
import re
import shutil
import subprocess
from pathlib import Path

from psidlib.polling import PATIENCE, wait_for

BINDING = "path-segment local-label 15900 headend 192.0.2.1 color 10 endpoint 192.0.2.4"
CANDIDATE = "candidate-path preference 100 name main explicit segment-list LIST"
# One of our lines stands before one of pathd's, which must outlive its refusal.
CONFIGURATION = f"""
segment-routing
traffic-eng
{BINDING}
segment-list LIST
index 10 mpls label 16004
exit
policy color 10 endpoint 192.0.2.4
path-segment label 15901
{CANDIDATE}
"""
FRRINIT = "/usr/lib/frr/frrinit.sh"
MODULES = "usr/lib/x86_64-linux-gnu/frr/modules"

# The first process of new namespaces: it reaps the daemons, and all ends when its input does.
BOOT = """
set -e
mount -t tmpfs -o mode=755 root "$1" && cd "$1" && mkdir root
if [ -d "$2" ]; then
    mkdir upper scratch
    mount -t overlay -o "lowerdir=$2,upperdir=upper,workdir=scratch" root root
else
    mount --bind root root && tar -C root -xf "$2"
fi
cd root
mount -t proc proc proc && mount -t sysfs sysfs sys && ip link set lo up
mount --rbind /dev dev
cp --remove-destination /etc/resolv.conf /etc/hosts etc/
echo booted && read -r
"""


def host(*command, **options):
    return subprocess.run(
        command, check=True, text=True, stdout=subprocess.PIPE, **options
    ).stdout


FRR_SERIES = re.search(r"\d+\.\d+", host("dpkg-query", "--show", "frr"))[0]


class Machine:
    def __init__(self, pid, mount_point):
        self.pid = pid
        self.mount_point = mount_point
        self.root = Path(f"/proc/{pid}/root{mount_point}")
        self.vtysh = "vtysh"

    def run(self, script, check=True, online=False, timeout=5 * PATIENCE):
        """A daemon would hold a pipe open, so the output goes to a file.

        Only a command that is "online" has the lab's network, to reach Debian's archive.
        """
        enter = ["nsenter", f"--target={self.pid}", "--mount"]
        enter += [] if online else ["--net"]
        enter += [f"--pid=/proc/{self.pid}/ns/pid_for_children"]
        with open(self.root / "tmp/output", "w+") as output:
            done = subprocess.run(
                [*enter, "chroot", self.mount_point, "sh", "-ec", script],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                timeout=timeout,
            )
            output.seek(0)
            text = output.read()
        assert not (check and done.returncode), f"{script}: {text}"
        return text

    def install(self, file, **options):
        """With no package lists and no network, apt can add nothing to the file."""
        shutil.copy(file, self.root / "tmp")
        return self.run(
            f"apt-get install --yes --reinstall /tmp/{file.name}", **options
        )

    def start_with_the_module(self, options="-M psid"):
        self.run(
            f"sed -i 's/^pathd=no/pathd=yes/; s/^pathd_options=\"/&{options}/' /etc/frr/daemons\n"
            f"{FRRINIT} restart"
        )
        self.wait_for_output("show sr-te lsp-ping", "Responder: running")
        (self.root / "tmp/lines").write_text(CONFIGURATION)
        self.run(f"{self.vtysh} --inputfile /tmp/lines; {self.vtysh} -c write")

    def wait_for_output(self, command, text):
        def shown():
            output = self.run(f"{self.vtysh} -c '{command}'", check=False)
            return text if text in output else output

        wait_for(shown, text)

    def assert_policy_survives_a_restart(self):
        """Returns what pathd says on its standard error, which watchfrr would not pass on."""
        self.run(f"{FRRINIT} restart")
        self.wait_for_output("show running-config", CANDIDATE)
        self.wait_for_output("show sr-te policy", "192.0.2.4")
        return self.run("/usr/lib/frr/pathd -M psid --dryrun -f /dev/null", check=False)

    def assert_binding_survives_a_restart(self):
        self.run(f"{FRRINIT} restart")
        self.wait_for_output("show running-config", BINDING)
        self.wait_for_output("show sr-te path-segment local", "15900")


@contextlib.contextmanager
def booted(directory, image):
    """The image is a tar file, or a directory, which stays as it is."""
    home = directory / "machine"
    home.mkdir()
    command = ["unshare", "--mount", "--net", "--pid", "--fork", "--kill-child"]
    with subprocess.Popen(
        [*command, "bash", "-c", BOOT, "-", home, image],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as init:
        assert init.stdout.readline() == b"booted\n"
        yield Machine(init.pid, home / "root")
