# SPDX-License-Identifier: GPL-2.0-or-later
"""The links between the nodes: their addresses, the labels on them, and their silent death."""

from collections import namedtuple

import pytest

from psidlib import faults
from psidlib.network import Link
from psidlib.node import swap_sysctl
from psidlib.polling import wait_for

# The links that leave each node toward the egress.
STAGES = {
    "r1": [Link("r1", "r2", suffix) for suffix in "ab"],
    "r2": [Link("r2", "r3", suffix) for suffix in "abcdefgh"],
    "r3": [Link("r3", "r4", suffix) for suffix in "ab"],
}
TO_SPARE, FROM_SPARE = Link("r1", "spare"), Link("spare", "r4")
LINKS = [*sum(STAGES.values(), []), TO_SPARE, FROM_SPARE, Link("client", "r1")]

# "main" and "standby" are the labels that lead to r4 by each path.
Family = namedtuple("Family", "version word prefix service main standby")
IPV4 = Family(4, "inet", "192.0.2.", "203.0.113.1", 16004, 17004)
IPV6 = Family(6, "inet6", "2001:db8::", "2001:db8:113::1", 16104, 17104)
both_families = pytest.mark.parametrize("family", [IPV4, IPV6], ids=["ipv4", "ipv6"])

# r2 swaps the main label. Under the same labels, r3 would hash each flow just as r2 does.
SWAP_OFFSET = 10000
# r4 pops this label, so a segment list may end with any number of them.
PADDING = 18000
# This label leads from r4 back to r1, once a test has added it.
BACK = 19001


def address(link, family=IPV4, end=2):
    """End 1 is the one nearer the client."""
    number = LINKS.index(link) + 1
    return f"10.0.{number}.{end}" if family == IPV4 else f"2001:db8:{number}::{end}"


def near_name(link):
    return f"{link.left}-{link.right}{link.suffix}"


def far_name(link):
    return f"{link.right}-{link.left}{link.suffix}"


def add_addresses(net):
    commands = {name: [] for name in net.nodes}
    for link in LINKS:
        for family, length in (IPV4, 24), (IPV6, 64):
            for node, name, end in (
                (link.left, near_name(link), 1),
                (link.right, far_name(link), 2),
            ):
                commands[node] += [
                    f"address add {address(link, family, end)}/{length} dev {name}"
                ]
    for family in IPV4, IPV6:
        for node, target, link, end in (
            ("r1", 4, TO_SPARE, 2),
            ("spare", 4, FROM_SPARE, 2),
            ("spare", 1, TO_SPARE, 1),
            ("r4", 1, FROM_SPARE, 1),
            ("r3", 1, STAGES["r2"][0], 1),
            ("r2", 1, STAGES["r1"][0], 1),
        ):
            commands[node] += [
                f"route add {family.prefix}{target} via {address(link, family, end)}"
            ]
        commands["spare"] += [
            f"route add {family.service} via {address(FROM_SPARE, family)}"
        ]
    for name, lines in commands.items():
        net.nodes[name].ip("\n".join(lines))
    swap_sysctl(net.spare.pid, f"net/mpls/conf/{far_name(TO_SPARE)}/input", 1)


def set_label_routes(node, routes):
    lines = "".join(f"route replace {route}\n" for route in routes)
    node.run("ip", "-family", "mpls", "-batch", "-", stdin=lines)


def static_lsp(label, link, family):
    return f"mpls lsp {label} {address(link, family)} {label}"


def add_fixed_labels(net):
    set_label_routes(net.r4, [f"{PADDING} dev lo"])
    for family in IPV4, IPV6:
        via = f"via {family.word} {address(FROM_SPARE, family)}"
        set_label_routes(net.spare, [f"{family.standby} {via}"])
        wait_for(
            lambda: address(TO_SPARE, family, 1)
            in net.r1.show(f"show interface {near_name(TO_SPARE)}", "zebra")
        )
        net.r1.configure(static_lsp(family.standby, TO_SPARE, family), "zebra")
        net.r1.configure(static_lsp(family.main, STAGES["r1"][0], family), "zebra")
        net.r1.wait_for_labels(family.main, family.standby)


def add_labels_back(net, family):
    net.spare.sysctl(f"net/mpls/conf/{near_name(FROM_SPARE)}/input", 1)
    for node, link, action in (net.r4, FROM_SPARE, f"as {BACK}"), (
        net.spare,
        TO_SPARE,
        "",
    ):
        set_label_routes(
            node, [f"{BACK} {action} via {family.word} {address(link, family, 1)}"]
        )
        net.undo.callback(
            node.run, "ip", "-family", "mpls", "route", "delete", str(BACK)
        )


def use_links(net, family, r1=1, r2=1, r3=1):
    """Each router spreads the main path over so many of its links."""

    def next_hops(name, count, action=""):
        return " ".join(
            f"nexthop {action} via {family.word} {address(link, family)}"
            for link in STAGES[name][:count]
        )

    swapped = family.main + SWAP_OFFSET
    set_label_routes(net.r2, [f"{family.main} " + next_hops("r2", r2, f"as {swapped}")])
    set_label_routes(net.r3, [f"{swapped} " + next_hops("r3", r3)])
    if r1 > 1:
        line = static_lsp(family.main, STAGES["r1"][1], family)
        # zebra's "no" form takes no outgoing label.
        net.r1.configure(line, "zebra", undo=f"no {line.rpartition(' ')[0]}")
    wait_for(lambda: len(net.r1.kernel_label(family.main).get("nexthops", [0])), r1)


def tunnel_main_path(net):
    """Returns a label that leads to r4 as the main one does, but leaves r1 by GRE."""
    link, label = STAGES["r1"][0], IPV4.main + 1
    for node, near, far in (net.r1, 1, 2), (net.r2, 2, 1):
        ends = f"local {address(link, end=near)} remote {address(link, end=far)}"
        node.ip(
            f"link add tunnel up type gre {ends} ttl 64\n"
            f"address add 10.0.99.{near}/24 dev tunnel",
            undo="link delete tunnel",
        )
    swap_sysctl(net.r2.pid, "net/mpls/conf/tunnel/input", 1)
    onward = f"as {IPV4.main + SWAP_OFFSET} via inet {address(STAGES['r2'][0])}"
    set_label_routes(net.r2, [f"{label} {onward}"])
    wait_for(lambda: "10.0.99.1" in net.r1.show("show interface tunnel", "zebra"))
    net.r1.add_static_lsp(label, "10.0.99.2", label)
    return label


def delay_link(net, link, milliseconds):
    faults.delay(net.nodes[link.left], near_name(link), milliseconds)


class Break(faults.Break):
    def __init__(self, net, link, *rule):
        super().__init__(net.nodes[link.left], near_name(link), *rule)


def lose_carrier(net):
    """This and the next cut r1 off from r2, and return a function that mends that."""
    link = far_name(STAGES["r1"][0])
    net.r2.ip(f"link set {link} down")
    route = f"route replace 192.0.2.1 via {address(STAGES['r1'][0], end=1)}"
    return lambda: net.r2.ip(f"link set {link} up\n{route}")


def lose_neighbour(net):
    net.r2.ip(f"link set {far_name(STAGES['r1'][0])} arp off")
    net.r1.ip(f"neighbour flush dev {near_name(STAGES['r1'][0])}")
    return lambda: net.r2.ip(f"link set {far_name(STAGES['r1'][0])} arp on")
