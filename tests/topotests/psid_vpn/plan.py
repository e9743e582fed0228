# SPDX-License-Identifier: GPL-2.0-or-later
"""The policy of each direction, with a main path and a standby."""

from collections import namedtuple

from psidlib.faults import Break
from psidlib.policy import PSIDS, TwoPathPolicy

# "headend" and "egress" are numbers, which complete the addresses and SID of a router or site.
Direction = namedtuple("Direction", "headend egress router site first_sid")
EAST = Direction(1, 4, "192.0.2.{}", "10.{}.0.2", 16000)
WEST = EAST._replace(headend=4, egress=1)
EAST_IPV6 = Direction(1, 4, "2001:db8::{}", "2001:db8:{}::2", 16100)


class VpnPolicy(TwoPathPolicy):
    def __init__(self, net, direction=EAST, binding_sid=False):
        headend, egress = (net.nodes[f"r{n}"] for n in direction[:2])
        address, endpoint = map(direction.router.format, direction[:2])
        super().__init__(headend, address, egress, endpoint)
        self.net, self.direction = net, direction
        for preference in PSIDS:
            self.bind(preference)
        egress_sid = direction.first_sid + direction.egress
        self.add_paths([egress_sid], [direction.first_sid + 3, egress_sid], binding_sid)

    def steered_route(self):
        site = self.direction.site.format(self.direction.egress)
        command = f"ip route get {site} vrf red"
        return self.router.run(*command.split()).stdout

    def break_main_path(self):
        """Only the main path takes the link between r2 and r4."""
        if self.router is self.net.r1:
            return Break(self.net.r2, "r2-r4")
        return Break(self.net.r4, "r4-r2")
