# SPDX-License-Identifier: GPL-2.0-or-later
"""1,000 monitored policies under churn, breaks, floods and restarts of zebra."""

import itertools
import json
import os
import random
import time

from diamond import FIRST_BINDING_SID, Diamond, protected_policies
from hosts import ENDPOINT, binding, local_labels, policies
from psidlib.polling import wait_for
from responder_rows import requests
from rows import Row

POLICIES = 1000
# These have a main path and a spare one, and are protected and measured.
PROTECTED = range(1, 101)
MAIN, SPARE = 200, 100
# These are bound to another path at the egress from the start: never may one be up.
MISBOUND = range(POLICIES - 9, POLICIES + 1)
PLAIN = range(PROTECTED.stop, MISBOUND.start)
INTERVAL_MSEC = 1000
MINUTES = float(os.environ.get("PSID_SOAK_MINUTES", 10))
PATIENCE = 120


def paths_of(colors, preference=SPARE):
    """A plain policy's only path has the spare's preference."""
    return {(color, preference) for color in colors}


class Soak(Diamond):
    def __init__(self):
        super().__init__()
        self.random = random.Random(9545)
        self.sound = paths_of([*PROTECTED, *PLAIN]) | paths_of(PROTECTED, MAIN)
        self.really_lost = self.shown_lost = 0

        bindings = local_labels(MISBOUND.start - 1)
        bindings += [binding(color, POLICIES + color) for color in MISBOUND]
        bindings += ["lsp-ping responder rate-limit 3000", "stamp reflector"]
        self.egress.start_router(bindings)
        self.headend.start_router(
            protected_policies(PROTECTED, INTERVAL_MSEC, "path-segment measure")
            + policies([*PLAIN, *MISBOUND], monitor=INTERVAL_MSEC)
        )
        self.add_transport()
        self.wait_until_up(self.sound)

    def wait_until_up(self, wanted):
        """Exactly these."""

        def difference():
            time.sleep(2)
            rows = (row for row in self.paths() if row["monitor"] == "up")
            up = {(row["color"], row["preference"]) for row in rows}
            return sorted(up ^ wanted)[:10]

        wait_for(difference, [], timeout=PATIENCE)

    def churn_bindings(self):
        colors = self.random.sample(PLAIN, 20)
        self.egress.commit([f"no {binding(color)}" for color in colors])
        self.wait_until_up(self.sound - paths_of(colors))
        self.egress.commit([binding(color) for color in colors])

    def churn_policies(self):
        colors = self.random.sample(PLAIN, 20)
        self.headend.commit(
            [f"no policy color {c} endpoint {ENDPOINT}" for c in colors]
        )
        self.wait_until_up(self.sound - paths_of(colors))
        self.headend.commit(policies(colors, monitor=INTERVAL_MSEC))

    def flap_link(self):
        self.egress.ip("link set spare down")
        self.wait_until_up(set())
        self.egress.ip("link set spare up")
        self.add_way_back()

    def flood(self):
        frames = self.spare.frames("egress", requests("10.2.2.1", PLAIN))
        self.spare.run(*frames, 3, 10000)

    def restart_zebra_at_egress(self):
        self.egress.stop("zebra")
        self.egress.start("zebra")
        self.egress.wait_until_installed(POLICIES)

    def restart_zebra_at_headend(self):
        self.headend.stop("zebra")
        self.wait_until_up(set())
        self.headend.start("zebra")
        self.add_transport()

    def total_lost(self):
        """Both paths of a policy show the same traffic, because they share its PSID."""
        time.sleep(5)
        rows = (row for row in self.paths() if row["preference"] == MAIN)
        return sum(row["traffic"]["lost"] for row in rows)

    def packets_from_client(self):
        [link] = json.loads(
            self.client.run("ip", "-s", "-j", "link", "show", "headend")
        )
        return link["stats64"]["tx"]["packets"]

    def break_main_path(self):
        """Every protected policy's traffic must return, and no more loss be shown than is real."""
        shown, sent = self.total_lost(), self.packets_from_client()
        stacks = [[FIRST_BINDING_SID + color] for color in PROTECTED]
        self.outage(stacks, 500, INTERVAL_MSEC, 8)
        lost = self.packets_from_client() - sent - self.delivered
        self.wait_until_up(self.sound)
        shown = self.total_lost() - shown
        assert shown <= lost, f"{shown} packets are shown as lost, and {lost} were"
        self.really_lost += lost
        self.shown_lost += shown

    def cycle(self):
        """Returns each router's memory, the module's and in all, once all is well again."""
        for disturb in (
            self.churn_bindings,
            self.churn_policies,
            self.flap_link,
            self.flood,
            self.restart_zebra_at_egress,
            self.restart_zebra_at_headend,
            self.break_main_path,
        ):
            disturb()
            self.wait_until_up(self.sound)
        return [
            size / 1024
            for host in (self.headend, self.egress)
            for size in (host.module_bytes(), host.resident_bytes())
        ]


def measure():
    with Soak() as soak:
        began = time.monotonic()
        memory = []
        while len(memory) < 2 or time.monotonic() < began + MINUTES * 60:
            memory.append(soak.cycle())
        minutes = (time.monotonic() - began) / 60

        log = soak.headend.log()
        was_up = f"color {{}} endpoint {ENDPOINT} preference {SPARE} is up".format
        assert was_up(PLAIN.start) in log, "the log does not say which paths were up"
        assert not [color for color in MISBOUND if was_up(color) in log]
        probes = soak.headend.json("show sr-te lsp-ping")["initiator"]["sent"]
        for host in soak.headend, soak.egress:
            host.stop("pathd")

    what = f"Soak: probes in {len(memory)} cycles, {minutes:.1f} minutes, no false up"
    yield Row(what, "probes", probes, None)
    what = "Soak: loss that was shown / real loss"
    yield Row(what, "packets", soak.shown_lost, soak.really_lost, at_most=1)
    names = itertools.product(("headend", "egress"), ("module's", "resident"))
    for (router, kind), first, last in zip(names, memory[0], memory[-1]):
        what = f"Soak: {router}'s {kind} memory / first cycle"
        yield Row(what, "KiB", last, first, at_most=1.1)
