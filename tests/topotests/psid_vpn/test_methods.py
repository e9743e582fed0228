# SPDX-License-Identifier: GPL-2.0-or-later
"""Protection of a policy that has no PSID, toward routers that need not run the module."""

from dataclasses import replace
from ipaddress import ip_address, ip_network

import pytest

from psidlib import echo, sbfd, stamp
from psidlib.capture import Capture, tshark
from psidlib.packets import Datagram
from psidlib.policy import MAIN, MONITOR, PSIDS, STANDBY, Policy
from psidlib.polling import ABSENT, expect, wait_for
from psidlib.traffic import Wire

from .plan import EAST, EAST_IPV6, VpnPolicy, break_both_ways, stop_pathd
from .traffic import VpnTraffic

both_families = pytest.mark.parametrize(
    "direction", [EAST, EAST_IPV6], ids=["ipv4", "ipv6"]
)
LINKS_OF_R4 = "r4-r2", "r4-r3"
ROUTER_ID_OF_R4 = int(ip_address("192.0.2.4"))
PORTS = {"lsp-ping": echo.PORT, "sbfd": sbfd.PORT, "loopback": stamp.PORT}


def monitor(method, direction=EAST):
    needs_discriminator = method == "sbfd" and direction == EAST_IPV6
    return (
        f"{MONITOR} method {method}"
        + f" discriminator {ROUTER_ID_OF_R4}" * needs_discriminator
    )


def protect(net, method, direction=EAST, return_labels=False):
    policy = VpnPolicy(net, direction, with_psids=False)
    if return_labels:
        policy.add_return_labels()
    policy.protect(monitor=monitor(method, direction))
    expect(policy.path(MAIN), {"psid": None, "method": method, "warnings": []})
    return policy


def assert_traffic_leaves_and_returns(net, policy, both_ways=False):
    traffic = VpnTraffic(net, policy.direction)
    traffic.wait_for_way(MAIN)
    breaks = break_both_ways(net) if both_ways else [policy.break_main_path()]
    traffic.wait_for_way(STANDBY)
    expect(policy.path(MAIN), {"state": "failed", "monitor": "down"})
    with traffic.steered.losing_nothing():
        for each in breaks:
            each.mend()
        policy.wait(MAIN, state="active")
    traffic.wait_for_way(MAIN)
    policy.assert_moves((STANDBY, "path-failed"), (MAIN, "path-restored"))


@both_families
@pytest.mark.parametrize("method", ["sbfd", "lsp-ping"])
@pytest.mark.one_case
def test_toward_the_module_a_two_way_break_is_repaired(net, method, direction):
    net.r4.traffic_eng("sbfd reflector", "stamp reflector")
    policy = protect(net, method, direction)
    policy.edit("path-segment measure interval 100")
    wait_for(lambda: "delayUsec" in policy.path(STANDBY))
    expect(policy.path(STANDBY), {"traffic": ABSENT, "warnings": []})
    assert_traffic_leaves_and_returns(net, policy, both_ways=True)
    assert policy.path(MAIN)["measureDetail"]["testPackets"]["lost"]


@both_families
@pytest.mark.parametrize("return_labels", [False, True], ids=["by-ip", "return-labels"])
@pytest.mark.one_case
def test_loopback_toward_a_plain_linux_router(net, direction, return_labels):
    stop_pathd(net.r4)
    policy = protect(net, "loopback", direction, return_labels)
    assert "which router" in policy.path(MAIN)["monitorDetail"]["note"]
    policy.edit("path-segment measure interval 100")
    wait_for(lambda: "delayUsec" in policy.path(STANDBY))
    assert_traffic_leaves_and_returns(net, policy, both_ways=return_labels)


@both_families
@pytest.mark.one_case
def test_sbfd_toward_a_reflector_written_from_the_rfcs(net, direction):
    stop_pathd(net.r4)
    reflector = sbfd.Reflector(
        net.r4, LINKS_OF_R4, direction.router.format(4), ROUTER_ID_OF_R4
    )
    policy = protect(net, "sbfd", direction)
    assert_traffic_leaves_and_returns(net, policy)

    # RFC 7881 2 and 5.1
    block = ip_network("127.0.0.0/8" if direction == EAST else "::ffff:127.0.0.0/104")
    probes = Capture(net.r2, "r2-r1", port=sbfd.PORT).take(10)
    assert all(
        ip_address(each.destination) in block and each.ttl == 1 for each in probes
    )
    assert len({each.source_port for each in probes} - {sbfd.PORT}) == 1
    assert len({each.destination for each in probes}) > 2

    reflector.state = sbfd.ADMIN_DOWN
    wait_for(lambda: "only every 1000 ms" in "".join(policy.path(MAIN)["warnings"]))
    expect(policy.path(MAIN), {"monitor": "up"})


def test_sbfd_toward_frrs_bfdd(net):
    stop_pathd(net.r4)
    # bfdd reads a UDP socket, so Linux must take the probes' destinations for its own.
    route = "local ::ffff:127.0.0.0/104 dev lo"
    net.r4.ip(f"route add {route}", undo=f"route delete {route}")
    line = f"sbfd reflector source-address 2001:db8::4 discriminator {ROUTER_ID_OF_R4}"
    net.r4.start("bfdd", f"bfd\n {line}\nexit\n")
    net.undo.callback(net.r4.options.pop, "bfdd")
    net.undo.callback(net.r4.stop, "bfdd")
    policy = VpnPolicy(net, EAST_IPV6, with_psids=False)
    policy.protect(monitor=monitor("sbfd", EAST_IPV6))
    assert_traffic_leaves_and_returns(net, policy)


def test_lsp_ping_does_not_pass_labels_that_end_at_another_router(net):
    policy = Policy(net.r1, "192.0.2.3")
    policy.add_path([16004])
    policy.edit(monitor("lsp-ping"))
    policy.wait(monitor="down", psid=None)
    expect(policy.path(100), {"monitorDetail": {"returnCode": 10}})


@pytest.mark.parametrize("method", PORTS)
@pytest.mark.one_case
def test_a_psid_is_under_every_methods_probes_which_do_not_count_as_traffic(
    net, method
):
    net.r4.traffic_eng("sbfd reflector", "stamp reflector")
    policy = VpnPolicy(net)
    probes = Capture(net.r4, "r4-r2", port=PORTS[method])
    policy.protect(monitor=monitor(method))
    assert probes.take(1)[0].labels == [PSIDS[MAIN]]
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)
    before = net.r4.local_label(PSIDS[MAIN])["packets"]
    policy.edit("path-segment measure interval 100")
    policy.wait(MAIN, traffic={"sent": 0})
    traffic.steered.deliver(count=10)
    policy.wait(MAIN, traffic={"sent": 10, "delivered": 10, "lost": 0}, warnings=[])
    assert net.r4.local_label(PSIDS[MAIN])["packets"] == before + 10


@both_families
@pytest.mark.one_case
def test_the_reflector_answers_another_makers_headend(net, direction):
    home = direction.router.format(2)
    control = sbfd.Control(
        state_and_flags=sbfd.UP | sbfd.DEMAND | sbfd.POLL, mine=77, yours=4444
    )
    loopback = "127.0.0.9" if direction == EAST else "::ffff:127.0.0.9"
    wire, socket = Wire(net.r2, net.r4), net.r2.udp_socket(home, 50000)
    net.r4.traffic_eng("sbfd reflector discriminator 4444")

    for labels in [], [0 if direction == EAST else 2]:
        for each in replace(control, yours=4445), control:
            wire.send(
                Datagram(home, loopback, 50000, sbfd.PORT, bytes(each), labels, ttl=1)
            )
        payload, (source, port, *_) = socket.recvfrom(100)
        assert (source, port) == (direction.router.format(4), sbfd.PORT)
        assert sbfd.Control.parse(payload) == replace(
            control,
            state_and_flags=sbfd.UP | sbfd.FINAL,
            mine=4444,
            yours=77,
            required_rx=10000,
        )
    expect(
        net.r4.json("show sr-te sbfd"),
        {"reflected": 2, "drops": {"wrongDiscriminator": 2}},
    )


def test_tshark_decodes_each_methods_packets_which_have_their_traffic_class(net):
    net.r4.traffic_eng("sbfd reflector", "stamp reflector")
    policy = VpnPolicy(net, binding_sid=True, with_psids=False)
    # Each probe then asks for its reply by every way back.
    eager = "path-segment monitor interval 200 multiplier 1 traffic-class 5"
    lines = [f"{eager} method {method}" for method in PORTS]
    lines += [
        "no path-segment monitor\npath-segment measure interval 100 traffic-class 5"
    ]
    probes, answers = [], []
    for line, port in zip(lines, [*PORTS.values(), stamp.PORT]):
        policy.edit(line)
        sent = Capture(net.r2, "r2-r1", port=port)
        # The first may leave before the next hop's address is known.
        probes += sent.take(6)[-2:]
        answers += Capture(net.r1, "r1-r2", port=port).take(1)
    for probe in probes:
        assert probe.tos == 5 << 5 and {label.tc for label in probe.stack} == {5}

    fields = "frame.protocols", "_ws.malformed", "bfd.flags.d", "bfd.your_discriminator"
    decoded = tshark(
        probes[::2] + answers, *fields, decode_as=f"udp.port=={stamp.PORT},twamp.test"
    )
    protocols = [row["frame.protocols"].rpartition("udp:")[2] for row in decoded]
    assert protocols == ["mpls-echo", "bfd", "twamp.test", "twamp.test"] * 2
    assert not any(row["_ws.malformed"] for row in decoded)
    expect(decoded[1], {"bfd.flags.d": "True", "bfd.your_discriminator": "0xc0000204"})
