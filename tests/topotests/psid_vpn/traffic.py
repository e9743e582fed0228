# SPDX-License-Identifier: GPL-2.0-or-later
"""One site's traffic to the other, counted there, and the way by which it came."""

from psidlib.capture import Capture
from psidlib.policy import MAIN, PSIDS, STANDBY
from psidlib.polling import wait_for
from psidlib.traffic import DATA_PORT, Flow, Wire

from .plan import EAST

UNSTEERED_SITE = "10.{}.1.2"
# A way is the path whose links a packet took, and the labels above its VPN label at the egress.
IGP_WAY, LOST = (MAIN,), None
# By the egress, these are its links, and the link by which the standby path enters r3.
LAST_LINKS = {4: ["r4-r2", "r4-r3"], 1: ["r1-r2"]}
STANDBY_LINKS = {4: "r3-r2", 1: "r3-r4"}


class VpnTraffic:
    def __init__(self, net, direction=EAST):
        ends = direction[:2]
        near, far = (net.nodes[f"site{n}"] for n in ends)
        headend, egress = (net.nodes[f"r{n}"] for n in ends)

        def flow(site):
            source, destination = map(site.format, ends)
            return Flow(Wire(near, headend), source, far, destination)

        self.steered, self.unsteered = flow(direction.site), flow(UNSTEERED_SITE)
        self.last_link = Capture(egress, *LAST_LINKS[direction.egress], port=DATA_PORT)
        self.standby_link = Capture(
            net.r3, STANDBY_LINKS[direction.egress], port=DATA_PORT
        )

    def way_of(self, flow):
        if not flow.passes():
            return LOST

        def last_packet(capture):
            ours = [p for p in capture.drain() if p.destination == flow.addresses[1]]
            return [p for p in ours if int.from_bytes(p.payload[:4]) == flow.sent - 1]

        (packet,) = last_packet(self.last_link)
        *above, _vpn_label = packet.labels
        return STANDBY if last_packet(self.standby_link) else MAIN, *above

    def wait_for_way(self, *way):
        """Then no steered packet may be lost."""
        wait_for(lambda: self.way_of(self.steered), way)
        self.steered.deliver(count=20)

    def wait_for_path(self, preference):
        self.wait_for_way(preference, PSIDS[preference])
