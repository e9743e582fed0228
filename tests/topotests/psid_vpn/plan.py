# SPDX-License-Identifier: GPL-2.0-or-later
"""The policy of each direction, with a main path and a standby."""

from collections import namedtuple

from psidlib.faults import Break
from psidlib.polling import wait_for

# "headend" and "egress" are numbers, which complete the addresses and SID of a router or site.
Direction = namedtuple("Direction", "headend egress router site first_sid")
EAST = Direction(1, 4, "192.0.2.{}", "10.{}.0.2", 16000)
WEST = EAST._replace(headend=4, egress=1)
EAST_IPV6 = Direction(1, 4, "2001:db8::{}", "2001:db8:{}::2", 16100)

MAIN, STANDBY = 200, 100
PSIDS = {MAIN: 15902, STANDBY: 15901}
BINDING_SID = 1110

# A busy machine may stall for a second or two, which must not take a path down.
MONITOR = "path-segment monitor interval 200 multiplier 8"


class Policy:
    def __init__(self, net, direction=EAST, binding_sid=False):
        self.net, self.direction = net, direction
        self.headend, self.egress = (net.nodes[f"r{n}"] for n in direction[:2])
        self.key = f"color 10 endpoint {direction.router.format(direction.egress)}"
        self.log_start = len(self.headend.log())
        for preference, psid in PSIDS.items():
            self.bind(preference, psid)

        egress_sid = direction.first_sid + direction.egress
        self.headend.traffic_eng(
            "segment-list main",
            f"index 1 mpls label {egress_sid}",
            "segment-list standby",
            f"index 1 mpls label {direction.first_sid + 3}",
            f"index 2 mpls label {egress_sid}",
        )
        self.edit(
            f"binding-sid {BINDING_SID}" * binding_sid,
            f"candidate-path preference {MAIN} name main explicit segment-list main",
            f"candidate-path preference {STANDBY} name standby explicit segment-list standby",
            *(
                f"path-segment label {psid} candidate-path {n}"
                for n, psid in PSIDS.items()
            ),
        )
        self.wait(MAIN, state="active")

    def bind(self, preference, psid):
        headend = self.direction.router.format(self.direction.headend)
        self.egress.traffic_eng(
            f"path-segment local-label {psid} headend {headend}"
            f" {self.key} discriminator {preference}"
        )
        wait_for(lambda: self.egress.local_label(psid), {"state": "active"})

    def edit(self, *lines):
        self.headend.traffic_eng(f"policy {self.key}", *lines)

    def protect(self, options=""):
        """Returns when both paths are up, and the main one is active."""
        self.edit(MONITOR)
        for preference in PSIDS:
            self.wait(preference, monitor="up")
        self.edit(f"path-segment protect wait-to-restore 1 {options}")
        self.wait(MAIN, state="active", protection={"moves": 0})
        return self

    def path(self, preference):
        return self.headend.path_segment(color=10, preference=preference)

    def wait(self, preference, **keys):
        return wait_for(lambda: self.path(preference), keys)

    def steered_route(self):
        site = self.direction.site.format(self.direction.egress)
        command = f"ip route get {site} vrf red"
        return self.headend.run(*command.split()).stdout

    def log(self):
        return self.headend.log()[self.log_start :]

    def break_main_path(self):
        """Only the main path takes the link between r2 and r4."""
        if self.headend is self.net.r1:
            return Break(self.net.r2, "r2-r4")
        return Break(self.net.r4, "r4-r2")
