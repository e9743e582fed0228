# SPDX-License-Identifier: GPL-2.0-or-later
"""The kinds of link on which a PSID can reach the egress."""

import subprocess
from pathlib import Path

from psid_forwarding.plan import TRANSPORT
from psidlib.node import swap_sysctl
from psidlib.polling import wait_for

VRF_TABLE = 10
OWN_LABEL = 16012

TUNNEL = """
    address add {near}/30 dev under
    link add last type %s local {near} remote {far}
"""
ENSLAVE = "\nlink set under master last"

# What each end makes of its veth "under". Without a recipe, the veth itself is "last".
IN_PLACE = {
    "veth": "",
    "vlan": "link add last link under type vlan id 100",
    "qinq": """
        link add outer up link under type vlan protocol 802.1ad id 10
        link add last link outer type vlan id 100
    """,
    "bond": "link add last type bond mode active-backup" + ENSLAVE,
    "bridge": "link add last type bridge" + ENSLAVE,
    "macvlan": "link set under arp off\nlink add last link under type macvlan",
    "gre": TUNNEL % "gre",
    "gretap": TUNNEL % "gretap",
    "vrf": "",
}
VIA_LO = {
    "sit": TUNNEL % "sit mode any",
    "vlan-with-tag": IN_PLACE["vlan"] + " reorder_hdr off",
}

# The lab's VM has two emulated cards for each of these drivers, which are cabled to each other.
CARDS = "e1000e", "virtio_net"

# Strict reverse-path filtering needs the way back to the client to lead over the link.
ROUTES_BACK = """
    route add 198.51.100.0/30 via 198.51.100.13 dev last table {table}
    route add 2001:db8:1::/64 via 2001:db8:4::1 dev last table {table}
"""
# The VRF's routes to the server are its own, so that a test can take them away.
INTO_VRF = f"""
    link add blue up type vrf table {VRF_TABLE}
    link set last master blue
    route add 203.0.113.0/25 dev r2-server table {VRF_TABLE}
    route add 2001:db8:113::/64 dev r2-server table {VRF_TABLE}
"""
REMOVAL = f"""
    link delete last
    link delete under
    link delete blue
    route flush table {VRF_TABLE}
    route delete 2001:db8:113::/64 table {VRF_TABLE}
"""


def remove_links(node):
    """No kind has all of these links, so some of the commands fail."""
    node.run("ip", "-force", "-batch", "-", check=False, stdin=REMOVAL)


def hand_out_cards(net, driver):
    """Each end has its card as "last" until the test ends."""
    subprocess.run(["modprobe", driver], check=True)
    # The framework has taken this process out of the first namespaces, where the cards are.
    cards = [
        link.name
        for link in Path("/proc/1/root/sys/class/net").iterdir()
        if link.joinpath("device/driver").exists()
        and link.joinpath("device/driver").readlink().name == driver
    ]
    for node, card in zip((net.core, net.r2), cards, strict=True):
        command = (
            f"nsenter --target=1 --net ip link set {card} netns {node.pid} name last"
        )
        subprocess.run(command.split(), check=True)
        net.undo.callback(node.ip, f"link set last netns 1 name {card}")


def table_of(kind):
    return VRF_TABLE if kind == "vrf" else "main"


def lay_last_link(net, kind="veth", php=True):
    """Sends the path over a new link. Without "php", r2 gets the PSID under a label of its own."""
    is_card = kind in CARDS
    recipe = "" if is_card else (IN_PLACE | VIA_LO)[kind]
    veth = "under" if recipe else "last"
    if is_card:
        hand_out_cards(net, kind)
    for number, node in enumerate((net.core, net.r2)):
        if not is_card:
            net.undo.callback(remove_links, node)
        lines = [
            f"link add {veth} type veth peer {veth} netns {net.r2.pid}"
            * (number == 0 and not is_card),
            "link set under up" * (kind == "qinq"),
            recipe.format(
                near=f"198.51.100.{17 + number}", far=f"198.51.100.{18 - number}"
            ),
            INTO_VRF * (kind == "vrf" and node is net.r2),
            f"link set {veth} up",
            "link set last up",
            f"address add 198.51.100.{13 + number}/30 dev last",
            f"address add 2001:db8:4::{1 + number}/64 dev last nodad",
            ROUTES_BACK.format(table=table_of(kind)) * (node is net.r2),
        ]
        node.ip("\n".join(lines))
    swap_sysctl(net.r2.pid, "net/mpls/conf/last/input", 1)

    if not php:
        net.r2.add_kernel_label(f"{OWN_LABEL} dev lo")
    route = f"{TRANSPORT} {f'as {OWN_LABEL}' * (not php)} via inet 198.51.100.14"
    net.core.run("ip", "-family", "mpls", "route", "replace", *route.split())
    wait_for(lambda: net.r2.pop_on("last"), "via-lo" if kind in VIA_LO else "in-place")
    # A card takes a moment to find its carrier.
    wait_for(lambda: not is_card or "LOWER_UP" in net.core.ip("link show last"))
