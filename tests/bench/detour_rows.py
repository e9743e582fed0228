# SPDX-License-Identifier: GPL-2.0-or-later
"""How long traffic is lost when the kernel moves it, with many routes and a busy pathd."""

import time

from diamond import (
    ANY_RATE,
    FIRST_BINDING_SID,
    MAIN_LABEL,
    Diamond,
    duplicated_policy,
    path_bindings,
    protected_policies,
)
from hosts import TRAFFIC_ENG, local_labels, policies
from protection_rows import OUTAGE_MAX
from psidlib.polling import wait_for
from rows import Row

ROUTES, IDLE_POLICIES = 10_000, 200
BY_BINDING_SID, BY_ROUTE = [FIRST_BINDING_SID + 1], []
RATE, INTERVAL = 4000, 10


class ManyRoutes(Diamond):
    """The service's prefix is the highest, so bgpd comes to it last."""

    routes = 1

    def wait_until_back(self):
        def routes_on_main_path():
            time.sleep(0.5 if self.routes > 1 else 0.1)
            return self.headend.run("ip", "route").count(f"{MAIN_LABEL}/")

        self.wait_until_sound()
        wait_for(routes_on_main_path, self.routes, timeout=600)
        time.sleep(0.1)

    def add_routes(self):
        prefixes = (f"16.{n // 256}.{n % 256}.0/24" for n in range(ROUTES - 1))
        self.egress.ip(*(f"route add blackhole {prefix}" for prefix in prefixes))
        self.egress.configure(
            "bgpd",
            "router bgp 64496",
            "address-family ipv4 unicast",
            "redistribute kernel route-map MANY",
            "exit",
            "exit",
            "ip prefix-list MANY seq 5 permit 16.0.0.0/8 le 24",
            "route-map MANY permit 10",
            "match ip address prefix-list MANY",
        )
        self.routes = ROUTES

    def outage_during_commits(self):
        """The commits begin before the traffic and outlast it."""
        self.wait_until_back()
        lines = ["configure", *TRAFFIC_ENG]
        lines += [f"path-segment hold-time {600 + n % 2}" for n in range(1000)]
        options = f"--pathspace={self.headend.name}", *(
            f"--command={each}" for each in lines
        )
        self.headend.configure("pathd", *TRAFFIC_ENG, "no path-segment hold-time")
        vtysh = self.headend.spawn("vtysh", *options)
        forwarding = "show sr-te path-segment forwarding"
        wait_for(lambda: self.headend.json(forwarding)["holdTime"] >= 600)
        outage = self.outage([BY_BINDING_SID, BY_ROUTE], 2 * RATE, INTERVAL, 0.3)
        assert vtysh.poll() is None, "the commits ended too soon"
        vtysh.kill()
        return outage

    def let_carrier_exist(self, exists):
        self.main.ip(f"link set headend {'up' if exists else 'down'}")


def outages(net, routes, breaks):
    both = [BY_BINDING_SID, BY_ROUTE]
    worst = net.worst_outage(breaks, both, 2 * RATE, INTERVAL, 0.3)
    yield Row(
        f"Outage at 10 ms x 3, {routes}, worst of {breaks}",
        "ms",
        worst,
        None,
        at_most=OUTAGE_MAX,
    )
    worst = max(net.outage_during_commits() for _ in range(breaks))
    yield Row(
        f"The same while pathd commits, worst of {breaks}",
        "ms",
        worst,
        None,
        at_most=OUTAGE_MAX,
    )


def outages_of_own_link(net):
    """The monitor is so slow that only the link's event can move the traffic."""
    net.headend.configure("pathd", *TRAFFIC_ENG, *protected_policies([1], 1000))
    gaps = []
    for _ in range(10):
        net.wait_until_back()
        gaps += [
            net.gaps(
                [BY_BINDING_SID, BY_ROUTE], 2 * RATE, 0, 0.5, net.let_carrier_exist
            )
        ]
    for what, column in zip(("Binding SID", "steered route"), zip(*gaps)):
        yield Row(f"Own link down, {what}, worst of 10", "ms", max(column), None)
    net.headend.configure("pathd", *TRAFFIC_ENG, *protected_policies([1], INTERVAL))


def measure_outages():
    with ManyRoutes() as net:
        net.egress.start_router([*local_labels(1), ANY_RATE])
        net.headend.start("zebra")
        net.headend.start("pathd", "-M", "psid")
        net.add_transport()
        net.headend.load(
            policies(range(2, 2 + IDLE_POLICIES), psids=False)
            + protected_policies([1], INTERVAL)
        )
        net.wait_until_sound()
        net.steer_by_bgp()
        yield from outages(net, "1 route", 20)
        yield from outages_of_own_link(net)
        net.add_routes()
        yield from outages(net, "last of 10,000 routes", 10)


def measure_duplicate():
    breaks = 20
    with Diamond() as net:
        net.egress.start_router([*path_bindings(), ANY_RATE])
        net.headend.start_router(duplicated_policy(INTERVAL))
        net.add_transport()
        net.wait_until_sound()
        net.steer_by_bgp()
        lost = twice = 0
        for _ in range(breaks):
            net.wait_until_back()
            wait_for(net.paths, [{"duplicating": True}] * 2)
            before = net.sent_by_client()
            net.gaps(
                [BY_BINDING_SID, BY_ROUTE],
                2 * RATE,
                INTERVAL,
                0.3,
                net.let_main_path_forward,
            )
            difference = net.delivered - (net.sent_by_client() - before)
            lost, twice = lost + max(-difference, 0), twice + max(difference, 0)
        yield Row(
            f"Lost with duplicate in {breaks} breaks", "packets", lost, None, at_most=0
        )
        yield Row("Delivered twice in the same", "packets", twice, None, at_most=0)
