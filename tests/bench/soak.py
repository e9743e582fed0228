# SPDX-License-Identifier: GPL-2.0-or-later
"""1,000 monitored paths under churn, link flaps, floods and restarts of zebra."""

import itertools
import os
import random
import time

from hosts import ENDPOINT, FIRST_PSID, HEADEND, local_labels, policies
from initiator_rows import two_routers
from psidlib.polling import wait_for
from responder_rows import requests
from rows import Row

PATHS = 1000
# These are bound to another path at the egress from the start: never may one be up.
MISBOUND = range(PATHS - 9, PATHS + 1)
MINUTES = float(os.environ.get("PSID_SOAK_MINUTES", 20))
PATIENCE = 300


def binding(color, bound_to):
    return (
        f"path-segment local-label {FIRST_PSID + color}"
        f" headend {HEADEND} color {bound_to} endpoint {ENDPOINT}"
    )


class Soak:
    def __init__(self, headend, egress):
        self.headend, self.egress = headend, egress
        self.random = random.Random(9545)
        self.flood_command = headend.frames("egress", requests("10.0.0.1", 100))
        self.sound = set(range(1, MISBOUND.start))

    def wait_until_up(self, colors):
        """Exactly these."""

        def difference():
            time.sleep(1)
            paths = self.headend.json("show sr-te path-segment")["paths"]
            up = {path["color"] for path in paths if path["monitor"] == "up"}
            return sorted(up ^ colors)[:10]

        wait_for(difference, [], timeout=PATIENCE)

    def some_colors(self):
        return set(self.random.sample(sorted(self.sound), 20))

    def churn_bindings(self):
        colors = self.some_colors()
        self.egress.commit([f"no {binding(color, color)}" for color in colors])
        self.wait_until_up(self.sound - colors)
        self.egress.commit([binding(color, color) for color in colors])

    def churn_policies(self):
        colors = self.some_colors()
        self.headend.commit(
            [f"no policy color {c} endpoint {ENDPOINT}" for c in colors]
        )
        self.wait_until_up(self.sound - colors)
        self.headend.commit(policies(colors, monitor=1000))

    def flap_link(self):
        self.egress.ip("link set headend down")
        self.wait_until_up(set())
        self.egress.ip("link set headend up", "route add default via 10.0.0.1")

    def flood(self):
        self.headend.run(*self.flood_command, 10, 10000)

    def restart_zebra_at_egress(self):
        self.egress.stop("zebra")
        self.wait_until_up(set())
        self.egress.start("zebra")

    def restart_zebra_at_headend(self):
        self.headend.stop("zebra")
        self.wait_until_up(set())
        self.headend.start("zebra")
        self.headend.add_transport("10.0.0.2")

    def cycle(self):
        """Returns each router's memory, the module's and in all, once all is well again."""
        for disturb in (
            self.churn_bindings,
            self.churn_policies,
            self.flap_link,
            self.flood,
            self.restart_zebra_at_egress,
            self.restart_zebra_at_headend,
        ):
            disturb()
            self.wait_until_up(self.sound)
        return [
            size / 1024
            for host in (self.headend, self.egress)
            for size in (host.module_bytes(), host.resident_bytes())
        ]


def measure():
    bindings = local_labels(MISBOUND.start - 1)
    bindings += [binding(color, PATHS + color) for color in MISBOUND]
    bindings += ["lsp-ping responder rate-limit 2000"]
    paths = policies(range(1, PATHS + 1), monitor=1000)

    with two_routers(paths, bindings) as (headend, egress):
        soak = Soak(headend, egress)
        end = time.monotonic() + MINUTES * 60
        memory = [
            soak.cycle()
            for _ in itertools.takewhile(
                lambda cycle: cycle < 2 or time.monotonic() < end, itertools.count()
            )
        ]
        for color in MISBOUND:
            assert f"color {color} endpoint {ENDPOINT} preference 100 is up" not in (
                headend.log()
            ), f"the misbound path {color} was up"
        probes = headend.json("show sr-te lsp-ping")["initiator"]["sent"]
        for host in headend, egress:
            host.stop("pathd")
            assert "memory group psid" not in host.log(), host.log()[-2000:]

    yield Row(
        f"Soak: probes in {len(memory)} cycles, no false up", "probes", probes, None
    )
    names = itertools.product(("headend", "egress"), ("module's", "resident"))
    for (router, kind), first, last in zip(names, memory[0], memory[-1]):
        what = f"Soak: {router}'s {kind} memory / first cycle"
        yield Row(what, "KiB", last, first, at_most=1.1)
