# SPDX-License-Identifier: GPL-2.0-or-later
"""The alert rules and the dashboard find what the exporter says of a network with real faults."""

from pathlib import Path

import pytest
from prometheus_queries import Scrapes
from release_records import EXPORTER

from psidlib.policy import MAIN, MONITOR, STANDBY
from psidlib.polling import wait_for

from .links import STAGES, Break, lose_neighbour
from .measurement import EVERY_FIFTH, Audit, start_marking
from .policy import DOWN, BranchingPolicy

pytestmark = pytest.mark.full

WITHDRAWN, REFUSED, UNANSWERED, PATHLESS = 20, 30, 40, 50
OUTSIDE_BLOCK = 14000


def add_faulty_policies(net):
    """Each is known by its color, and has the PSID 15800 + color."""
    main, standby = map(BranchingPolicy.candidate, (MAIN, STANDBY))
    policies = {
        WITHDRAWN: [main, MONITOR, "path-segment protect fallback"],
        REFUSED: [standby, MONITOR, "path-segment protect"],
        UNANSWERED: [standby, "path-segment measure interval 200 port 9862"],
        PATHLESS: [],
    }
    lines = []
    for color, own in policies.items():
        lines += [f"policy color {color} endpoint 192.0.2.4", *own]
        lines += [f"path-segment label {15800 + color}", "exit"]
    # The egress binds the label of REFUSED to another color.
    net.r4.traffic_eng(
        *(
            f"path-segment local-label {label} headend 192.0.2.1 color {color} endpoint 192.0.2.4"
            for label, color in ((15800 + REFUSED, 98), (OUTSIDE_BLOCK, 99))
        )
    )
    net.r1.traffic_eng(*lines)


def lose_packets_uncounted(policy, audit):
    """Some are lost between two epochs of the egress's count, and some in the headend."""
    net = policy.net
    # Neither the monitor nor a limit of loss may take the traffic off the path meanwhile.
    start_marking(policy)
    policy.edit("path-segment monitor interval 200 multiplier 255")
    dead = Break(net, STAGES["r2"][0])
    audit.send(1)
    net.r4.show("clear sr-te path-segment counters")
    dead.mend()
    wait_for(lambda: audit.detail()["unaccounted"])
    mend = lose_neighbour(net)
    try:
        wait_for(lambda: audit.detail()["outages"])
    finally:
        mend()
    policy.edit(MONITOR)
    wait_for(lambda: policy.incidents()[-1]["end"])
    policy.wait(MAIN, state="active", monitor="up")


def metrics_of(router):
    """Runs the installed exporter's code on what pathd answers through its socket.

    The program itself starts vtysh five times, which is slow under emulation. test_measurement.py
    runs it that way.
    """
    exporter = {"__name__": "exporter"}
    exec(Path(EXPORTER).read_text(), exporter)
    exporter["show"] = lambda subject, _: router.json(f"show sr-te {subject}")
    return exporter["collect"](None).text()


def test_each_query_that_needs_forwarding_finds_real_samples(net):
    """tests/native/test_alerts.py has the others."""
    scrapes = Scrapes()

    def scrape():
        scrapes.add(r1=metrics_of(net.r1), r4=metrics_of(net.r4))

    def path(color):
        return net.r1.path_segment(color=color)

    def unanswered():
        return path(UNANSWERED)["measureDetail"]["testPackets"]["lost"]

    def mismatches():
        replies = net.r4.json("show sr-te lsp-ping")["returnCodes"]
        return sum(each["count"] for each in replies if each["code"] == 10)

    policy = BranchingPolicy(net).protect()
    audit = Audit(policy)
    start_marking(policy, "max-loss 0.5")
    scrape()

    lossy = Break(net, STAGES["r3"][0], EVERY_FIFTH)
    audit.send(1)
    wait_for(lambda: audit.shown()["lost"])
    policy.wait(MAIN, quality="degraded")
    scrape()
    lossy.mend()
    policy.wait(MAIN, state="active")
    lose_packets_uncounted(policy, audit)
    policy.wait_for_route(MAIN)
    with net.r1.paused("bgpd"):
        Break(net, STAGES["r2"][0])
        policy.wait(STANDBY, staleRoutes=1)
        scrape()
    add_faulty_policies(net)
    refused = DOWN | {"state": "withheld", "monitorDetail": {"returnCode": 10}}
    wait_for(lambda: path(REFUSED), refused)
    wait_for(lambda: path(PATHLESS), {"state": "no-path"})
    wait_for(lambda: net.r4.local_label(OUTSIDE_BLOCK), {"state": "outside-block"})
    scrape()

    # A counter needs a second sample to show a rise.
    for counter in unanswered, mismatches:
        before = counter()
        wait_for(lambda: counter() > before)
    policy.wait(MAIN, state="failed")
    wait_for(lambda: path(WITHDRAWN), {"protection": {"withdrawn": True}})
    scrape()
    scrapes.assert_queries_find_something(forwarding=True)
