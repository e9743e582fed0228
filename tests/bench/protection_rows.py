# SPDX-License-Identifier: GPL-2.0-or-later
"""How long traffic is lost after a silent break, on a clock that counts instructions.

client - headend - main - egress        The replies and BGP take the spare's links.
              `--- spare ---'
"""

import os
import random
import re
import select
import socket
import struct
import subprocess
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from hosts import (
    ENDPOINT,
    FIRST_PSID,
    HEADEND,
    TRAFFIC_ENG,
    Host,
    local_labels,
    policies,
)
from psidlib.capture import roomy
from psidlib.packets import Datagram
from psidlib.polling import wait_for
from rows import Row

MAIN_LABEL, SPARE_LABEL, DIRECT_LABEL = 17001, 17002, 16004
FIRST_BINDING_SID = 1000
SERVICE, PORT = "203.0.113.1", 9000
MULTIPLIER = 3
# Each lost probe is awaited for this share of the interval, and is then repeated.
TIMEOUT_SHARE = 0.9
SO_TIMESTAMP = 29
ANY_RATE = "lsp-ping responder rate-limit 100000"

BGP = """router bgp 64496
bgp router-id {me}
neighbor {peer} remote-as internal
neighbor {peer} update-source {me}
neighbor {peer} timers connect 1
address-family ipv4 unicast
"""


def protected_policies(colors, interval):
    lines = []
    for name, label in ("main", MAIN_LABEL), ("spare", SPARE_LABEL):
        lines += [f"segment-list {name}", f"index 10 mpls label {label}", "exit"]
    for color in colors:
        lines += [
            f"policy color {color} endpoint {ENDPOINT}",
            f"binding-sid {FIRST_BINDING_SID + color}",
            "candidate-path preference 200 name main explicit segment-list main",
            "candidate-path preference 100 name spare explicit segment-list spare",
            f"path-segment label {FIRST_PSID + color}",
            f"path-segment monitor interval {interval} multiplier {MULTIPLIER}",
            "path-segment protect wait-to-restore 0",
            "exit",
        ]
    return lines


class Diamond(ExitStack):
    def __init__(self):
        super().__init__()
        assert (
            os.environ.get("PSID_VM_ACCEL") == "icount"
        ), "run: tools/lab bench protection"
        self.client, self.main, self.spare = (
            self.enter_context(Host(name)) for name in ("client", "main", "spare")
        )
        self.headend = self.enter_context(Host("headend", HEADEND))
        self.egress = self.enter_context(Host("egress", ENDPOINT))

        self.client.connect(self.headend, "10.0.0")
        for number, middle in enumerate((self.main, self.spare), 1):
            self.headend.connect(middle, f"10.1.{number}")
            middle.connect(self.egress, f"10.2.{number}")
            self.egress.ip("route delete default")
        for host, labels, gateway in (
            (self.main, [MAIN_LABEL], "10.2.1.2"),
            (self.spare, [SPARE_LABEL, DIRECT_LABEL], "10.2.2.2"),
        ):
            host.ip(
                *(f"route add {label} via inet {gateway}" for label in labels),
                family="mpls",
            )
        self.headend.ip("route delete default", f"route add {ENDPOINT} via 10.1.2.2")
        self.spare.ip(f"route add {ENDPOINT} via 10.2.2.2")
        self.egress.ip(
            f"route add {HEADEND} via 10.2.2.1",
            "route add default via 10.2.2.1",
            f"address add {SERVICE}/24 dev lo",
        )
        with self.egress.inside():
            self.receiver = self.enter_context(
                socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            )
        roomy(self.receiver).setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        self.receiver.bind((SERVICE, PORT))
        self.receiver.setblocking(False)
        self.phases = random.Random(1)

    def add_transport(self):
        self.headend.configure(
            "zebra",
            f"mpls lsp {MAIN_LABEL} 10.1.1.2 {MAIN_LABEL}",
            *(
                f"mpls lsp {label} 10.1.2.2 {label}"
                for label in (SPARE_LABEL, DIRECT_LABEL)
            ),
        )

    def steer_by_bgp(self):
        for host in self.headend, self.egress:
            host.start("bgpd")
        self.headend.configure(
            "bgpd",
            *("route-map STEER permit 10", "set sr-te color 1", "exit"),
            *BGP.format(me=HEADEND, peer=ENDPOINT).splitlines(),
            f"neighbor {ENDPOINT} route-map STEER in",
        )
        self.egress.configure(
            "bgpd",
            *BGP.format(me=ENDPOINT, peer=HEADEND).splitlines(),
            "network 203.0.113.0/24",
        )
        wait_for(lambda: str(MAIN_LABEL) in self.headend.run("ip", "route"))

    def paths(self):
        return self.headend.json("show sr-te path-segment")["paths"]

    def wait_until_sound(self):
        def is_sound(path):
            return path["monitor"] == "up" and path["state"] in ("active", "standby")

        wait_for(lambda: all(map(is_sound, self.paths())))

    def let_main_path_forward(self, forwards):
        with self.main.inside():
            Path("/proc/sys/net/mpls/conf/headend/input").write_text(str(int(forwards)))

    def arrivals(self):
        """The kernel's times of arrival, by the number in each datagram."""
        times = defaultdict(list)
        while True:
            try:
                payload, ((*_, stamp),), *_ = self.receiver.recvmsg(4, 64)
            except BlockingIOError:
                return times
            seconds, microseconds = struct.unpack("qq", stamp)
            times[payload].append(seconds + microseconds / 1e6)

    def outage(self, stacks, rate, interval, seconds):
        """The longest gap in any stack's traffic, in milliseconds, when the main path breaks."""
        packets = [
            Datagram("10.0.0.1", SERVICE, PORT, PORT, number.to_bytes(4), stack)
            for number, stack in enumerate(stacks)
        ]
        command = *self.client.frames("headend", packets), seconds, rate
        self.arrivals()
        generator = self.client.spawn(*command, stdout=subprocess.DEVNULL)
        select.select([self.receiver], [], [])
        time.sleep(0.02 + self.phases.random() * interval / 1000)
        self.let_main_path_forward(False)
        broken = time.time()
        # Waiting with a timeout would poll, and take instructions from the routers.
        assert generator.wait() == 0
        self.let_main_path_forward(True)

        arrivals = self.arrivals().values()
        assert len(arrivals) == len(stacks)
        assert all(
            times[0] < broken < times[-1] - interval / 1000 for times in arrivals
        ), "the traffic did not return"
        gaps = [
            1000 * max(b - a for a, b in zip(times, times[1:])) for times in arrivals
        ]
        assert (
            min(gaps) > MULTIPLIER * TIMEOUT_SHARE * interval - 1
        ), "no monitor finds a break so soon"
        return max(gaps)

    def worst_outage(self, breaks, *arguments):
        def one():
            self.wait_until_sound()
            time.sleep(0.1)
            return self.outage(*arguments)

        return max(one() for _ in range(breaks))


def measure_outages():
    with Diamond() as net:
        net.egress.start_router([*local_labels(100), ANY_RATE])
        net.headend.start_router(protected_policies([1], 1000))
        net.add_transport()
        net.wait_until_sound()
        net.steer_by_bgp()

        net.headend.commit(protected_policies([1], 10))
        for what, stack in ("Binding SID", [FIRST_BINDING_SID + 1]), (
            "steered route",
            [],
        ):
            worst = net.worst_outage(40, [stack], 4000, 10, 0.2)
            yield Row(
                f"Outage at 10 ms x 3, {what}, worst of 40",
                "ms",
                worst,
                None,
                at_most=50,
            )

        colors = range(1, 101)
        stacks = [[FIRST_BINDING_SID + color] for color in colors]
        for interval in 100, 30:
            net.headend.commit(protected_policies(colors, interval))
            worst = net.worst_outage(3, stacks, 10000, interval, 0.8)
            detection = (1 + MULTIPLIER * TIMEOUT_SHARE) * interval
            what = f"100 policies at {interval} ms x 3, outage less detection"
            yield Row(what, "ms", worst - detection, None, at_most=150)


def outage_during_commits(net, stacks):
    """pathd commits each line by itself, and attends to its monitors only between two."""
    lines = ["configure", *TRAFFIC_ENG]
    lines += [f"path-segment hold-time {600 + n % 2}" for n in range(1000)]
    vtysh = net.headend.spawn(
        "vtysh",
        f"--pathspace={net.headend.name}",
        *(f"--command={line}" for line in lines),
    )
    wait_for(
        lambda: net.headend.json("show sr-te path-segment forwarding")["holdTime"]
        >= 600
    )
    worst = net.worst_outage(3, stacks, 1000, 100, 3)
    assert vtysh.poll() is None, "the commits ended too soon"
    return worst


def measure_reload():
    """Both ends reload, in the classic mode of commands that frr-reload.py needs."""
    renamed, protected = 10, 1011
    with Diamond() as net:
        configs = {
            net.egress: [*local_labels(protected), ANY_RATE],
            net.headend: policies(range(1, protected), monitor=100)
            + protected_policies([protected], 100),
        }
        for host, lines in configs.items():
            host.start("zebra")
            host.start("pathd", "-M", "psid")
            file = host.directory / "frr.conf"
            file.write_text("\n".join([*TRAFFIC_ENG, *lines, ""]))
            host.run(
                "vtysh",
                f"--pathspace={host.name}",
                "--daemon=pathd",
                f"--inputfile={file}",
            )
        net.add_transport()
        net.wait_until_sound()

        def changes():
            return {
                path["color"]: path["monitorDetail"]["changes"] for path in net.paths()
            }

        before, began = changes(), time.monotonic()
        reloads = [
            net.headend.start_reload("name direct", "name renamed", renamed),
            net.egress.start_reload(
                ANY_RATE, f"{ANY_RATE}\n  path-segment hold-time 600", 1
            ),
        ]
        assert [reload.wait() for reload in reloads] == [0, 0]
        seconds = time.monotonic() - began
        # A renamed path is a new one, whose count starts again.
        pattern = r"policy color (\d+) .*\n.* name direct "
        kept = [
            int(color)
            for color in re.findall(pattern, net.headend.show("write terminal"))
        ]
        assert len(kept) == 1000
        after = changes()
        what = f"False changes of 1,000 monitors in {seconds:.0f} s of reload"
        yield Row(
            what,
            "changes",
            sum(after[color] - before[color] for color in kept),
            None,
            at_most=0,
        )

        stacks = [[FIRST_BINDING_SID + protected]]
        yield Row(
            "Outage at 100 ms x 3 beside them, worst of 3",
            "ms",
            net.worst_outage(3, stacks, 1000, 100, 1),
            None,
        )
        yield Row(
            "The same while pathd commits, worst of 3",
            "ms",
            outage_during_commits(net, stacks),
            None,
        )
