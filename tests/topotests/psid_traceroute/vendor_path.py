# SPDX-License-Identifier: GPL-2.0-or-later
"""A path through v1, v2 and v3, which are scripted routers, and on through r4 to r5.

The path has three segments: v1 swaps the first label and v2 pops it, v3 pops the second, and r4
pops r5's node SID.
"""

from psidlib.echo import rsvp_fec
from psidlib.mappings import POP, PUSH, Change

from .scripted_router import Entry, ScriptedRouter

LABELS = [2001, 3003, 16005]
HOPS = ["198.51.100.34", "198.51.100.38", "198.51.100.42", "192.0.2.4", "192.0.2.5"]
TUNNEL = rsvp_fec("198.51.100.42", "198.51.100.34")


def start_vendors(net):
    net.r1.add_kernel_label(f"2001 as 2001 via inet {HOPS[0]}")
    chain = net.r1, net.v1, net.v2, net.v3, net.r4
    next_hops = *HOPS[1:3], "198.51.100.46"
    tables = {2001: Entry([2002])}, {2002: Entry()}, {3003: Entry()}
    routers = []
    for at, table in enumerate(tables):
        before, node, after = chain[at : at + 3]
        routers.append(ScriptedRouter(node, before, after, HOPS[at], next_hops[at]))
        routers[-1].behaviour.table = table
    return routers


def build_tunnel(vendors):
    """v1 sends the first segment into an RSVP tunnel, whose label v2 pops. Returns the path."""
    vendors[0].behaviour.table = {
        2001: Entry([5002, 2003], changes=[Change(PUSH, TUNNEL)])
    }
    vendors[1].behaviour.table = {5002: Entry([], TUNNEL, [Change(POP, TUNNEL)])}
    vendors[2].behaviour.table = {2003: Entry()}
    return [2001, 16005]
