# SPDX-License-Identifier: GPL-2.0-or-later
"""The egress keeps popping while its daemons are away, but not for ever."""

import signal
from contextlib import contextmanager
from pathlib import Path

import pytest
from psid_forwarding.last_link import lay_last_link
from psid_forwarding.plan import (
    DATAPLANE,
    IPV4,
    POLICY,
    PSID,
    WITH_PSID,
    PairedFlows,
    hooked_links,
    local_label,
    wait_for_state,
)
from psidlib.capture import Capture
from psidlib.polling import expect, wait_for
from psidlib.router import HASTY
from psidlib.traffic import DATA_PORT

both_signals = pytest.mark.parametrize(
    "how", [signal.SIGTERM, signal.SIGKILL], ids=["stopped", "killed"]
)


@pytest.fixture
def traffic(net):
    lay_last_link(net)
    traffic = PairedFlows(net)
    traffic.assert_arrives()
    return traffic


@contextmanager
def without_pathd(router, how=signal.SIGKILL):
    """zebra has taken the label out of the kernel by the time that the block begins."""
    config = router.running_config()
    router.stop("pathd", how)
    try:
        wait_for(lambda: router.kernel_label(PSID), None)
        yield
    finally:
        router.start("pathd", config)


def wait_until_whole(net):
    net.r2.wait_for_labels(PSID)
    wait_for_state(net.r2, "active")
    assert net.r1.probe(POLICY)["ok"]


def package():
    (path,) = Path("/work/quick").glob("frr-pathd-psid_*.deb")
    return path


def dpkg(router, *arguments):
    router.run(
        "dpkg", "--force-depends", "--force-unsafe-io", "--no-triggers", *arguments
    )


def restart_every_pathd(net):
    for router in net.routers:
        router.restart("pathd")
    net.r1.wait_for_labels(WITH_PSID)
    net.r2.wait_for_labels(PSID)


@both_signals
@pytest.mark.parametrize("php", [True, False], ids=["php", "no-php"])
@pytest.mark.one_case
def test_pathd_restarts_and_the_counters_carry_on(net, how, php):
    lay_last_link(net, php=php)
    traffic = PairedFlows(net)
    before = net.r2.local_label(PSID)["packets"]
    with traffic.losing_nothing():
        with without_pathd(net.r2, how):
            assert not net.r1.probe(f"{POLICY} {HASTY}")["ok"]
        wait_until_whole(net)
    assert net.r2.local_label(PSID)["packets"] == before + traffic.flow.sent


@both_signals
@pytest.mark.one_case
def test_zebra_restarts(net, traffic, how):
    with traffic.losing_nothing():
        net.r2.restart("zebra", how)
        wait_until_whole(net)


def test_an_orphan_stops_popping_after_the_hold_time(net, traffic):
    net.r2.traffic_eng("path-segment hold-time 1")
    with without_pathd(net.r2):
        wait_for(lambda: hooked_links(net.r2)["last"], "expired")
        assert traffic.arrivals() == (0, 5)
    wait_until_whole(net)
    traffic.assert_arrives()


@pytest.mark.full
def test_a_living_pathd_pops_for_longer_than_the_hold_time(net, traffic):
    net.r2.traffic_eng("path-segment hold-time 1")
    net.r2.firewall("forward", "iif lo drop")
    with traffic.losing_nothing():
        assert net.r1.ping(f"{POLICY} count 5 interval 1000 timeout 30000")["ok"]


def test_an_orphan_yields_its_label_to_a_new_owner(net, traffic):
    with without_pathd(net.r2):
        traffic.assert_arrives()
        net.r2.add_kernel_label(f"{PSID} as 777 via inet {IPV4.server}")
        capture = Capture(net.server, "server-r2", port=DATA_PORT)
        traffic.send(WITH_PSID, count=1, size=100)
        assert capture.next().labels == [777]


@pytest.mark.full
def test_a_new_pathd_drops_a_label_only_after_it_has_read_its_whole_file(net, traffic):
    gone = PSID + 1
    net.r2.traffic_eng()
    config = net.r2.running_config()
    net.r2.traffic_eng(local_label(gone, color=11))
    wait_for_state(net.r2, "active", gone)

    with traffic.losing_nothing():
        net.r2.stop("pathd", signal.SIGKILL)
        net.r2.launch("pathd")
        net.r2.wait_until_started("pathd")
        expect(net.r2.forwarding(), {"heldLabels": [PSID, gone]})
        net.r2.load("pathd", config)
        wait_for(lambda: net.r2.forwarding().get("heldLabels", []), [])
    assert not traffic.flow.passes([WITH_PSID, gone])


@pytest.mark.full
def test_the_package_is_upgraded(net, traffic):
    with traffic.losing_nothing():
        dpkg(net.r2, "--install", package())
        net.r2.restart("pathd")
        wait_until_whole(net)


@pytest.mark.full
def test_hold_bridges_the_upgrade_of_a_pathd_without_the_program(net, traffic):
    """Release 1.0.0 is such a pathd, and so is one whose program was detached."""
    net.undo.callback(restart_every_pathd, net)
    with traffic.losing_nothing():
        net.r2.run(DATAPLANE, "detach")
        assert not hooked_links(net.r2)
        for _ in range(2):
            assert "held for 300 seconds" in net.r2.run(DATAPLANE, "hold").stdout
        with without_pathd(net.r2, signal.SIGTERM):
            assert hooked_links(net.r2)["last"] == "in force"
        wait_until_whole(net)


@pytest.mark.full
def test_hold_fails_if_a_link_cannot_take_the_program(net):
    net.undo.callback(restart_every_pathd, net)
    lay_last_link(net, "sit")
    assert "needs no help" in net.r2.run(DATAPLANE, "hold").stdout
    net.r2.run(DATAPLANE, "detach")
    refused = net.r2.run(DATAPLANE, "hold", check=False)
    assert refused.returncode == 1 and "comes by last will be lost" in refused.stderr


@pytest.mark.full
def test_removing_the_package_leaves_nothing_attached(net, traffic):
    net.undo.callback(restart_every_pathd, net)
    assert hooked_links(net.r1) and hooked_links(net.r2)
    with traffic.losing_nothing():
        try:
            dpkg(net.r2, "--remove", "frr-pathd-psid")
        finally:
            dpkg(net.r2, "--install", package())
        wait_for(lambda: net.r2.pop_on("last"), "via-lo")
    assert not hooked_links(net.r1) and not hooked_links(net.r2)
    assert net.r1.probe(POLICY)["ok"]
