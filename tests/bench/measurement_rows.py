# SPDX-License-Identifier: GPL-2.0-or-later
"""What "path-segment measure" costs a headend's forwarding, in instructions for each packet."""

import os
import time

from forwarding_rows import TRANSIT, add_sink, give_headroom, instructions_per_packet
from hosts import ENDPOINT, FIRST_PSID, HEADEND, Host, policies
from psidlib.polling import wait_for
from rows import Row

BINDING_SID = 1111
MEASURE = "path-segment measure interval 3600000"
MONITOR = "path-segment monitor interval 3600000"
# The labels with which each kind of packet comes in.
CASES = {"Binding SID": (BINDING_SID,), "steered route": (), "in transit": (TRANSIT,)}


def under_policies(colors, line):
    return [
        each
        for color in colors
        for each in (f"policy color {color} endpoint {ENDPOINT}", line, "exit")
    ]


def measure():
    assert (
        os.environ.get("PSID_VM_ACCEL") == "icount"
    ), "run: tools/lab bench measurement"
    with Host("router", HEADEND) as router, Host("sender") as sender:
        sender.connect(router, "10.0.0")
        give_headroom(sender)
        add_sink(router)
        stack = f"{TRANSIT}/{FIRST_PSID + 1}"
        router.ip(f"route replace 198.51.100.0/24 encap mpls {stack} via 10.9.0.2")
        router.start_router(
            policies([1]) + under_policies([1], f"binding-sid {BINDING_SID}")
        )
        router.configure("zebra", f"mpls lsp {TRANSIT} 10.9.0.2 {TRANSIT}")

        def paths():
            return router.json("show sr-te path-segment")["paths"]

        def instructions(count):
            wait_for(lambda: [path["state"] for path in paths()], ["active"] * count)
            # zebra and the module finish with the commit.
            time.sleep(2)
            return {
                what: instructions_per_packet(router, sender, labels)
                for what, labels in CASES.items()
            }

        unmeasured = instructions(1)
        router.commit(under_policies([1], MEASURE))
        one = instructions(1)
        assert paths()[0]["measureDetail"]["packets"], "the traffic was not counted"
        router.commit(under_policies([1], f"no {MEASURE}"))
        removed = instructions(1)

        # What the kernel charges for the timestamps and for an egress hook, with no program on it.
        router.commit(under_policies([1], MONITOR))
        router.run("tc", "qdisc", "add", "dev", "sink", "clsact")
        floor = instructions(1)
        router.run("tc", "qdisc", "delete", "dev", "sink", "clsact")
        router.commit(under_policies([1], f"no {MONITOR}"))

        colors = range(1, 1001)
        router.commit(policies(colors) + under_policies(colors, MEASURE))
        thousand = instructions(len(colors))
        assert all("packets" in path["measureDetail"] for path in paths())

    for what in CASES:
        yield Row(
            f"Measuring 1 path, {what} / none",
            "instr.",
            one[what],
            unmeasured[what],
            at_most=1.05,
        )
    what = "Binding SID"
    assert one[what] > floor[what]
    yield Row(
        "Timestamps and an idle hook alone / none",
        "instr.",
        floor[what],
        unmeasured[what],
    )
    yield Row(
        "Measuring 1,000 paths / 1", "instr.", thousand[what], one[what], at_most=1.005
    )
    yield Row(
        "The last line removed / never measured",
        "instr.",
        removed[what],
        unmeasured[what],
        at_most=1.002,
    )
