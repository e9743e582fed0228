# SPDX-License-Identifier: GPL-2.0-or-later
"""What the module costs the kernel's forwarding, in instructions for each packet."""

import os
from statistics import median

from hosts import ENDPOINT, FIRST_PSID, Host, local_labels
from psidlib.packets import Datagram
from psidlib.polling import wait_for
from rows import Row

ROUNDS = 5
SECONDS = 0.05
PSID = FIRST_PSID + 1
TRANSIT = 16004
SERVICE = 2000

# Each case has its link, its labels, and the bound on its ratio.
CASES = {
    "plain IP, link without MPLS": ("plain", (), 1.001),
    "plain IP, MPLS link": ("sender", (), None),
    "labelled, in transit": ("sender", (TRANSIT, PSID), 1.05),
    "PSID, at the egress": ("sender", (PSID,), 1.02),
    "PSID and a service label": ("sender", (PSID, SERVICE), 1.02),
}


def measure():
    assert os.environ.get("PSID_VM_ACCEL") == "icount", "run: tools/lab bench forwarding"
    with Host("sender") as sender, Host("plain") as plain, Host("router", ENDPOINT) as router:
        senders = {"sender": sender, "plain": plain}
        sender.connect(router, "10.0.0")
        router.ip("route delete default")
        plain.connect(router, "10.0.1")
        router.sysctl("net.mpls.conf.plain.input=0", "net.ipv4.conf.all.rp_filter=0")
        router.ip(
            "link add sink up type dummy",
            "addr add 10.9.0.1/24 dev sink",
            "route add 198.51.100.0/24 via 10.9.0.2",
        )
        router.ip(
            f"route add {TRANSIT} as {TRANSIT} via inet 10.9.0.2",
            f"route add {SERVICE} via inet 10.9.0.2",
            family="mpls",
        )
        router.start("zebra")

        def forwarded():
            line = router.run("grep", "sink:", "/proc/net/dev")
            return int(line.split(":")[1].split()[9])

        def instructions(link, stack, _):
            """The kernel forwards each frame within the call that sends it."""
            host = senders[link]
            packet = Datagram("10.0.0.1", "198.51.100.1", 9, 9, bytes(18), stack)
            command = *host.frames("router", [packet]), SECONDS, "blast"
            before = forwarded()
            rates = [float(host.run(*command)) for _ in range(ROUNDS)]
            assert forwarded() - before >= sum(rates) * SECONDS * 0.99, "frames were dropped"
            return 1e9 / median(rates)

        router.start("pathd")
        router.ip(f"route add {PSID} dev lo", family="mpls")
        stock = {what: instructions(*case) for what, case in CASES.items()}
        router.ip(f"route delete {PSID}", family="mpls")
        router.stop("pathd")

        router.start("pathd", "-M", "psid", "--tcli")
        router.commit(local_labels(1))
        router.wait_until_active("local")
        wait_for(
            lambda: router.json("show sr-te path-segment forwarding")["links"],
            [{"pop": "in-place"}] * 2,
        )
        ours = {what: instructions(*case) for what, case in CASES.items()}

        (counted,) = router.json("show sr-te path-segment local")["localLabels"]
        assert counted["packets"], "the PSID's packets were not counted"
        # Popping a label and forwarding cannot take less than forwarding alone.
        assert ours["PSID, at the egress"] > stock["plain IP, MPLS link"]
        for what, (*_, bound) in CASES.items():
            yield Row(
                f"Forwarding, {what} / no module",
                "instr.",
                ours[what],
                stock[what],
                at_most=bound,
            )
