# SPDX-License-Identifier: GPL-2.0-or-later
"""A network in which a policy has a main path and a spare one, and traffic to time.

client - headend - main - egress        The replies and BGP take the spare's links.
              `--- spare ---'
"""

import json
import random
import select
import socket
import struct
import subprocess
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from hosts import ENDPOINT, FIRST_PSID, HEADEND, LOCAL_BLOCK, Host, local_labels
from psidlib.capture import roomy
from psidlib.packets import Datagram
from psidlib.polling import wait_for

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


def protected_policies(colors, interval, *more):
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
            *more,
            "exit",
        ]
    return lines


PATH_PSIDS = {200: FIRST_PSID + 1, 100: FIRST_PSID + 2}


def duplicated_policy(
    interval, multiplier=MULTIPLIER, protect="protect wait-to-restore 0 duplicate"
):
    """Each path has a PSID of its own."""
    lines = [
        line
        for line in protected_policies([1], interval)[:-1]
        if "path-segment" not in line
    ]
    lines += [
        f"path-segment label {psid} candidate-path {n}"
        for n, psid in PATH_PSIDS.items()
    ]
    if protect:
        lines += [f"path-segment monitor interval {interval} multiplier {multiplier}"]
        lines += [f"path-segment {protect}"]
    return [*lines, "exit"]


def path_bindings():
    identity = f"headend {HEADEND} color 1 endpoint {ENDPOINT} discriminator"
    lines = [
        f"path-segment local-label {psid} {identity} {n}"
        for n, psid in PATH_PSIDS.items()
    ]
    return [LOCAL_BLOCK, "path-segment merge-duplicates", *lines]


class Diamond(ExitStack):
    def __init__(self):
        super().__init__()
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
        self.egress.ip(f"address add {SERVICE}/24 dev lo")
        self.add_way_back()
        with self.egress.inside():
            self.receiver = self.enter_context(
                socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            )
        roomy(self.receiver).setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        self.receiver.bind((SERVICE, PORT))
        self.receiver.setblocking(False)
        self.phases = random.Random(1)

    def add_way_back(self):
        self.egress.ip(
            f"route add {HEADEND} via 10.2.2.1", "route add default via 10.2.2.1"
        )

    def add_transport(self):
        self.headend.configure(
            "zebra",
            f"mpls lsp {MAIN_LABEL} 10.1.1.2 {MAIN_LABEL}",
            *(
                f"mpls lsp {label} 10.1.2.2 {label}"
                for label in (SPARE_LABEL, DIRECT_LABEL)
            ),
        )

    def start_steered_policy(self, egress_labels):
        """Starts both routers, with one protected policy into which BGP steers a route."""
        self.egress.start_router([*local_labels(egress_labels), ANY_RATE])
        self.headend.start_router(protected_policies([1], 1000))
        self.add_transport()
        self.wait_until_sound()
        self.steer_by_bgp()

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
            for setting in "mpls/conf/headend/input", "ipv4/conf/egress/forwarding":
                Path("/proc/sys/net", setting).write_text(str(int(forwards)))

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

    def start_traffic(self, stacks, rate, seconds):
        """The datagrams take the stacks in turn, and each carries its stack's number."""
        # The generator's frames are all of one size.
        size = 4 + 4 * max(map(len, stacks))
        packets = [
            Datagram(
                "10.0.0.1",
                SERVICE,
                PORT,
                PORT,
                number.to_bytes(4).ljust(size - 4 * len(stack)),
                stack,
            )
            for number, stack in enumerate(stacks)
        ]
        command = *self.client.frames("headend", packets), seconds, rate
        self.arrivals()
        return self.client.spawn(*command, stdout=subprocess.DEVNULL)

    def outage(self, stacks, rate, interval, seconds):
        gaps = self.gaps(stacks, rate, interval, seconds, self.let_main_path_forward)
        floor = MULTIPLIER * TIMEOUT_SHARE * interval - 1
        assert min(gaps) > floor, "no monitor finds a break so soon"
        return max(gaps)

    def gaps(self, stacks, rate, interval, seconds, let_work):
        """The longest gap in each stack's traffic, in milliseconds, when the main path breaks."""
        generator = self.start_traffic(stacks, rate, seconds)
        select.select([self.receiver], [], [])
        every_stack_has_begun = 0.02 + len(stacks) / rate
        time.sleep(every_stack_has_begun + self.phases.random() * interval / 1000)
        let_work(False)
        broken = time.time()
        # Waiting with a timeout would poll, and take instructions from the routers.
        assert generator.wait() == 0
        let_work(True)

        arrivals = [times for _, times in sorted(self.arrivals().items())]
        self.delivered = sum(map(len, arrivals))
        assert len(arrivals) == len(stacks)
        assert all(
            times[0] < broken < times[-1] - interval / 1000 for times in arrivals
        ), "the traffic did not return"
        return [
            1000 * max(b - a for a, b in zip(times, times[1:])) for times in arrivals
        ]

    def worst_outage(self, breaks, *arguments):
        def one():
            self.wait_until_back()
            return self.outage(*arguments)

        return max(one() for _ in range(breaks))

    def wait_until_back(self):
        self.wait_until_sound()
        time.sleep(0.1)

    def sent_by_client(self):
        [link] = json.loads(self.client.run(*"ip -s -j link show headend".split()))
        return link["stats64"]["tx"]["packets"]
