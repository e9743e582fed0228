# SPDX-License-Identifier: GPL-2.0-or-later
"""Loading a file into a fresh pathd, as FRR does at boot."""

from concurrent.futures import ThreadPoolExecutor
from statistics import median

from hosts import ENDPOINT, TRAFFIC_ENG, Host, local_labels, policies
from rows import Row, seconds_of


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
    labels = host.json("show sr-te path-segment local")["localLabels"]
    assert sum("packets" in label for label in labels) == count
    peak = host.memory("zebra", "VmHWM")
    showing = median(
        seconds_of(host.show, "show sr-te path-segment local json") for _ in range(3)
    )
    host.stop("pathd")
    host.stop("zebra")
    return loading, showing, peak


def measure_labels():
    with Host("router", ENDPOINT) as host:
        samples = [load_labels(host, 10000) + load_labels(host, 1000) for _ in range(3)]
    load_many, show_many, peak, load_few, show_few, _ = map(median, zip(*samples))
    yield Row(
        "Loading 10,000 local labels / 1,000", "s", load_many, load_few, at_most=12
    )
    yield Row("Showing them as JSON / 1,000", "s", show_many, show_few, at_most=12)
    yield Row("  zebra's peak memory with 10,000", "MB", peak / 1e6, None)


def load_policies(name, *module):
    with Host(name, ENDPOINT) as host:
        host.start("zebra")
        host.start("pathd", *module)
        seconds = load(host, policies(range(1, 1001), psids=bool(module)))
        assert host.show("show sr-te policy").count(ENDPOINT) == 1000
        return seconds


def measure_policies():
    """Each takes minutes on one CPU, so the two run side by side instead of in turns."""
    with ThreadPoolExecutor() as pool:
        ours = pool.submit(load_policies, "ours", "-M", "psid")
        stock = pool.submit(load_policies, "stock")
    what = "Loading 1,000 policies with PSIDs / stock"
    yield Row(what, "s", ours.result(), stock.result(), at_most=1.2)
