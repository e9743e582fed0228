# SPDX-License-Identifier: GPL-2.0-or-later
"""The configuration changes again and again under running monitors, pings and requests."""

import json
import signal

import pytest
from psid_ping.long_ping import start_long_ping
from psid_ping.plan import (
    IPV4,
    PSID,
    VIA_R2,
    VIA_R3,
    Neighbour,
    bind,
    counters,
    local_label,
    provision,
)
from psidlib.flood import NO_RATE_LIMIT, Flood
from psidlib.policy import COLOR, Policy, outcomes
from psidlib.polling import PATIENCE, expect, wait_for

pytestmark = pytest.mark.full

ROUNDS = 6
# The peer has PSID. One policy stays through the test, and one comes and goes.
STEADY, PASSING = PSID + 1, PSID + 2
# It probes as often as it can, and yet a stall of the machine does not take it down.
MONITOR = "path-segment monitor interval 50 multiplier 200"
# The headend is the first to be allowed and the last to go, so it is never shut out.
ALLOW = [f"lsp-ping responder allow {host}/32" for host in (IPV4.headend, IPV4.peer)]
COMMANDS = [
    "show sr-te path-segment detail",
    "show sr-te path-segment local",
    "show sr-te lsp-ping",
    "show yang operational-data /frr-pathd-psid:state",
    "clear sr-te path-segment counters",
    "clear sr-te lsp-ping statistics",
]


def show_and_clear(net):
    for router in net.r1, net.r4:
        for command in COMMANDS:
            router.show(command)


def come_and_go(net):
    """Each wait shows that a change has reached the probes or the responder."""
    color = COLOR + 1
    net.r4.traffic_eng(ALLOW[0])
    line = bind(net.r4, PASSING, color=color)
    policy = Policy(net.r1, IPV4.endpoint, color)
    policy.add_path(VIA_R2)
    policy.edit(f"path-segment label {PASSING}", MONITOR)
    policy.wait(monitor="up")
    wait_for(lambda: counters(net.r4)["drops"]["notAllowed"])
    net.r4.traffic_eng(ALLOW[1])
    show_and_clear(net)

    policy.add_path(VIA_R3)
    policy.wait(monitor="up", labels=[*VIA_R3, PASSING])
    net.r4.traffic_eng(f"no {line}", local_label(PASSING, color=color + 1))
    policy.wait(monitor="down")
    net.r4.remove_local_label(f"path-segment local-label {PASSING}")
    net.r1.traffic_eng(f"no policy {policy.selector}")
    net.r4.traffic_eng(*(f"no {each}" for each in reversed(ALLOW)))
    show_and_clear(net)


@pytest.mark.threads
def test_all_ends_consistent(net):
    peer = Neighbour(net)
    policy = provision(net, psid=STEADY)
    net.r4.traffic_eng(NO_RATE_LIMIT)
    policy.edit(MONITOR)
    policy.wait(monitor="up")
    vtysh = start_long_ping(net, policy, "json")
    requests = [peer.request([label], peer.body) for label in (PSID, PASSING)]

    # These are paced, so that no probe is lost to a full queue.
    with Flood(peer.wire, *requests, pause=0.02):
        for _ in range(ROUNDS - 1):
            come_and_go(net)
        # In the last round, both threads write to the log.
        for router in net.r1, net.r4:
            net.undo.callback(router.show, "no debug pathd lsp-ping")
            router.show("debug pathd lsp-ping")
        come_and_go(net)

    vtysh.send_signal(signal.SIGINT)
    assert set(outcomes(json.loads(vtysh.communicate(timeout=PATIENCE)[0]))) == {3}
    steady = {"psid": STEADY, "monitor": "up", "monitorDetail": {"changes": 1}}
    expect(net.r1.json("show sr-te path-segment detail"), {"paths": [steady]})
    labels = [{"label": label, "state": "active"} for label in (PSID, STEADY)]
    expect(net.r4.json("show sr-te path-segment local"), {"localLabels": labels})
    wait_for(lambda: net.r4.kernel_label(PASSING), None)

    # No monitor or run is left to send anything but the one probe that is asked for.
    policy.edit(f"no {MONITOR}")
    policy.assert_passes()
    for router in net.r1, net.r4:
        router.show("clear sr-te lsp-ping statistics")
    peer.capture.drain()
    peer.assert_answered()
    policy.assert_passes()
    expect(counters(net.r1)["initiator"], {"sent": 1, "replies": 1, "running": 0})
    codes = [{"code": 3, "count": 2}]
    expect(counters(net.r4), {"received": 2, "replied": 2, "returnCodes": codes})
