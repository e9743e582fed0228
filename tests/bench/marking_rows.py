# SPDX-License-Identifier: GPL-2.0-or-later
"""What "period" adds to a measured packet at either end, in instructions."""

import socket
import time

from forwarding_rows import PSID, TRANSIT, add_sink, instructions_per_packet
from hosts import ENDPOINT, FAR_MAC, HEADEND, Host, local_labels, policies
from measurement_rows import BINDING_SID, MEASURE, under_policies
from psidlib.capture import ETH_P_ALL
from psidlib.packets import ETHERTYPE_MPLS, Datagram, Label, parse_packet
from psidlib.polling import wait_for
from rows import Row

DATA = Datagram("10.0.0.1", "198.51.100.1", 9, 9, bytes(18), (BINDING_SID,))
TO_EGRESS, TO_SINK = "10.0.1.2 implicit-null", f"10.9.0.2 {TRANSIT}"


def is_marked(router, sender, link):
    """Sends one packet, and looks at its PSID as it leaves."""
    with router.inside(), socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM) as tap:
        tap.bind((link, ETH_P_ALL))
        tap.settimeout(10)
        with sender.inside(), socket.socket(
            socket.AF_PACKET, socket.SOCK_DGRAM
        ) as wire:
            mac = bytes.fromhex(FAR_MAC.replace(":", ""))
            wire.sendto(bytes(DATA), ("router", ETHERTYPE_MPLS, 0, 0, mac))
        while True:
            frame, (_, ethertype, *_) = tap.recvfrom(2000)
            packet = parse_packet(ethertype, frame)
            if packet and packet.destination_port == DATA.destination_port:
                return bool(packet.stack[-1].tc)


def measure():
    with Host("router", HEADEND) as router, Host("egress", ENDPOINT) as egress:
        sender, neighbour = (
            router.enter_context(Host(name)) for name in ("sender", "neighbour")
        )
        for near, far, subnet in (sender, router, "10.0.0"), (
            neighbour,
            egress,
            "10.0.2",
        ):
            near.connect(far, subnet)
            near.give_headroom(far.name)
            far.ip("route delete default")
            add_sink(far)
        router.ip(
            "link add egress up type veth peer router netns egress",
            "addr add 10.0.1.1/24 dev egress",
        )
        egress.ip(
            "link set router up",
            "addr add 10.0.1.2/24 dev router",
            "route add default via 10.0.1.1",
        )
        egress.sysctl("net.mpls.conf.router.input=1")
        egress.start_router([*local_labels(1), "stamp reflector"])
        router.start_router(
            policies([1]) + under_policies([1], f"binding-sid {BINDING_SID}")
        )

        def path():
            return router.json("show sr-te path-segment")["paths"][0]

        def lead(new, old=None):
            lines = [f"no mpls lsp {TRANSIT} {old.split()[0]}"] if old else []
            router.configure("zebra", f"mpls lsp {TRANSIT} {new}", *lines)
            # zebra and the module finish with the change.
            time.sleep(3)

        def at_headend():
            before = path()["measureDetail"]["packets"]
            figure = instructions_per_packet(router, sender, DATA.stack, "direct")
            assert path()["measureDetail"]["packets"] > before, "nothing was counted"
            return figure

        def in_a_period(marked):
            """The real egress lets the mark flip. The sink never answers, so there it stays."""
            lead(TO_EGRESS, TO_SINK)
            router.commit(under_policies([1], f"{MEASURE} period 3"))
            wait_for(path, {"lastPeriod": {}})
            for wanted in not marked, marked:
                wait_for(lambda: is_marked(router, sender, "egress"), wanted)
            router.commit(under_policies([1], f"{MEASURE} period 3600"))
            lead(TO_SINK, TO_EGRESS)
            figure = at_headend()
            assert is_marked(router, sender, "sink") == marked
            router.commit(under_policies([1], MEASURE))
            return figure

        def at_egress(mark):
            return instructions_per_packet(egress, neighbour, [Label(PSID, tc=mark)])

        router.commit(under_policies([1], MEASURE))
        lead(TO_SINK)
        plain = at_headend(), at_egress(0)
        for marked, kind in (True, "marked"), (False, "unmarked"):
            figures = in_a_period(marked), at_egress(marked)
            for end, ours, baseline in zip(("headend", "egress"), figures, plain):
                yield Row(
                    f"Period, {kind}, at the {end} / no period",
                    "instr.",
                    ours,
                    baseline,
                    at_most=1.02,
                )
