# SPDX-License-Identifier: GPL-2.0-or-later
"""The topology's prefixes, and the labels that the daemons chose for them."""

import json
from dataclasses import dataclass

from psidlib.polling import wait_for
from psidlib.traffic import Flow, Wire


@dataclass(frozen=True)
class Family:
    name: str
    loopbacks: str
    host_length: int
    explicit_null: int
    bgp_address: str

    def address(self, number):
        return f"{self.loopbacks}{number}"

    def prefix(self, number):
        return f"{self.address(number)}/{self.host_length}"

    @property
    def bgp_prefix(self):
        return f"{self.bgp_address}/{self.host_length}"


IPV4 = Family("ipv4", "192.0.2.", 32, 0, "198.18.0.4")
IPV6 = Family("ipv6", "2001:db8::", 128, 2, "2001:db8:b::4")


def labels_toward(router, prefix):
    """What the kernel's route for the prefix pushes, or None if it has no route."""
    family = "-6" if ":" in prefix else "-4"
    routes = json.loads(
        router.run("ip", "-json", family, "route", "show", prefix).stdout
    )
    if not routes:
        return None
    labels = routes[0].get("encap", {}).get("dst", "")
    return [int(label) for label in labels.split("/") if label]


def ldp_label(router, prefix):
    """The label that the router has advertised for the prefix."""
    shown = router.json(f"show mpls ldp binding {prefix}", "ldpd")
    return int(shown["bindings"][0]["localLabel"])


def wait_for_convergence(net):
    for family in IPV4, IPV6:
        far = family.prefix(4)
        for router in net.r1, net.r2:
            wait_for(lambda: labels_toward(router, far))
        for router in net.r1, net.r2, net.r3:
            wait_for(lambda: router.kernel_label(ldp_label(router, far)))
        wait_for(lambda: len(labels_toward(net.r1, family.bgp_prefix) or []), 2)
        for router, label in zip(
            (net.r2, net.r3), labels_toward(net.r1, family.bgp_prefix)
        ):
            wait_for(lambda: router.kernel_label(label))


def flow_to_r4(net, family, destination):
    """Traffic that enters r1, from a host that is none of the routers."""
    return Flow(Wire(net.r2, net.r1), family.address(50), net.r4, destination)
