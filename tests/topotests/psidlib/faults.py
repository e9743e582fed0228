# SPDX-License-Identifier: GPL-2.0-or-later
"""Faults that no routing protocol notices."""

EVERY_LABELLED = "meta protocol 0x8847 drop"
# IS-IS, ARP and neighbour discovery still pass.
EVERY_PACKET = "meta protocol { 0x8847, ip } drop\nmeta l4proto { tcp, udp } drop"


def delay(node, interface, milliseconds):
    """Packets that leave by the link take so much longer, until the test ends."""
    qdisc = "dev", interface, "root"
    node.run("tc", "qdisc", "add", *qdisc, "netem", "delay", f"{milliseconds}ms")
    node.undo.callback(node.run, "tc", "qdisc", "delete", *qdisc)


class Break:
    """The node drops labelled packets that leave or arrive by a link, until the test ends."""

    def __init__(self, node, interface, rule=EVERY_LABELLED, way="egress"):
        self.node = node
        self.table = f"netdev break_{way}_{interface.replace('-', '_')}"
        hook = f'type filter hook {way} device "{interface}" priority 0'
        rules = f"table {self.table} {{\nchain out {{\n{hook}\n{rule}\n}}\n}}\n"
        node.run("nft", "--file", "-", stdin=rules)
        self.is_mended = False
        node.undo.callback(self.mend)

    def mend(self):
        if not self.is_mended:
            self.node.run("nft", f"delete table {self.table}")
        self.is_mended = True
