# SPDX-License-Identifier: GPL-2.0-or-later
"""Under "protect", nothing that the operator does puts traffic on a path that loses it."""

from psidlib.capture import Capture
from psidlib.policy import MAIN, PSIDS, STANDBY
from psidlib.polling import ABSENT, expect, wait_for
from psidlib.traffic import DATA_PORT

from .plan import VpnPolicy
from .traffic import VpnTraffic

# r1 has this first label, and r3 does not have the second.
MISTYPED = [16003, 16044]


def start(net, options="wait-to-restore 1"):
    policy = VpnPolicy(net).protect(options)
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)
    return policy, traffic


def wait_for_route(policy, preference):
    wait_for(lambda: str(PSIDS[preference]) in policy.steered_route())


def test_a_drain_and_the_work_behind_it_lose_nothing(net):
    policy, traffic = start(net, "wait-to-restore 600")
    drain = f"path-segment drain candidate-path {MAIN}"
    with traffic.steered.losing_nothing():
        policy.edit(drain)
        wait_for_route(policy, STANDBY)
        expect(policy.path(MAIN), {"drained": True, "monitor": "up", "active": False})
        broken = policy.break_main_path()
        policy.wait(MAIN, monitor="down")
        broken.mend()
        policy.wait(MAIN, monitor="up", active=False)
        policy.edit(f"no {drain}")
        wait_for_route(policy, MAIN)
    expect(policy.path(MAIN), {"drained": ABSENT, "state": "active"})
    policy.assert_moves((STANDBY, "path-drained"), (MAIN, "drain-removed"))


def test_a_typing_error_in_the_active_path_gets_no_traffic(net):
    policy, traffic = start(net, "wait-to-restore 1 fallback")
    with traffic.steered.losing_nothing():
        policy.add_list("main", MISTYPED)
        policy.wait(MAIN, monitor="down")
        wait_for_route(policy, STANDBY)

        policy.add_list("standby", MISTYPED)
        policy.wait(
            STANDBY, monitor="down", state="unconfirmed", previousLabels=[16003, 16004]
        )
        policy.add_list("standby", [16002, 16004])
        policy.wait(STANDBY, monitor="up", state="active")
    traffic.wait_for_way(MAIN, PSIDS[STANDBY])


def test_a_new_best_path_gets_no_traffic_before_it_is_confirmed(net):
    policy, traffic = start(net)
    policy.bind(300, 15903)
    with traffic.steered.losing_nothing():
        policy.edit("path-segment label 15903 candidate-path 300")
        policy.add_path(MISTYPED, 300)
        policy.wait(300, monitor="down", active=False)
        policy.add_path([16003, 16004], 300)
        policy.wait(300, state="active")
    traffic.wait_for_way(STANDBY, 15903)


def test_a_restarted_headend_never_steers_into_the_broken_path(net):
    """While the policy is not installed, the traffic takes the IGP's way, which is sound."""
    policy, traffic = start(net)
    policy.add_list("main", MISTYPED)
    wait_for_route(policy, STANDBY)
    sent = Capture(net.r2, "r2-r1", port=DATA_PORT)
    with traffic.steered.losing_nothing():
        net.r1.restart("pathd")
        policy.wait(MAIN, monitor="down")
        wait_for_route(policy, STANDBY)
    assert not any(MISTYPED[1] in packet.labels for packet in sent.drain())
    expect(policy.path(STANDBY), {"protection": {"moves": 0}})


def test_defaults_protect_a_vpn_under_a_handed_out_label_from_the_start(net):
    """The saved file has the defaults first, so a restart never steers into the broken path."""
    policy, traffic = VpnPolicy(net, with_psids=False), VpnTraffic(net)
    traffic.wait_for_way(MAIN)
    sent = Capture(net.r2, "r2-r1", port=DATA_PORT)
    with traffic.steered.losing_nothing():
        net.r1.traffic_eng(
            "path-segment default label auto", "path-segment default protect"
        )
        net.r4.traffic_eng("path-segment auto-block 15500 15509")
        policy.wait(MAIN, state="active")
        label = policy.wait(STANDBY, state="standby")["psid"]
        policy.add_list("main", MISTYPED)
        wait_for(lambda: str(label) in policy.steered_route())
        net.r1.restart("pathd")
        wait_for(lambda: str(label) in policy.steered_route())
    assert not any(MISTYPED[1] in packet.labels for packet in sent.drain())
    traffic.wait_for_way(STANDBY, label)
