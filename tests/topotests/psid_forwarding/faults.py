# SPDX-License-Identifier: GPL-2.0-or-later
"""What the differential test may do to the network, and what each deed excuses."""

import signal
from dataclasses import dataclass
from typing import Callable

from psid_forwarding.last_link import table_of
from psid_forwarding.plan import (
    PSID,
    SERVICE_LABEL,
    TRANSPORT,
    local_label,
)
from psidlib.polling import wait_for
from psidlib.traffic import DATA_PORT


@dataclass(frozen=True)
class Fault:
    # Takes the network and the scenario.
    apply: Callable
    # The words with which doc/limits.rst says that a ping cannot see the loss that this causes.
    unseen: str | None = None
    # The fault may stop a PSID's traffic alone. The ping must then fail.
    hits_only_the_psid: bool = False
    # The ping may fail although the traffic arrives.
    fails_pings: bool = False
    # Faults are applied in this order, since some leave r2 unable to take another.
    rank: int = 0


def sysctl(name, value, **excuses):
    return Fault(lambda net, _: net.r2.sysctl(f"net/{name}", value), **excuses)


def firewall(hook, *rules, family="inet", **excuses):
    return Fault(lambda net, _: net.r2.firewall(hook, *rules, family=family), **excuses)


def ip_rule(selector, **excuses):
    def apply(net, scenario):
        words = selector.format(server=scenario.family.server).split()
        command = "ip", f"-{scenario.family.version}", "rule"
        net.r2.run(*command, "add", "priority", "10", *words, "blackhole")
        net.undo.callback(net.r2.run, *command, "delete", "priority", "10")

    return Fault(apply, **excuses)


def spoil_the_way_back(net, scenario):
    net.r2.sysctl("net/ipv4/conf/last/rp_filter", 1)
    net.r2.ip(f"route flush 198.51.100.0/30 table {table_of(scenario.link)}")


def blackhole_the_server(net, scenario):
    route = f"blackhole {scenario.family.server} table {table_of(scenario.link)}"
    net.r2.ip(f"route add {route}", undo=f"route delete {route}")


def shrink_the_mtu(net, _):
    for node in net.core, net.r2:
        node.ip("link set last mtu 1400")


def rename_the_link(net, _):
    net.r2.ip("link set last name renamed", undo="link set renamed name last")


def cut_the_link(net, _):
    net.core.ip("link set last down")


def delete_label(node, label):
    node.run("ip", "-family", "mpls", "route", "delete", str(label))


def delete_the_psid_behind_zebra(net, _):
    net.undo.callback(net.r2.restart, "pathd")
    delete_label(net.r2, PSID)


def misdirect_the_service_label(net, _):
    route = f"{SERVICE_LABEL} via inet 198.51.100.9"
    net.r2.run("ip", "-family", "mpls", "route", "replace", *route.split())


def give_the_psid_to_another_owner(net, _):
    line = f"mpls lsp {PSID} 198.51.100.9 777"
    net.r2.configure(line, "zebra", undo=f"no {line}")
    wait_for(lambda: "777" in str(net.r2.kernel_label(PSID)))


def configure(line):
    def apply(net, _):
        net.r2.traffic_eng(line)
        wait_for(lambda: net.r2.local_label(PSID)["state"] != "active")

    return Fault(apply, fails_pings=True)


def restart(daemon, how):
    def apply(net, _):
        net.r2.restart(daemon, how)
        wait_for(lambda: net.r2.pop_on("r2-core"), "in-place")

    return Fault(apply, rank=-1)


def kill_pathd(net, _):
    net.undo.callback(net.r2.start, "pathd", net.r2.running_config())
    net.r2.stop("pathd", signal.SIGKILL)


DROP = f"udp dport {DATA_PORT} drop"
FIREWALL = {"unseen": "a firewall rule"}
RP_FILTER = {"unseen": "reverse-path filtering"}
FORWARDING = {"unseen": "IP forwarding is off"}

FAULTS = {
    "strict rp_filter": sysctl(
        "ipv4/conf/all/rp_filter", 1, **RP_FILTER, fails_pings=True
    ),
    "strict rp_filter on lo": sysctl("ipv4/conf/lo/rp_filter", 1, fails_pings=True),
    "loose rp_filter on lo": sysctl("ipv4/conf/lo/rp_filter", 2),
    "strict rp_filter and no way back": Fault(spoil_the_way_back, **RP_FILTER),
    "no IPv4 forwarding on the link": sysctl(
        "ipv4/conf/last/forwarding", 0, **FORWARDING
    ),
    "no IPv4 forwarding on lo": sysctl("ipv4/conf/lo/forwarding", 0, fails_pings=True),
    "no IPv6 forwarding": sysctl("ipv6/conf/all/forwarding", 0, **FORWARDING),
    "no IPv6 on the link": sysctl(
        "ipv6/conf/last/disable_ipv6", 1, unseen="IPv6 is off"
    ),
    "no TTL propagation": sysctl("mpls/ip_ttl_propagate", 0),
    "no MPLS input on lo": sysctl("mpls/conf/lo/input", 0, fails_pings=True),
    "no MPLS input on the link": sysctl(
        "mpls/conf/last/input", 0, hits_only_the_psid=True
    ),
    "firewall trusts lo, input": firewall("input", "iif lo accept", DROP, **FIREWALL),
    "firewall trusts lo, forward": firewall(
        "forward", "iif lo accept", DROP, **FIREWALL
    ),
    "firewall distrusts lo": firewall("prerouting", f"iif lo {DROP}", **FIREWALL),
    "firewall distrusts the link": firewall(
        "prerouting", f'iif "last" {DROP}', **FIREWALL
    ),
    "filter on the link": firewall(
        'ingress device "last"', DROP, family="netdev", **FIREWALL
    ),
    "ip rule for the link": ip_rule("iif last to {server}", unseen="an ``ip rule``"),
    "ip rule for lo": ip_rule("iif lo to {server}", unseen="an ``ip rule``"),
    "no route": Fault(blackhole_the_server, unseen="no route to the destination"),
    "small MTU": Fault(shrink_the_mtu, hits_only_the_psid=True),
    "link renamed": Fault(rename_the_link, rank=1),
    "link cut": Fault(cut_the_link, rank=1),
    "core lacks the label": Fault(lambda net, _: delete_label(net.core, TRANSPORT)),
    "PSID deleted behind zebra": Fault(delete_the_psid_behind_zebra),
    "wrong service label": Fault(misdirect_the_service_label, unseen="service label"),
    "PSID has another owner": Fault(
        give_the_psid_to_another_owner, hits_only_the_psid=True, rank=2
    ),
    "conflicting line": configure(local_label(color=99)),
    "block without the PSID": configure("path-segment local-block 15000 15999"),
    "pathd restarted": restart("pathd", signal.SIGTERM),
    "pathd killed and restarted": restart("pathd", signal.SIGKILL),
    "zebra restarted": restart("zebra", signal.SIGTERM),
    "pathd dead": Fault(kill_pathd, fails_pings=True, rank=3),
}
