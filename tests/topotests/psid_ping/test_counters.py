# SPDX-License-Identifier: GPL-2.0-or-later
"""The egress counts each packet of a PSID once."""

import pytest
from psid_ping.plan import (
    BINDING_SID,
    IPV4,
    PSID,
    VIA_R2,
    VIA_R3,
    bind,
    both_families,
    cases,
    counters,
    customer_flow,
    provision,
)
from psidlib.policy import COLOR
from psidlib.polling import expect


def assert_counted(router, packets, label=PSID, **more):
    expect(router.local_label(label), {"packets": packets, **more})


@both_families
def test_two_policies_over_the_same_links_are_counted_apart(net, family):
    provision(net, family)
    provision(net, family, psid=PSID + 1, color=COLOR + 1, binding_sid=BINDING_SID + 1)
    received = counters(net.r4)["received"]
    flow = customer_flow(net, family)
    flow.deliver([BINDING_SID], count=200, size=100)
    flow.deliver([BINDING_SID + 1], count=77, size=900)

    # The PSID, then the IP and UDP headers.
    overhead = 4 + {4: 20, 6: 40}[family.version] + 8
    assert_counted(net.r4, 200, bytes=200 * (overhead + 100))
    assert_counted(net.r4, 77, PSID + 1, bytes=77 * (overhead + 900))
    assert counters(net.r4)["received"] == received


@cases(
    "labels, under",
    {
        "no-php": (IPV4.sids(2, 14), []),
        "explicit-null": (IPV4.sids(2, 24), []),
        "vlan": (VIA_R3, []),
        "service-label": (VIA_R2, [2000]),
    },
)
@pytest.mark.one_case
def test_each_packet_counts_once_and_probes_apart(net, labels, under):
    policy = provision(net, labels=labels)
    net.r4.add_kernel_label("2000 dev lo")
    customer_flow(net).deliver([BINDING_SID, *under], count=50)
    policy.assert_passes("count 3")
    assert_counted(net.r4, 50, probePackets=3)


def test_two_nested_psids_each_count_the_packet(net):
    provision(net)
    bind(net.r4, PSID + 1, color=COLOR + 1)
    flow = customer_flow(net)
    flow.deliver([BINDING_SID, PSID + 1], count=30)
    flow.deliver([BINDING_SID], count=5)
    assert_counted(net.r4, 35)
    assert_counted(net.r4, 30, PSID + 1)


def test_the_same_value_deeper_in_a_transit_packet_is_not_counted(net):
    provision(net)
    bind(net.r2, endpoint=IPV4.address(2))
    customer_flow(net).deliver([BINDING_SID], count=20)
    assert_counted(net.r4, 20)
    assert_counted(net.r2, 0, bytes=0)


def test_what_the_kernel_drops_for_want_of_mpls_input_is_not_counted(net):
    provision(net, labels=VIA_R3)
    flow = customer_flow(net)
    for accepted in 0, 1:
        net.r4.sysctl("net/mpls/conf/r4-r3.100/input", accepted)
        # By its answer, pathd has also read the kernel's notice.
        assert_counted(net.r4, 0)
        if not accepted:
            assert (
                len(flow.missing(flow.send([BINDING_SID], count=10), timeout=0.5)) == 10
            )
    flow.deliver([BINDING_SID], count=7)
    assert_counted(net.r4, 7)


def test_the_table_has_each_counter_in_its_column(net):
    provision(net).assert_passes("count 2")
    customer_flow(net).deliver([BINDING_SID], count=9)
    counted = net.r4.local_label(PSID)
    expect(counted, {"packets": 9, "probePackets": 2})

    heading, row = net.r4.show("show sr-te path-segment local").splitlines()[:2]
    columns = {"Packets": "9", "Bytes": str(counted["bytes"]), "Probes": "2"}
    expect(dict(zip(heading.split(), row.split())), columns)


def test_clear(net):
    provision(net).assert_passes()
    flow = customer_flow(net)
    flow.deliver([BINDING_SID], count=9)
    assert net.r4.vtysh("clear sr-te path-segment counters").returncode == 0
    assert_counted(net.r4, 0, bytes=0, probePackets=0)
    flow.deliver([BINDING_SID], count=4)
    assert_counted(net.r4, 4)
