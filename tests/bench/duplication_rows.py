# SPDX-License-Identifier: GPL-2.0-or-later
"""What "protect" and "duplicate" add to a packet at either end, in instructions."""

import time

from diamond import (
    FIRST_BINDING_SID,
    MAIN_LABEL,
    PATH_PSIDS,
    SPARE_LABEL,
    duplicated_policy,
    path_bindings,
)
from forwarding_rows import add_sink, instructions_per_frame
from hosts import ENDPOINT, HEADEND, Host
from psidlib.packets import Datagram
from psidlib.polling import wait_for
from rows import Row

SMALL, LARGE = 18, 1400
DISTINCT_PACKETS = 256
UNKNOWN_LABEL = 999
TO_EGRESS = {label: "10.0.1.2 implicit-null" for label in (MAIN_LABEL, SPARE_LABEL)}
TO_SINK = {label: f"10.9.0.2 {label}" for label in TO_EGRESS}


def packets(size, *labels):
    """Each packet comes under each label in turn."""
    return [
        Datagram("10.0.0.1", "198.51.100.1", 9, 9, number.to_bytes(size), (label,))
        for number in range(DISTINCT_PACKETS)
        for label in labels
    ]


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
        router.connect(egress, "10.0.1")
        egress.start_router(path_bindings())
        router.start_router(duplicated_policy(1000, protect=None))

        def lead(new, old=()):
            lines = [f"mpls lsp {label} {way}" for label, way in new.items()]
            lines += [f"no mpls lsp {label} {old[label].split()[0]}" for label in old]
            router.configure("zebra", *lines)
            # zebra and the module finish with the change.
            time.sleep(3)

        def at_headend(size, copies=1):
            frames = packets(size, FIRST_BINDING_SID + 1)
            return instructions_per_frame(router, sender, frames, "direct", copies)

        def at_egress(size, copies=1):
            frames = packets(size, *list(PATH_PSIDS.values())[:copies])
            return copies * instructions_per_frame(
                egress, neighbour, frames, "direct", 1 / copies
            )

        def confirm(protect, **keys):
            """The real egress confirms the paths, which then lead to the sink and stay up."""
            lead(TO_EGRESS, TO_SINK)
            router.commit(duplicated_policy(1000, 255, protect))
            shown = {"paths": [{"monitor": "up", "detour": "ready", **keys}] * 2}
            wait_for(lambda: router.json("show sr-te path-segment"), shown)
            lead(TO_SINK, TO_EGRESS)

        lead(TO_SINK)
        plain = {size: (at_headend(size), at_egress(size)) for size in (SMALL, LARGE)}
        frames = packets(SMALL, PATH_PSIDS[200], UNKNOWN_LABEL)
        floor = 2 * instructions_per_frame(egress, neighbour, frames, "direct", 0.5)
        yield Row(
            "The floor: a packet, and a frame that the egress drops",
            "instr.",
            floor,
            plain[SMALL][1],
        )
        confirm("protect")
        yield Row(
            "Protected, at the headend / no protect",
            "instr.",
            at_headend(SMALL),
            plain[SMALL][0],
            at_most=1.10,
        )
        confirm("protect duplicate", duplicating=True)
        for size, name in (SMALL, "small"), (LARGE, "1,400 bytes"):
            ends = ("the headend", at_headend, 2.2), ("the egress", at_egress, 1.6)
            for (end, cost, bound), baseline in zip(ends, plain[size]):
                yield Row(
                    f"Duplicated, {name}, at {end} / no protect",
                    "instr.",
                    cost(size, 2),
                    baseline,
                    at_most=bound,
                )
