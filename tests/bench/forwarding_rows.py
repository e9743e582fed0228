# SPDX-License-Identifier: GPL-2.0-or-later
"""What the module costs the kernel's forwarding, in instructions for each packet."""

from hosts import ENDPOINT, FIRST_PSID, Host, local_labels
from psidlib.packets import Datagram
from psidlib.polling import expect
from rows import Row

ROUNDS = 7
SECONDS = 0.02
PSID = FIRST_PSID + 1
TRANSIT = 16004
SERVICE = 2000

UNSERVED = "plain IP, link without MPLS"

# Each case has its link, its labels, and the bound on its ratio.
CASES = {
    UNSERVED: ("plain", (), None),
    "plain IP, MPLS link": ("sender", (), None),
    "labelled, in transit": ("sender", (TRANSIT, PSID), 1.05),
    "PSID, at the egress": ("sender", (PSID,), 1.02),
    "PSID and a service label": ("sender", (PSID, SERVICE), 1.02),
    "a service label alone": ("sender", (SERVICE,), None),
    "PSID, frame without headroom": ("cramped", (PSID,), None),
}


def add_sink(router):
    router.ip(
        "link add sink up type dummy",
        "addr add 10.9.0.1/24 dev sink",
        "route add 198.51.100.0/24 via 10.9.0.2",
    )


def instructions_per_packet(router, sender, stack, mode="blast"):
    packet = Datagram("10.0.0.1", "198.51.100.1", 9, 9, bytes(18), stack)
    return instructions_per_frame(router, sender, [packet], mode)


def instructions_per_frame(router, sender, packets, mode, share_forwarded=1):
    """The kernel forwards each frame within the call that sends it."""

    def forwarded():
        line = router.run("grep", "sink:", "/proc/net/dev")
        return int(line.split(":")[1].split()[9])

    command = *sender.frames(router.name, packets), SECONDS, mode
    before = forwarded()
    rates = [float(sender.run(*command)) for _ in range(ROUNDS)]
    expected = sum(rates) * SECONDS * share_forwarded
    assert (
        0.99 * expected <= forwarded() - before <= 1.25 * expected
    ), "frames went astray"
    # In the other rounds, some daemon has had a turn on the one CPU.
    return 1e9 / max(rates)


def measure():
    with Host("router", ENDPOINT) as router:
        senders = {}
        for number, name in enumerate(("sender", "plain", "cramped")):
            senders[name] = router.enter_context(Host(name))
            senders[name].connect(router, f"10.0.{number}")
            router.ip("route delete default")
            if name != "cramped":
                senders[name].give_headroom("router")
        router.sysctl("net.mpls.conf.plain.input=0", "net.ipv4.conf.all.rp_filter=0")
        add_sink(router)
        router.ip(
            f"route add {TRANSIT} as {TRANSIT} via inet 10.9.0.2",
            f"route add {SERVICE} via inet 10.9.0.2",
            family="mpls",
        )
        router.start("zebra")

        def instructions(link, stack, _):
            return instructions_per_packet(router, senders[link], stack)

        router.start("pathd")
        router.ip(f"route add {PSID} dev lo", family="mpls")
        stock = {what: instructions(*case) for what, case in CASES.items()}
        router.ip(f"route delete {PSID}", family="mpls")
        # Once any link has an ingress hook, even an empty one, the kernel looks for one on all.
        router.run("tc", "qdisc", "add", "dev", "sink", "ingress")
        beside_a_hook = instructions(*CASES[UNSERVED])
        router.run("tc", "qdisc", "delete", "dev", "sink", "ingress")
        router.stop("pathd")

        router.start("pathd", "-M", "psid", "--tcli")
        router.commit(local_labels(1))
        router.wait_until_active("local")
        expect(
            router.json("show sr-te path-segment forwarding")["links"],
            [{"pop": "in-place"}] * 3,
        )
        ours = {what: instructions(*case) for what, case in CASES.items()}

        (counted,) = router.json("show sr-te path-segment local")["localLabels"]
        assert counted["packets"], "the PSID's packets were not counted"
        # Popping a label and forwarding cannot take less than forwarding alone.
        assert ours["PSID, at the egress"] > stock["plain IP, MPLS link"]
        for what, without in (
            ("PSID, at the egress", "plain IP, MPLS link"),
            ("PSID and a service label", "a service label alone"),
        ):
            yield Row(
                f"Forwarding, {what} / no PSID", "instr.", ours[what], stock[without]
            )
        for what, (*_, bound) in CASES.items():
            yield Row(
                f"Forwarding, {what} / no module",
                "instr.",
                ours[what],
                stock[what],
                at_most=bound,
            )
        yield Row(
            f"Forwarding, {UNSERVED} / idle hook",
            "instr.",
            ours[UNSERVED],
            beside_a_hook,
            at_most=1.001,
        )
