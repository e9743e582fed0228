# SPDX-License-Identifier: GPL-2.0-or-later
"""How long traffic is lost after a silent break."""

import re
import time

from diamond import (
    ANY_RATE,
    FIRST_BINDING_SID,
    MULTIPLIER,
    TIMEOUT_SHARE,
    Diamond,
    protected_policies,
)
from hosts import HEADEND, LAST_PSID, TRAFFIC_ENG, local_labels, policies
from psidlib.polling import wait_for
from rows import Row

OUTAGE_MAX = 42


def outages_on_other_ways_back(net):
    stacks = [[FIRST_BINDING_SID + 1]]
    net.egress.ip(f"route replace {HEADEND} via 10.2.1.1")
    worst = net.worst_outage(40, stacks, 4000, 10, 0.2)
    what = "The first, if the way back breaks too, worst of 40"
    yield Row(what, "ms", worst, None, at_most=OUTAGE_MAX)
    net.egress.ip(f"route replace {HEADEND} via 10.2.2.1")

    qdiscs = [("dev", link, "root") for link in ("main", "spare")]
    for qdisc in qdiscs:
        net.egress.run("tc", "qdisc", "add", *qdisc, "netem", "delay", "150ms")
    time.sleep(1)
    worst = net.worst_outage(10, stacks, 4000, 10, 0.4)
    assert worst > 150 + MULTIPLIER * 10, "no monitor finds a break so soon"
    what = "The first, with a round trip of 150 ms, worst of 10"
    yield Row(what, "ms", worst, None, at_most=150 + OUTAGE_MAX)
    for qdisc in qdiscs:
        net.egress.run("tc", "qdisc", "delete", *qdisc)


def measure_outages():
    with Diamond() as net:
        net.start_steered_policy(egress_labels=100)

        net.headend.commit(protected_policies([1], 10))
        for what, stack in ("Binding SID", [FIRST_BINDING_SID + 1]), (
            "steered route",
            [],
        ):
            worst = net.worst_outage(40, [stack], 4000, 10, 0.2)
            yield Row(
                f"Outage at 10 ms x 3, {what}, worst of 40",
                "ms",
                worst,
                None,
                at_most=OUTAGE_MAX,
            )

        yield from outages_on_other_ways_back(net)

        colors = range(1, 101)
        stacks = [[FIRST_BINDING_SID + color] for color in colors]
        for interval in 100, 30:
            net.headend.commit(protected_policies(colors, interval))
            worst = net.worst_outage(3, stacks, 10000, interval, 0.8)
            detection = (1 + MULTIPLIER * TIMEOUT_SHARE) * interval
            what = f"100 policies at {interval} ms x 3, outage less detection"
            yield Row(what, "ms", worst - detection, None, at_most=150)


def outage_during_commits(net, stacks):
    """pathd commits each line by itself, and attends to its monitors only between two."""
    lines = ["configure", *TRAFFIC_ENG]
    lines += [f"path-segment hold-time {600 + n % 2}" for n in range(1000)]
    vtysh = net.headend.spawn(
        "vtysh",
        f"--pathspace={net.headend.name}",
        *(f"--command={line}" for line in lines),
    )
    wait_for(
        lambda: net.headend.json("show sr-te path-segment forwarding")["holdTime"]
        >= 600
    )
    worst = net.worst_outage(3, stacks, 1000, 100, 3)
    assert vtysh.poll() is None, "the commits ended too soon"
    return worst


def measure_reload():
    """Both ends reload, in the classic mode of commands that frr-reload.py needs."""
    renamed, protected = 10, 1011
    with Diamond() as net:
        configs = {
            net.egress: [*local_labels(protected), ANY_RATE],
            net.headend: policies(range(1, protected), monitor=100)
            + protected_policies([protected], 100),
        }
        for host, lines in configs.items():
            host.start("zebra")
            host.start("pathd", "-M", "psid")
            host.load(lines)
        net.add_transport()
        net.wait_until_sound()

        def changes():
            return {
                path["color"]: path["monitorDetail"]["changes"] for path in net.paths()
            }

        before, began = changes(), time.monotonic()
        reloads = [
            net.headend.start_reload("name direct", "name renamed", renamed),
            net.egress.start_reload(
                ANY_RATE, f"{ANY_RATE}\n  path-segment hold-time 600", 1
            ),
        ]
        assert [reload.wait() for reload in reloads] == [0, 0]
        seconds = time.monotonic() - began
        # A renamed path is a new one, whose count starts again.
        pattern = r"policy color (\d+) .*\n.* name direct "
        kept = [
            int(color)
            for color in re.findall(pattern, net.headend.show("write terminal"))
        ]
        assert len(kept) == 1000
        after = changes()
        what = f"False changes of 1,000 monitors in {seconds:.0f} s of reload"
        yield Row(
            what,
            "changes",
            sum(after[color] - before[color] for color in kept),
            None,
            at_most=0,
        )

        stacks = [[FIRST_BINDING_SID + protected]]
        yield Row(
            "Outage at 100 ms x 3 beside them, worst of 3",
            "ms",
            net.worst_outage(3, stacks, 1000, 100, 1),
            None,
        )
        yield Row(
            "The same while pathd commits, worst of 3",
            "ms",
            outage_during_commits(net, stacks),
            None,
        )


def measure_lost_events():
    """A new default for rp_filter makes each thread dump the tables, as an overrun does."""
    with Diamond() as net:
        net.start_steered_policy(egress_labels=100)
        net.headend.commit(protected_policies([1], 10))
        labels = range(LAST_PSID - 99999, LAST_PSID + 1)
        for first in labels[::1000]:
            lines = (f"route add {first + n} dev lo" for n in range(1000))
            net.egress.ip(*lines, family="mpls")
            time.sleep(0.1)
        net.wait_until_sound()

        def changes():
            return sum(path["monitorDetail"]["changes"] for path in net.paths())

        before = changes()
        for turn in range(5):
            net.egress.sysctl(f"net.ipv4.conf.default.rp_filter={(turn + 1) % 2 * 2}")
            time.sleep(3)
        what = "False changes at 10 ms x 3 in 5 dumps of 100,000 labels"
        yield Row(what, "changes", changes() - before, None, at_most=0)


def lost_in_switches(psids):
    """The main path is removed and put back, under traffic by the Binding SID."""
    lines = protected_policies([1], 1000)
    [policy, main] = [
        line for line in lines if re.match("policy|candidate.* main", line)
    ]
    unwanted = "path-segment (monitor|protect)" if psids else "path-segment"
    with Diamond() as net:
        net.egress.start_router(local_labels(1))
        net.headend.start("zebra")
        net.headend.start("pathd", *["-M", "psid"] * psids)
        net.add_transport()
        net.headend.load([line for line in lines if not re.match(unwanted, line)])
        wait_for(
            lambda: str(FIRST_BINDING_SID + 1) in net.headend.run("ip", "-M", "route")
        )

        before = net.sent_by_client()
        generator = net.start_traffic([[FIRST_BINDING_SID + 1]], 500, 6)
        for line in ["no candidate-path preference 200", main] * 50:
            net.headend.configure("pathd", *TRAFFIC_ENG, policy, line)
            time.sleep(0.04)
        assert generator.poll() is None, "the traffic ended too soon"
        assert generator.wait() == 0
        return net.sent_by_client() - before - sum(map(len, net.arrivals().values()))


def measure_switches():
    for what, psids in ("with a PSID", True), ("by stock pathd", False):
        what = f"Lost in 100 changes of the active path, {what}"
        yield Row(what, "packets", lost_in_switches(psids), None, at_most=0)
