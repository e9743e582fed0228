# SPDX-License-Identifier: GPL-2.0-or-later
"""What the taps cost the kernel's forwarding."""

from statistics import median

from hosts import ENDPOINT, FIRST_PSID, Host, local_labels
from psidlib.packets import Datagram
from rows import Row

ROUNDS = 7
PSID = FIRST_PSID + 1
STACKS = {
    "labelled, in transit": (16004, PSID),
    "labelled, at the egress": (PSID,),
    "plain IP": (),
}


def measure():
    with Host("sender") as sender, Host("router", ENDPOINT) as router:
        sender.connect(router, "10.0.0")
        router.ip(
            "link add sink up type dummy",
            "addr add 10.9.0.1/24 dev sink",
            "route add 198.51.100.0/24 via 10.9.0.2",
        )
        router.ip("route add 16004 as 16004 via inet 10.9.0.2", family="mpls")
        router.start("zebra")
        commands = [
            sender.frames(
                "router", [Datagram("10.0.0.1", "198.51.100.1", 9, 9, bytes(18), stack)]
            )
            for stack in STACKS.values()
        ]

        def forwarded():
            line = router.run("grep", "sink:", "/proc/net/dev")
            return int(line.split(":")[1].split()[9])

        def rates():
            """The kernel forwards each frame within the call that sends it."""
            before = forwarded()
            each = [
                median(float(sender.run(*command, 0.3, "blast")) for _ in range(3))
                for command in commands
            ]
            assert forwarded() - before > sum(each) * 0.6, "the frames were dropped"
            return each

        def with_module():
            router.start("pathd", "-M", "psid", "--tcli")
            router.commit(local_labels(1))
            router.wait_until_active("local")
            each = rates()
            router.stop("pathd")
            return each

        def without():
            router.start("pathd")
            router.ip(f"route replace {PSID} dev lo", family="mpls")
            each = rates()
            router.ip(f"route delete {PSID}", family="mpls")
            router.stop("pathd")
            return each

        samples = [with_module() + without() for _ in range(ROUNDS)]
        medians = [median(column) for column in zip(*samples)]
        for what, ours, stock in zip(STACKS, medians, medians[len(STACKS) :]):
            yield Row(
                f"Forwarding, {what} / no module",
                "a second",
                ours,
                stock,
                at_least=0.95,
            )
