# SPDX-License-Identifier: GPL-2.0-or-later
"""The policy of each direction, with a main path and a standby."""

from collections import namedtuple

from psidlib.faults import EVERY_LABELLED, EVERY_PACKET, Break
from psidlib.policy import MAIN, PSIDS, STANDBY, TwoPathPolicy

# "headend" and "egress" are numbers, which complete the addresses and SID of a router or site.
Direction = namedtuple("Direction", "headend egress router site first_sid")
EAST = Direction(1, 4, "192.0.2.{}", "10.{}.0.2", 16000)
WEST = EAST._replace(headend=4, egress=1)
EAST_IPV6 = Direction(1, 4, "2001:db8::{}", "2001:db8:{}::2", 16100)


class VpnPolicy(TwoPathPolicy):
    def __init__(self, net, direction=EAST, binding_sid=False, with_psids=True):
        headend, egress = (net.nodes[f"r{n}"] for n in direction[:2])
        address, endpoint = map(direction.router.format, direction[:2])
        super().__init__(headend, address, egress, endpoint)
        self.net, self.direction = net, direction
        self.with_psids = with_psids
        headend.show("debug northbound notifications")
        for preference in PSIDS if with_psids else ():
            self.bind(preference)
        egress_sid = direction.first_sid + direction.egress
        self.add_paths(
            [egress_sid], [direction.first_sid + 3, egress_sid], binding_sid, with_psids
        )

    def add_return_labels(self):
        """Each path's replies take its own links."""
        first, home = self.direction.first_sid, self.direction.headend
        self.edit(
            f"path-segment return-labels {first + home} candidate-path {MAIN}",
            f"path-segment return-labels {first + 3}/{first + home} candidate-path {STANDBY}",
        )

    def steered_route(self):
        site = self.direction.site.format(self.direction.egress)
        command = f"ip route get {site} vrf red"
        return self.router.run(*command.split()).stdout

    def break_main_path(self, rule=None):
        """Only the main path takes the link between r2 and r4.

        A probe without a PSID has no label left there, so then the link must drop every packet.
        """
        rule = rule or (EVERY_LABELLED if self.with_psids else EVERY_PACKET)
        if self.router is self.net.r1:
            return Break(self.net.r2, "r2-r4", rule)
        return Break(self.net.r2, "r2-r4", rule, "ingress")


def break_both_ways(net):
    """The link has both main paths, and the IGP's way in both directions."""
    return [Break(net.r2, "r2-r4", EVERY_PACKET), Break(net.r4, "r4-r2", EVERY_PACKET)]


def stop_pathd(router):
    """The router is a plain one until the test ends."""
    config = router.running_config()
    router.stop("pathd")
    router.undo.callback(router.start, "pathd", config)
