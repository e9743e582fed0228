# SPDX-License-Identifier: GPL-2.0-or-later
"""Loading a file into a fresh pathd, as FRR does at boot."""

from statistics import median

from hosts import ENDPOINT, TRAFFIC_ENG, Host, local_labels, policies
from rows import Row, interleave, seconds_of


def load(host, lines):
    """The seconds until pathd has committed it all."""
    file = host.directory / "frr.conf"
    file.write_text("\n".join([*TRAFFIC_ENG, *lines, ""]))
    vtysh = "vtysh", f"--pathspace={host.name}", "--daemon=pathd"
    idle = seconds_of(host.run, *vtysh, "--command=end")
    return seconds_of(host.run, *vtysh, "--no-fork", f"--inputfile={file}") - idle


def load_labels(host, count):
    host.start("zebra")
    host.start("pathd", "-M", "psid")
    loading = load(host, local_labels(count))
    host.wait_until_active("local")
    assert len(host.json("show sr-te path-segment local")["localLabels"]) == count
    showing = median(
        seconds_of(host.show, "show sr-te path-segment local json") for _ in range(3)
    )
    host.stop("pathd")
    host.stop("zebra")
    return loading, showing


def measure_labels():
    with Host("router", ENDPOINT) as host:
        samples = [load_labels(host, 10000) + load_labels(host, 1000) for _ in range(3)]
    load_many, show_many, load_few, show_few = map(median, zip(*samples))
    yield Row(
        "Loading 10,000 local labels / 1,000", "s", load_many, load_few, at_most=12
    )
    yield Row("Showing them as JSON / 1,000", "s", show_many, show_few, at_most=12)


def measure_policies():
    with Host("router", ENDPOINT) as host:
        host.start("zebra")

        def load_policies(*module):
            host.start("pathd", *module)
            seconds = load(host, policies(range(1, 1001), psids=bool(module)))
            assert host.show("show sr-te policy").count(ENDPOINT) == 1000
            host.stop("pathd")
            return seconds

        times = interleave(1, lambda: load_policies("-M", "psid"), load_policies)
    yield Row("Loading 1,000 policies with PSIDs / stock", "s", *times, at_most=1.2)
