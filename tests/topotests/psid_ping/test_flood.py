# SPDX-License-Identifier: GPL-2.0-or-later
"""A flood of requests leaves pathd's main thread free, and does not spoil its exit."""

import pytest
from psid_ping.long_ping import start_long_ping
from psid_ping.plan import IPV4, PSID, Neighbour, bind, cases, counters, provision
from psidlib.echo import fec_stack, psid_fec
from psidlib.flood import NO_RATE_LIMIT, Flood
from psidlib.peer import Peer
from psidlib.policy import COLOR
from psidlib.polling import PATIENCE, wait_for
from psidlib.threads import assert_main_thread_was_spared, next_ticks

pytestmark = pytest.mark.full


def wait_for_replies(router, count=100):
    enough = counters(router)["replied"] + count
    wait_for(lambda: counters(router)["replied"] >= enough)


def test_a_flood_leaves_vtysh_and_zebra_alone(net):
    peer = Neighbour(net)
    net.r4.traffic_eng(NO_RATE_LIMIT)
    with Flood(peer.wire, peer.request([PSID], peer.body)):
        wait_for_replies(net.r4)
        ticks = next_ticks(net.r4)

        shown = net.r4.vtysh("show sr-te lsp-ping")
        assert shown.returncode == 0 and "Responder: running" in shown.stdout
        line = bind(net.r4, PSID + 1, color=COLOR + 1)
        assert net.r4.kernel_label(PSID + 1)
        net.r4.remove_local_label(line)
        wait_for(lambda: net.r4.kernel_label(PSID + 1), None)
        wait_for_replies(net.r4)
    assert peer.receive()[1].verdict == (3, 1)
    assert_main_thread_was_spared(ticks)


@pytest.mark.threads
@cases("name", {"headend": "r1", "egress": "r4"})
def test_pathd_ends_cleanly_in_the_midst_of_its_work(net, name):
    """Router.stop() checks the exit status and the module's memory."""
    router = net.nodes[name]
    policy = provision(net)
    policy.edit("path-segment monitor interval 50 multiplier 100")
    policy.wait(monitor="up")
    vtysh = start_long_ping(net, policy)

    peer = Peer(net.peer, router, {"r1": IPV4.customer, "r4": IPV4.peer}[name])
    identity = peer.address, COLOR, IPV4.address(name[1])
    bind(router, PSID + 1, *identity)
    router.traffic_eng(NO_RATE_LIMIT)
    config = router.running_config()
    with Flood(peer.wire, peer.request([PSID + 1], fec_stack(psid_fec(*identity)))):
        wait_for_replies(router)
        assert vtysh.poll() is None
        try:
            router.stop("pathd")
            # This one finds requests waiting when it starts, and is stopped at once.
            router.launch("pathd")
            router.wait_until_started("pathd")
            router.stop("pathd")
        finally:
            if "pathd" not in router.processes:
                router.start("pathd", config)

    if router is net.r1:
        assert vtysh.wait(PATIENCE) != 0
    router.wait_for_labels(PSID + 1)
    wait_for(lambda: policy.ping("timeout 1000")["ok"])
    policy.wait(monitor="up")
