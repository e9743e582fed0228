# SPDX-License-Identifier: GPL-2.0-or-later
"""Paths through a Binding SID, which pushes labels, and with them FECs."""

import pytest

from psidlib.echo import fec_stack, nil_fec, prefix_sid_fec, psid_fec
from psidlib.mappings import POP, PUSH, ddmap, mappings_of
from psidlib.packets import Label
from psidlib.peer import Peer
from psidlib.polling import expect
from psidlib.threads import main_thread_blocked
from psidlib.traffic import Flow, Wire

from .binding_sid import add_binding_sid
from .given_path import PSID, trace_via

BINDING_SID = 1200
ISIS = 2


def hops_to(last):
    return [{"from": f"192.0.2.{n}", "result": "success"} for n in range(2, last + 1)]


# The router that has the Binding SID, its segments, and the path from r1.
TUNNELS = {
    "one segment": ("r2", [16005], [16002, BINDING_SID]),
    "two segments": ("r2", [16004, 16005], [16002, BINDING_SID]),
    "before a segment": ("r2", [16003, 16004], [16002, BINDING_SID, 16005]),
    "popped at once": ("r3", [16004, 16005], [16003, BINDING_SID]),
    "the headend's own": ("r1", [16003, 16004, 16005], [BINDING_SID]),
}


@pytest.mark.parametrize("router, segments, labels", TUNNELS.values(), ids=TUNNELS)
@pytest.mark.one_case
def test_every_hop_is_shown_once_and_so_is_a_break(net, router, segments, labels):
    add_binding_sid(net.nodes[router], BINDING_SID, *segments)
    flow = Flow(Wire(net.r2, net.r1), "192.0.2.1", net.r5, "192.0.2.5")
    flow.deliver([*labels, PSID])
    expect(trace_via(net.r1, labels), [True, hops_to(5)])

    net.r4.break_kernel_label(16005)
    assert not flow.passes([*labels, PSID])
    broken = {"from": "192.0.2.4", "returnCode": 11, "label": 16005}
    expect(trace_via(net.r1, labels), [False, [*hops_to(3), broken]])


def ask_r2(net):
    """The reply to another vendor's trace, which has a Nil FEC for the Binding SID."""
    link = "198.51.100.2"
    fecs = fec_stack(nil_fec(BINDING_SID), psid_fec("192.0.2.1", 10, "192.0.2.5"))
    body = fecs + ddmap(link, link, [BINDING_SID, PSID])
    peer = Peer(net.r1, net.r2, "198.51.100.1")
    return lambda: peer.ask([Label(BINDING_SID, ttl=1), PSID], body)


def assert_pushes(reply, lower, upper):
    assert reply.verdict == (15, 0)
    changes = (POP, b""), (PUSH, lower), (PUSH, upper)
    assert [(each.labels, each.changes) for each in mappings_of(reply)] == [
        ((16004, 16005, PSID), changes)
    ] * 2


def test_the_reply_names_the_fecs_that_are_pushed(net):
    add_binding_sid(net.r2, BINDING_SID, 16004, 16005)
    pushed = (prefix_sid_fec(f"192.0.2.{n}", ISIS) for n in (5, 4))
    assert_pushes(ask_r2(net)(), *pushed)


def test_a_busy_pathd_still_answers_but_cannot_name_them(net):
    add_binding_sid(net.r2, BINDING_SID, 16004, 16005)
    ask = ask_r2(net)
    with main_thread_blocked(net.r2, 0):
        reply = ask()
    assert_pushes(reply, nil_fec(16005), nil_fec(16004))
