# SPDX-License-Identifier: GPL-2.0-or-later
"""pathd's traffic-engineering database, and the SIDs in it."""

import contextlib
from pathlib import Path

from psidlib.polling import PATIENCE, wait_for
from psidlib.router import TRAFFIC_ENG

CONFIGS = Path(__file__).parent

# The two directions of the first link between r2 and r3. Each must lead to its far end.
JOINED_EDGES = {"198.51.100.5", "198.51.100.6"}


def entries(router, kind):
    return router.json("show pathd ted database")["ted"].get(kind, [])


def adjacency_sid(router, interface, family):
    for route in router.kernel_labels():
        is_local = 15000 <= int(route["dst"]) <= 15999
        if is_local and (route["dev"], route["via"]["family"]) == (interface, family):
            return int(route["dst"])
    return None


def count_adjacency_sids(router, address):
    """Of the edge that starts at an address. FRR's JSON shows only one family's."""
    text = router.show("show pathd ted database verbose")
    edge = text.partition(f"Edge ({address}):")[2].partition("Edge (")[0]
    return edge.count("Adjacency-SID:")


def advertise_far_ends(router):
    """Each link with "link-params" must name its far end before any database is imported.

    isisd forgets a neighbour's address if its first hello came before zebra had sent the link's
    parameters. A new adjacency mends that, but not in a database that already has the edge.
    """
    links = (CONFIGS / router.name / "frr.conf").read_text().count(" link-params\n")

    def count(end):
        shown = router.show("show isis mpls-te interface", "isisd")
        return shown.count(f"{end} Interface IP Address")

    wait_for(lambda: count("Local"), links)
    if count("Remote") != links:
        router.show("clear isis neighbor", "isisd")
        wait_for(lambda: count("Remote"), links)


def import_database(net, router):
    """Tries again where an update overtakes the whole database: stock pathd then stays partial."""
    whole = [len(net.routers), 2 * len(net.routers), set()]

    def summary():
        edges = entries(router, "edges")
        return [
            sum("segment-routing" in entry for entry in entries(router, kind))
            for kind in ("vertices", "subnets")
        ] + [JOINED_EDGES - {e["edge-id"] for e in edges if "remote-vertex-id" in e}]

    def attempt():
        router.configure(TRAFFIC_ENG + "no mpls-te\nmpls-te on\nmpls-te import isis")
        with contextlib.suppress(AssertionError):
            wait_for(summary, whole, timeout=PATIENCE / 6)
        return summary()

    wait_for(attempt, whole, timeout=2 * PATIENCE)
