# SPDX-License-Identifier: GPL-2.0-or-later
"""Which packets the headend counts for a path, and which paths it cannot tell apart."""

import pytest

from psidlib.packets import Datagram
from psidlib.policy import BINDING_SID, MAIN, PSIDS, STANDBY
from psidlib.polling import ABSENT, expect, wait_for
from psidlib.stamp import DIRECT_MEASUREMENT, PORT, sender_packet, tlv
from psidlib.traffic import Wire

from .links import IPV4, IPV6, PADDING, STAGES, SWAP_OFFSET, address, set_label_routes
from .measurement import (
    MEASURE,
    NOTHING,
    Audit,
    audit_of,
    start_measuring,
    warning_with,
)
from .policy import BranchingPolicy

ECHO_PORT, OTHER_PORT = 3503, 8620
POPPED = 19005


# With up to four service labels these give stacks of 1 to 9.
@pytest.mark.parametrize("padding", [0, 4])
@pytest.mark.one_case
def test_data_is_counted_once_at_any_depth_and_probes_never(net, padding):
    policy = BranchingPolicy(net, padding=padding)
    pop = f"mpls lsp {POPPED} {address(STAGES['r1'][0])}"
    net.r1.configure(f"{pop} implicit-null", "zebra", undo=f"no {pop}")
    net.r1.wait_for_labels(POPPED)
    net.r1.traffic_eng("segment-list main", f"index 1 mpls label {POPPED}")
    wait_for(lambda: str(IPV4.main) not in str(net.r1.kernel_label(BINDING_SID)))
    policy.edit(f"{MEASURE} port {OTHER_PORT}")
    policy.wait(MAIN, measureDetail={"packets": 0})
    wire = Wire(net.client, net.r1)
    test_packet = sender_packet() + tlv(DIRECT_MEASUREMENT, bytes(12))

    sizes = []
    for family, loopback in (IPV4, "127.0.0.1"), (IPV6, "::1"):
        source = f"{family.prefix}99"
        for services in range(5):
            for is_data, destination, *ports, payload in (
                (True, family.service, 9, 9, b""),
                (True, family.service, 9, ECHO_PORT, b""),
                (True, family.service, 9, PORT, sender_packet()),
                (True, family.service, 9, PORT, test_packet[:-1]),
                (False, family.service, 9, PORT, test_packet),
                (False, family.service, 9, OTHER_PORT, test_packet),
                (False, family.service, ECHO_PORT, 9, b""),
                (False, loopback, 9, ECHO_PORT, b""),
            ):
                stack = BINDING_SID, *[PADDING] * services
                packet = Datagram(source, destination, *ports, payload, stack)
                wire.send(packet)
                sizes += [len(bytes(packet))] * is_data
    # The PSID takes the place of the Binding SID in each size.
    policy.wait(MAIN, measureDetail={"packets": len(sizes), "bytes": sum(sizes)})


def test_a_path_that_runs_through_another_counts_for_both(net):
    policy = BranchingPolicy(net)
    audit = audit_of(policy)
    net.r1.traffic_eng(
        "segment-list through",
        f"index 1 mpls label {IPV4.main}",
        f"index 2 mpls label {PSIDS[MAIN]}",
        "exit",
        "policy color 20 endpoint 192.0.2.4",
        "binding-sid 1120",
        "candidate-path preference 1 name through explicit segment-list through",
        f"path-segment label {PSIDS[STANDBY] + 10}",
        MEASURE,
    )
    net.r4.traffic_eng(
        f"path-segment local-label {PSIDS[STANDBY] + 10} headend 192.0.2.1"
        " color 20 endpoint 192.0.2.4"
    )
    wait_for(lambda: net.r1.path_segment(color=20), {"traffic": NOTHING})
    wait_for(lambda: net.r1.kernel_label(1120))
    for _ in range(5):
        audit.traffic.flow.wire.send(
            Datagram("10.99.0.1", IPV4.service, 9, 9, b"", (1120,))
        )

    five = {"sent": 5, "delivered": 5, "lost": 0}
    wait_for(lambda: net.r1.path_segment(color=20), {"traffic": five})
    policy.wait(MAIN, traffic=five, measureDetail={"packets": 5})


def test_one_psid_toward_two_egresses_is_counted_apart(net):
    policy = BranchingPolicy(net)
    audit = Audit(policy)
    net.r1.traffic_eng(
        "policy color 20 endpoint 192.0.2.3",
        "binding-sid 1120",
        policy.candidate(STANDBY),
        f"path-segment label {PSIDS[MAIN]}",
        MEASURE,
    )
    start_measuring(policy)
    wait_for(lambda: net.r1.kernel_label(1120))
    audit.send(1)
    audit.settle()

    stray = Datagram("10.99.0.1", "198.51.100.1", 9, 9, b"", (1120,))
    # r4 would count these under its own PSID, which has the same value.
    net.spare.firewall(
        'ingress device "spare-r1"', "meta protocol 0x8847 drop", family="netdev"
    )
    for _ in range(5):
        audit.traffic.flow.wire.send(stray)
    wait_for(lambda: net.r1.path_segment(color=20), {"measureDetail": {"packets": 5}})
    policy.wait(MAIN, measureDetail={"packets": 32})
    audit.settle()


def test_paths_that_look_alike_get_no_figure(net):
    policy = BranchingPolicy(net)
    start_measuring(policy)
    for endpoint, cause in ("3", "apart on the wire"), ("4", "egress cannot tell"):
        twin = f"policy color 20 endpoint 192.0.2.{endpoint}"
        net.r1.traffic_eng(
            twin, policy.candidate(MAIN), f"path-segment label {PSIDS[MAIN]}"
        )
        wait_for(lambda: warning_with(cause, policy.path(MAIN)))
        path = policy.path(MAIN)
        assert "traffic" not in path and "packets" not in path["measureDetail"]
        net.r1.traffic_eng(f"no {twin}")
        policy.wait(MAIN, traffic=NOTHING, warnings=[])


def test_paths_to_a_null_endpoint_that_share_a_psid_get_no_figure(net):
    policy = BranchingPolicy(net)
    net.r1.traffic_eng(
        "policy color 20 endpoint 0.0.0.0",
        *map(policy.candidate, PSIDS),
        "path-segment label 15910",
        MEASURE,
    )
    wait_for(lambda: warning_with("null endpoint", net.r1.path_segment(color=20)))
    assert "packets" not in net.r1.path_segment(color=20)["measureDetail"]


@pytest.mark.full
def test_what_a_second_router_of_an_anycast_sid_delivers_is_no_loss(net):
    policy = BranchingPolicy(net)
    audit = Audit(policy)
    net.r3.traffic_eng(policy.binding(MAIN), "stamp reflector")
    wait_for(lambda: net.r3.local_label(PSIDS[MAIN]), {"state": "active"})
    route = f"{IPV4.service} via {address(STAGES['r3'][0])}"
    net.r3.ip(f"route add {route}", undo=f"route delete {route}")
    start_measuring(policy)

    to_r4, to_r3 = (f"via inet {address(link)}" for link in STAGES["r2"][:2])
    set_label_routes(
        net.r2,
        [f"{IPV4.main} nexthop as {IPV4.main + SWAP_OFFSET} {to_r4} nexthop {to_r3}"],
    )
    wait_for(
        lambda: audit.send(2) or warning_with("several routers", policy.path(MAIN))
    )
    assert audit.truth()["lost"] == 0 and net.r3.local_label(PSIDS[MAIN])["packets"]
    expect(policy.path(MAIN), {"traffic": ABSENT})
