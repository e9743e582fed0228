# SPDX-License-Identifier: GPL-2.0-or-later
"""A PCE keeps its session with a router that is flooded with requests, and steers it."""

import contextlib
import socket

import pytest

from psidlib.echo import fec_stack, psid_fec
from psidlib.flood import NO_RATE_LIMIT, Flood
from psidlib.peer import Peer
from psidlib.polling import expect, wait_for
from psidlib.router import TRAFFIC_ENG
from psidlib.threads import assert_main_thread_was_spared, next_ticks

from .paths import BINDING_SID, KEY, PSID, R1, R3, address, bind, run, wait_for_path
from psidlib.pce import PCEP, PORT, Pce

pytestmark = pytest.mark.full

DIRECT, BY_R1 = [16003], [16001, 16002, 16003]


@pytest.fixture(scope="module")
def pce(topology):
    """It is r2's, as the others have lost a PCE and may wait minutes to try again."""
    with topology.r2.inside():
        listener = socket.create_server(("127.0.0.2", PORT))
    with listener:
        topology.r2.configure(TRAFFIC_ENG + PCEP)
        with contextlib.closing(Pce(listener)) as pce:
            yield pce


def test_an_update_is_applied_during_a_flood(net, pce):
    headend = net.r2

    def replies():
        return headend.json("show sr-te lsp-ping")["replied"]

    def next_hops():
        entry = headend.kernel_label(BINDING_SID) or {}
        return [hop["dev"] for hop in entry.get("nexthops", [entry]) if hop]

    bind(net.r1, headend)
    bind(headend, net.r3)
    headend.traffic_eng(
        NO_RATE_LIMIT,
        f"policy color 10 endpoint {R3}",
        "name gold",
        f"binding-sid {BINDING_SID}",
        f"path-segment label {PSID}",
        "candidate-path preference 100 name dynamic dynamic",
    )
    pce.compute(BY_R1)
    path_id = pce.report_of("gold-dynamic", BY_R1).id
    wait_for(next_hops, ["r2-r1"])

    peer = Peer(net.r1, headend, R1)
    body = fec_stack(psid_fec(R1, 10, address(headend)))
    with Flood(peer.wire, peer.request([PSID], body)):
        assert peer.receive()[1].verdict == (3, 1)
        ticks = next_ticks(headend)
        before = replies()

        # The PCE takes one connection only, so a report shows that the session has lasted.
        pce.update(path_id, DIRECT)
        pce.report_of("gold-dynamic", DIRECT)
        wait_for_path(headend, "active", [*DIRECT, PSID])
        wait_for(next_hops, ["r2-r3"])
        assert "Session Status UP" in headend.show("show sr-te pcep session")
        wait_for(lambda: replies() > before + 100)
    expect(run(headend, KEY | {"count": 1}), {"ok": True})
    assert_main_thread_was_spared(ticks)
