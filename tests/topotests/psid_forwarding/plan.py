# SPDX-License-Identifier: GPL-2.0-or-later
"""The topology's addresses and labels, and its traffic."""

from collections import namedtuple

import pytest
from psidlib import traffic
from psidlib.polling import PATIENCE, expect, wait_for
from psidlib.traffic import Flow, Wire

PSID = 20900
TRANSPORT = 16002
SERVICE_LABEL = 2000
# The Binding SIDs of r1's two policies.
WITH_PSID, WITHOUT_PSID = 1110, 1120

POLICY = "color 10 endpoint 192.0.2.2"
DATAPLANE = "/usr/libexec/frr-pathd-psid/psid-dataplane"

# "egress" is an address of r2, and only r2's VRF "red" has a route to "vpn".
Family = namedtuple("Family", "version client egress server vpn")
IPV4 = Family(4, "198.51.100.2", "203.0.113.1", "203.0.113.2", "203.0.113.130")
IPV6 = Family(
    6, "2001:db8:1::2", "2001:db8:113::1", "2001:db8:113::2", "2001:db8:114::2"
)
both_families = pytest.mark.parametrize("family", [IPV4, IPV6], ids=["ipv4", "ipv6"])

# Packets that get through have all done so by the time that the sender has returned.
SILENCE = 0.5


def local_label(label=PSID, headend="192.0.2.1", color=10, endpoint="192.0.2.2"):
    line = f"path-segment local-label {label} headend {headend}"
    return f"{line} color {color} endpoint {endpoint}"


def wait_for_state(router, state, label=PSID):
    return wait_for(lambda: router.local_label(label), {"state": state})


def return_code(result):
    return result["paths"][0]["probes"][0].get("returnCode")


def add_service_label(net):
    net.r2.add_kernel_label(f"{SERVICE_LABEL} dev red")


def hooked_links(router):
    """Each link that has the eBPF program, and whether that is "in force" or "expired"."""
    lines = router.run(DATAPLANE, "list").stdout.splitlines()
    return dict(line.split(" ", 1) for line in lines)


def start_measuring(net):
    net.r2.traffic_eng("stamp reflector")
    net.r1.traffic_eng(f"policy {POLICY}", "path-segment measure interval 100")
    wait_for_delivery(net, 0)


def wait_for_delivery(net, count):
    totals = {"sent": count, "delivered": count, "lost": 0}
    return wait_for(lambda: net.r1.path_segment(color=10), {"traffic": totals})


def transfer_by_tcp(net, family, size):
    """The client sends so many bytes by the policy with the PSID, and all must reach the server."""
    gateway = {4: "198.51.100.1", 6: "2001:db8:1::1"}[family.version]
    route = f"{family.server} encap mpls {WITH_PSID} via {gateway} mtu 1400"
    net.client.ip(f"route add {route}", undo=f"route delete {family.server}")
    traffic.transfer_by_tcp(net.client, net.server, family.server, size)


class PairedFlows:
    """The client's datagrams to the "server", the "egress" or the "vpn", by either policy."""

    def __init__(self, net, family=IPV4, target="server", under=()):
        receiver = net.r2 if target == "egress" else net.server
        wire = Wire(net.client, net.r1)
        self.flow = Flow(wire, family.client, receiver, getattr(family, target))
        self.under = [*under, *[SERVICE_LABEL] * (target == "vpn")]
        self.header_size = {4: 20, 6: 40}[family.version] + 8

    def send(self, binding_sid, count, size):
        """ "size" is that of the IP packets."""
        labels = [binding_sid, *self.under]
        return self.flow.send(labels, count, size - self.header_size)

    def arrivals(self, count=5, size=100, timeout=SILENCE):
        """How many datagrams arrive with the PSID, and how many without."""
        batches = [self.send(each, count, size) for each in (WITH_PSID, WITHOUT_PSID)]
        lost = self.flow.missing(set.union(*batches), timeout)
        return tuple(len(batch - lost) for batch in batches)

    def assert_arrives(self, count=5, size=100):
        expect(self.arrivals(count, size, PATIENCE), (count, count))

    def assert_lost(self):
        expect(self.arrivals(), (0, 0))

    def losing_nothing(self):
        return self.flow.losing_nothing([WITH_PSID, *self.under])
