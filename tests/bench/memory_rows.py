# SPDX-License-Identifier: GPL-2.0-or-later
"""The kernel's memory for the eBPF maps, on a machine with many possible CPUs."""

import re
from pathlib import Path

from forwarding_rows import add_sink
from hosts import HEADEND, Host, local_labels, policies
from measurement_rows import under_policies
from psidlib.polling import wait_for
from rows import Row

COUNT = 100


def map_bytes(pid):
    """A map that two programs share has two descriptors."""
    sizes = {}
    for file in Path(f"/proc/{pid}/fdinfo").iterdir():
        fields = dict(re.findall(r"(\w+):\s*(\S+)", file.read_text()))
        if "map_id" in fields:
            sizes[fields["map_id"]] = int(fields["memlock"])
    return sum(sizes.values())


def measure():
    assert Path("/sys/devices/system/cpu/possible").read_text().strip() == "0-254"
    colors = range(1, COUNT + 1)
    with Host("router", HEADEND) as router:
        add_sink(router)
        router.start_router(policies(colors))
        router.configure("zebra", "mpls lsp 16004 10.9.0.2 16004")
        router.wait_until_active()
        at_start = map_bytes(router.pid())
        yield Row(
            "eBPF maps with 255 possible CPUs, at the start", "MB", at_start / 1e6, None
        )

        router.commit(local_labels(COUNT))
        router.wait_until_active("local")
        with_labels = map_bytes(router.pid())
        yield Row(
            "The same, each local label",
            "kB",
            (with_labels - at_start) / COUNT / 1e3,
            None,
        )

        router.commit(under_policies(colors, "path-segment measure"))
        wait_for(
            lambda: "packets"
            in router.json("show sr-te path-segment")["paths"][-1]["measureDetail"]
        )
        each = (map_bytes(router.pid()) - with_labels) / COUNT
        yield Row("The same, each measured path", "kB", each / 1e3, None)
