# SPDX-License-Identifier: GPL-2.0-or-later
"""pathd's traffic-engineering database."""

from psidlib.polling import wait_for
from psidlib.router import TRAFFIC_ENG


def import_database(net, router):
    """Tries again where an update overtakes the whole database: stock pathd then loses a node."""

    def count_with_sr(kind):
        entries = router.json("show pathd ted database")["ted"].get(kind, [])
        return sum("segment-routing" in entry for entry in entries)

    def attempt():
        router.configure(TRAFFIC_ENG + "no mpls-te\nmpls-te on\nmpls-te import isis")
        wait_for(lambda: count_with_sr("subnets"), 2 * len(net.routers))
        return count_with_sr("vertices")

    wait_for(attempt, len(net.routers))
