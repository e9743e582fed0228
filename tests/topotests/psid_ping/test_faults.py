# SPDX-License-Identifier: GPL-2.0-or-later
"""Where traffic would not arrive, a ping never succeeds."""

import pytest
from psid_ping.plan import (
    BINDING_SID,
    IPV4,
    IPV6,
    NO_PHP,
    PSID,
    STATIC_VIA_R3,
    UNKNOWN_LABEL,
    VIA_R2,
    VIA_R3,
    bind,
    cases,
    counters,
    customer_flow,
    cut,
    headend_policy,
    local_label,
    observe_behind_zebra,
    provision,
    wait_for_state,
    wait_until_converged,
)
from psidlib.capture import Capture
from psidlib.echo import fec_stack, psid_fec
from psidlib.packets import Datagram
from psidlib.peer import Peer
from psidlib.policy import COLOR, Policy, outcomes
from psidlib.polling import wait_for
from psidlib.router import HASTY
from psidlib.traffic import DATA_PORT, Wire


def assert_broken(net, policy, outcome):
    """The ping fails in this way, and data is lost too."""
    result = policy.ping(HASTY * (outcome == "timeout"))
    assert outcomes(result) == [outcome] and not result["ok"], str(result)
    assert not customer_flow(net, destination=IPV4.endpoint).passes([BINDING_SID])


def assert_works(net, policy, family=IPV4):
    policy.assert_passes()
    customer_flow(net, family).deliver([BINDING_SID])


def refusal(result):
    """Why nothing was sent."""
    assert not result["ok"] and not any(
        path["sent"] for path in result.get("paths", [])
    )
    return result["error"]


def test_a_link_cut_at_the_second_hop_of_an_active_policy(net):
    policy = provision(net, labels=STATIC_VIA_R3)
    policy.assert_passes()
    mend = cut(net, net.r3, "r3-r4")
    assert "Active" in net.r1.show("show sr-te policy")
    result = policy.ping(HASTY)
    assert outcomes(result) in ([9], [11], ["timeout"]) and not result["ok"]
    mend()
    assert_works(net, policy)


def test_an_unknown_label_in_the_middle(net):
    policy = provision(net, labels=[VIA_R2[0], UNKNOWN_LABEL, VIA_R2[1]])
    assert_broken(net, policy, 11)


def test_a_wrong_egress_without_the_label(net):
    assert_broken(net, provision(net, labels=IPV4.sids(3)), 11)


def test_a_wrong_egress_with_the_label_for_another_policy(net):
    bind(net.r3, endpoint=IPV4.address(3))
    result = provision(net, labels=IPV4.sids(3)).ping()
    assert outcomes(result) == [10] and not result["ok"]
    assert net.r3.local_label(PSID)["lastMismatch"]["field"] == "endpoint"


@pytest.mark.full
def test_a_label_deleted_from_the_kernel_behind_zebra_is_still_popped(net):
    policy = provision(net)
    net.r4.run("ip", "-family", "mpls", "route", "delete", str(PSID))
    wait_for_state(net.r4, "not-installed")
    assert_works(net, policy)
    wait_for_state(net.r4, "active")


def test_a_label_above_platform_labels_is_still_popped(net):
    label = 200000
    net.r4.traffic_eng(
        f"path-segment local-block {label} {label + 9}", local_label(label)
    )
    assert "platform_labels" in wait_for_state(net.r4, "not-installed", label)["cause"]
    assert_works(net, headend_policy(net, psid=label))


def test_a_label_outside_the_block(net):
    net.r4.traffic_eng(local_label(14999))
    assert "local-block" in wait_for_state(net.r4, "outside-block", 14999)["cause"]
    assert outcomes(headend_policy(net, psid=14999).ping()) == [10]
    customer_flow(net).deliver([BINDING_SID])


def test_mpls_input_off_on_the_incoming_link(net):
    policy = provision(net, labels=VIA_R3)
    dropped = counters(net.r4)["drops"]["noMplsInput"]
    net.r4.sysctl("net/mpls/conf/r4-r3.100/input", 0)
    assert_broken(net, policy, "timeout")
    wait_for(lambda: counters(net.r4)["drops"]["noMplsInput"], dropped + 1)
    net.r4.sysctl("net/mpls/conf/r4-r3.100/input", 1)
    assert_works(net, policy)


def test_mpls_input_off_on_the_loopback_of_the_egress(net):
    policy = provision(net, labels=NO_PHP)
    net.r4.sysctl("net/mpls/conf/lo/input", 0)
    # Without the PSID, no label would pass the loopback, so the PSID must not need to.
    assert_works(net, policy)

    net.r4.add_kernel_label("2000 dev lo")
    twice_popped = [*NO_PHP, 2000]
    policy.add_path(twice_popped)
    policy.wait(labels=[*twice_popped, PSID], state="active")
    assert_broken(net, policy, 11)


def test_mpls_input_off_on_the_loopback_of_the_headend(net):
    policy = provision(net)
    net.r1.sysctl("net/mpls/conf/lo/input", 0)
    assert "net.mpls.conf.lo.input=1" in refusal(policy.ping())


@cases("scope", {"all": "all", "lo": "lo"})
@pytest.mark.one_case
def test_strict_reverse_path_filtering_after_a_pop_toward_lo_and_its_fix(net, scope):
    policy = provision(net, labels=NO_PHP)
    net.r4.sysctl(f"net/ipv4/conf/{scope}/rp_filter", 1)
    assert_broken(net, policy, 11)
    net.r4.sysctl("net/ipv4/conf/lo/rp_filter", 2)
    assert_works(net, policy)


def test_strict_reverse_path_filtering_leaves_ipv6_alone(net):
    policy = provision(net, IPV6, IPV6.sids(2, 14))
    net.r4.sysctl("net/ipv4/conf/all/rp_filter", 1)
    assert_works(net, policy, IPV6)


def test_a_loopback_that_does_not_forward_ipv4(net):
    policy = provision(net, labels=NO_PHP)
    net.r4.sysctl("net/ipv4/conf/lo/forwarding", 0)
    assert outcomes(policy.ping()) == [11]
    onwards = Capture(net.r4, "r4-peer", port=DATA_PORT, outgoing=True)
    labels = [NO_PHP[1], PSID]
    packet = Datagram(IPV4.headend, IPV4.peer, DATA_PORT, DATA_PORT, b"data", labels)
    wire = Wire(net.r2, net.r4)
    wire.send(packet)
    assert not onwards.next(timeout=0.3)

    net.r4.sysctl("net/ipv4/conf/lo/forwarding", 1)
    policy.assert_passes()
    wire.send(packet)
    assert onwards.next()


def test_a_loopback_without_ipv6(net):
    """On r3, where no BGP session depends on it."""
    identity = "2001:db8:13::1", COLOR, "2001:db8:13::3"
    bind(net.r3, PSID, *identity)
    peer, body = Peer(net.r1, net.r3, identity[0]), fec_stack(psid_fec(*identity))
    net.r3.add_kernel_label("2000 dev lo")
    assert peer.ask([2000, PSID], body).code == 3

    net.undo.callback(wait_until_converged, net)
    net.undo.callback(net.r3.ip, f"address replace {IPV6.address(3)}/128 dev lo")
    net.r3.sysctl("net/ipv6/conf/lo/disable_ipv6", 1)
    assert peer.ask([2000, PSID], body).code == 11
    assert peer.ask([PSID], body).code == 3


def test_a_first_label_that_the_headend_lacks(net):
    policy = Policy(net.r1, IPV4.endpoint)
    policy.add_path([UNKNOWN_LABEL, *VIA_R2])
    path = policy.set_psid(PSID, state="not-installed")
    assert "first label is not in the kernel" in path["cause"]
    assert path["cause"] in refusal(policy.ping())


def test_a_binding_sid_deleted_from_the_kernel_behind_zebra(net):
    policy = provision(net)
    flow = customer_flow(net)
    verdicts = observe_behind_zebra(
        net,
        f"delete {BINDING_SID}",
        lambda: [policy.ping(HASTY)["ok"], flow.passes([BINDING_SID])],
    )
    assert verdicts == [False, False]
