# SPDX-License-Identifier: GPL-2.0-or-later
"""Ping and traceroute to r4's BGP-labelled prefix: from r3 next door, and from r1 over LDP."""

import pytest
from psid_ldp.plan import flow_to_r4, labels_toward
from psidlib.capture import Capture
from psidlib.echo import PORT, Echo, prefix_fec
from psidlib.polling import expect
from psidlib.router import PATIENT
from psidlib.traffic import DATA_PORT


@pytest.fixture
def target(family):
    return f"bgp {family.bgp_prefix} {PATIENT}"


@pytest.fixture
def flow(net, family):
    return flow_to_r4(net, family, family.bgp_address)


@pytest.mark.one_case
def test_the_probes_take_the_labels_of_the_traffic(net, family, target, flow):
    data, probes = (Capture(net.r2, "r2-r1", port=port) for port in (DATA_PORT, PORT))
    flow.deliver()
    assert net.r1.answer_to(target) == [True, family.address(4), 3]

    (datagram,), (probe,) = data.drain(), probes.drain()
    assert len(probe.labels) == 2 and probe.labels == datagram.labels
    assert Echo.parse(probe.payload).fecs == [prefix_fec("bgp", family.bgp_prefix)]

    hops = [{"from": family.address(n), "result": "success"} for n in (2, 3, 4)]
    expect(net.r1.trace(target), [True, hops])


@pytest.mark.one_case
def test_a_neighbours_prefix_has_implicit_null(net, family, target):
    assert labels_toward(net.r3, family.bgp_prefix) == []
    assert net.r3.answer_to(target) == [True, family.address(4), 3]
    (path,) = net.r3.ping(f"{target} count 1", "ping mpls")["paths"]
    assert "taken for implicit null" in path["warnings"][0]


@pytest.mark.one_case
def test_a_border_router_that_lacks_the_bgp_label(net, family, target, flow):
    _, label = labels_toward(net.r1, family.bgp_prefix)
    net.r3.break_kernel_label(label)
    assert not flow.passes()
    assert net.r1.answer_to(target) == [False, family.address(3), 11]
    broken = {"from": family.address(3), "returnCode": 11, "label": label}
    expect(net.r1.trace(target), [False, [{"from": family.address(2)}, broken]])


@pytest.mark.one_case
def test_a_bgp_label_that_leads_to_another_router(net, family, target, flow):
    _, label = labels_toward(net.r1, family.bgp_prefix)
    net.r3.break_kernel_label(label, "via inet 198.51.100.5")
    assert not flow.passes()
    assert net.r1.answer_to(target) == [False, family.address(2), 4]
    assert not net.r1.trace(target)[0]
