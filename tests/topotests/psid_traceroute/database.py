# SPDX-License-Identifier: GPL-2.0-or-later
"""pathd's traffic-engineering database, and the SIDs in it."""

import contextlib

from psidlib.polling import PATIENCE, wait_for
from psidlib.router import TRAFFIC_ENG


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


def import_database(net, router):
    """Tries again where an update overtakes the whole database: stock pathd then stays partial."""
    whole = [len(net.routers), 2 * len(net.routers)]

    def count_with_sr():
        return [
            sum("segment-routing" in entry for entry in entries(router, kind))
            for kind in ("vertices", "subnets")
        ]

    def attempt():
        router.configure(TRAFFIC_ENG + "no mpls-te\nmpls-te on\nmpls-te import isis")
        with contextlib.suppress(AssertionError):
            wait_for(count_with_sr, whole, timeout=PATIENCE / 6)
        return count_with_sr()

    wait_for(attempt, whole, timeout=2 * PATIENCE)


def wait_for_far_ends(router, *addresses):
    """The edges that start at these addresses must name their far ends.

    isisd leaves that out if a neighbour's first hello came before zebra had sent the link's
    parameters. A new adjacency mends it.
    """

    def lacking():
        edges = entries(router, "edges")
        return set(addresses) - {e["edge-id"] for e in edges if "remote-vertex-id" in e}

    try:
        wait_for(lacking, set(), timeout=PATIENCE / 6)
    except AssertionError:
        router.show("clear isis neighbor", "isisd")
        wait_for(lacking, set())
