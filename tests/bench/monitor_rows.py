"""What one probe of each method costs the headend, beside bfdd, and what a flood does."""

import json
import time

from hosts import ENDPOINT, FAR_MAC, HEADEND, Host, local_labels, policies
from initiator_rows import delay_link, two_routers
from profiles import profiled
from psidlib.polling import wait_for
from responder_rows import requests
from rows import Row, instructions_of, interleave

PATHS = 100
INTERVAL_MSEC = 100
INSTRUCTIONS_MAX = 25000
COLORS = range(1, PATHS + 1)


def cost_of_a_packet(headend, daemon):
    """All that the daemon does meanwhile is charged to its packets, and so are their answers."""

    def sent():
        [link] = json.loads(headend.run(*"ip -s -j link show egress".split()))
        return link["stats64"]["tx"]["packets"]

    def one_round():
        packets, instructions = sent(), instructions_of(headend.pid(daemon))
        time.sleep(2)
        packets = sent() - packets
        return (instructions_of(headend.pid(daemon)) - instructions) / packets

    return interleave(3, one_round)[0]


def cost_in_bfdd(headend, egress):
    egress.ip("route add local 10.200.0.0/24 dev lo")
    headend.ip("route add 10.200.0.0/24 via 10.0.0.2")
    for host in headend, egress:
        lines = ["bfd"]
        for color in COLORS:
            ends = f"10.200.0.{color}", HEADEND
            peer, local = ends if host is headend else ends[::-1]
            lines += [f"peer {peer} multihop local-address {local}"]
            lines += [
                f"{way}-interval {INTERVAL_MSEC}" for way in ("transmit", "receive")
            ]
            lines += ["exit"]
        host.start("bfdd")
        host.configure("bfdd", *lines)

    def states():
        time.sleep(2)
        return [peer["status"] for peer in headend.json("show bfd peers", "bfdd")]

    wait_for(states, ["up"] * PATHS)
    cost = cost_of_a_packet(headend, "bfdd")
    for host in headend, egress:
        host.stop("bfdd")
    return cost


def paths_of(headend):
    return headend.json("show sr-te path-segment")["paths"]


def wait_until_sound(headend):
    def states():
        time.sleep(2)
        return {
            (path["monitor"], path["monitorDetail"]["lossPercent"])
            for path in paths_of(headend)
        }

    wait_for(states, {("up", 0)})


def cost_in_pathd(headend, name, lines):
    headend.commit(lines)
    wait_until_sound(headend)
    with profiled(f"monitor-{name}"):
        time.sleep(2)
    return cost_of_a_packet(headend, "pathd")


def lost_in_a_flood(headend, egress):
    """The stranger sends all that it can, under the monitored paths' own PSIDs."""
    with Host("stranger") as stranger:
        stranger.ip(
            f"link add egress up type veth peer stranger address {FAR_MAC} netns egress"
        )
        egress.ip("link set stranger up")
        egress.sysctl("net.mpls.conf.stranger.input=1")
        wait_until_sound(headend)
        flood = stranger.frames("egress", requests("198.18.0.1", COLORS))
        rate = float(stranger.run(*flood, 3, "blast"))
    losses = [path["monitorDetail"]["lossPercent"] for path in paths_of(headend)]
    what = f"A bound path's loss beside {rate:.0f} requests a second"
    return Row(what, "percent", max(losses), None, at_most=0)


def measure():
    with two_routers(
        policies(COLORS, monitor=INTERVAL_MSEC),
        [*local_labels(PATHS), "sbfd reflector"],
    ) as (headend, egress):
        yield lost_in_a_flood(headend, egress)

        removals = [f"no policy color {color} endpoint {ENDPOINT}" for color in COLORS]
        headend.commit(removals)
        egress.commit(["lsp-ping responder rate-limit 10000"])
        delay_link(headend, egress)
        bfdd = cost_in_bfdd(headend, egress)

        for method in None, "lsp-ping", "sbfd", "loopback":
            options = f"{INTERVAL_MSEC} method {method}" if method else INTERVAL_MSEC
            lines = policies(COLORS, psids=not method, monitor=options)
            cost = cost_in_pathd(headend, method or "psid", lines)
            what = f"A monitor's probe, {method or 'for the PSID'}"
            yield Row(what, "instructions", cost, None, at_most=INSTRUCTIONS_MAX)
            yield Row("  / a packet of bfdd", "instructions", cost, bfdd)
            headend.commit(removals)

        cost = cost_in_pathd(headend, "alone", policies([1], monitor=10))
        what = "The probe of a router's only path, at 10 ms"
        yield Row(what, "instructions", cost, None, at_most=INSTRUCTIONS_MAX)
