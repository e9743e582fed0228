# SPDX-License-Identifier: GPL-2.0-or-later
"""The PSID on real traffic."""

from psid_ping.plan import (
    BINDING_SID,
    IPV4,
    NO_PHP,
    PATH,
    PSID,
    STEERED_COLOR,
    VIA_R2,
    VIA_R3,
    bind,
    both_families,
    cases,
    customer_flow,
    provision,
    provision_two_paths,
    reaching_r4,
)
from psidlib.capture import Capture
from psidlib.policy import Policy, list_name, outcomes
from psidlib.polling import wait_for
from psidlib.traffic import DATA_PORT

both_entrances = cases("entrance", {"binding-sid": [BINDING_SID], "bgp": []})


class Watch:
    """A customer's traffic, as it leaves r1 and as it is delivered behind r4."""

    def __init__(self, net, entrance, family=IPV4):
        self.entrance = entrance
        self.flow = customer_flow(net, family)
        self.links = {
            router.name: Capture(router, f"{router.name}-r1", port=DATA_PORT)
            for router in (net.r2, net.r3)
        }

    def seen(self):
        return [
            (name, each.labels)
            for name, link in self.links.items()
            for each in link.drain()
        ]

    def wait(self, neighbour, *labels):
        expected = [(neighbour, list(labels))]
        wait_for(
            lambda: [self.flow.passes(self.entrance), self.seen()], [True, expected]
        )
        self.flow.deliver(self.entrance, count=10)
        assert self.seen() == expected * 10


@both_families
@both_entrances
def test_the_psid_is_pushed_and_popped_until_it_is_unconfigured(net, family, entrance):
    policy = provision(net, family, color=STEERED_COLOR)
    watch = Watch(net, entrance, family)
    watch.wait("r2", *family.sids(4), PSID)
    policy.edit(f"no path-segment label {PSID}")
    watch.wait("r2", *family.sids(4))


@both_entrances
def test_the_psid_follows_the_active_path_and_its_list(net, entrance):
    policy = provision_two_paths(net, color=STEERED_COLOR)
    watch = Watch(net, entrance)
    watch.wait("r2", VIA_R2[1], PSID)

    policy.edit("no candidate-path preference 100")
    watch.wait("r3", VIA_R3[1], PSID + 1)
    policy.add_path(VIA_R2)
    watch.wait("r2", VIA_R2[1], PSID)
    net.r1.traffic_eng(
        f"segment-list {list_name(VIA_R2)}", f"index 2 mpls label {NO_PHP[1]}"
    )
    watch.wait("r2", NO_PHP[1], PSID)
    # This path has no PSID of its own.
    policy.add_path(VIA_R3, preference=200)
    watch.wait("r3", VIA_R3[1])


def test_the_psid_of_a_policy_overrides_that_of_a_path(net):
    policy = provision(net, scope=PATH)
    bind(net.r4, PSID + 1)
    policy.set_psid(PSID + 1)
    policy.wait(psid=PSID, state="overridden")
    Watch(net, [BINDING_SID]).wait("r2", VIA_R2[1], PSID + 1)
    assert policy.assert_passes()["psid"] == PSID + 1


def test_an_unconfigured_local_label_leaves_the_kernel(net):
    line = bind(net.r4)
    assert net.r4.kernel_label(PSID)["dev"] == "lo"
    net.r4.remove_local_label(line)
    wait_for(lambda: net.r4.kernel_label(PSID), None)


def back_and_forth(*last):
    return IPV4.sids(2, 1) * 7 + IPV4.sids(*last)


@both_entrances
def test_15_labels_carry_the_psid_with_a_warning(net, entrance):
    policy = provision(net, labels=back_and_forth(4), color=STEERED_COLOR)
    assert "service label" in " ".join(policy.wait(state="active")["warnings"])
    assert len(policy.assert_passes()["labels"]) == 16
    flow, capture = customer_flow(net), reaching_r4(net, DATA_PORT)
    wait_for(lambda: flow.passes(entrance) and capture.drain()[-1].labels, [PSID])


@cases(
    "labels, limit",
    {
        "16-labels": (back_and_forth(2, 4), ""),
        "limit": (VIA_R2, "path-segment max-sid-depth 2"),
    },
)
def test_a_path_that_is_too_deep_carries_traffic_without_the_psid(net, labels, limit):
    policy = provision(net)
    net.r1.traffic_eng(limit)
    policy.add_path(labels)
    assert policy.wait(state="too-deep")["cause"]
    assert not policy.ping()["ok"]
    flow, capture = customer_flow(net), Capture(net.r2, "r2-r1", port=DATA_PORT)
    wait_for(
        lambda: flow.passes([BINDING_SID]) and capture.drain()[0].labels, labels[1:]
    )


def test_a_service_label_under_the_psid(net):
    provision(net)
    service = 2000
    net.r4.add_kernel_label(f"{service} dev lo")
    Watch(net, [BINDING_SID, service]).wait("r2", VIA_R2[1], PSID, service)


def test_nested_psids(net):
    """RFC 9545 section 3.4: sub-paths from r1 to r2 and from r2 to r4, each with its PSID."""
    first, second = 15901, 15902
    r2 = IPV4.address(2)
    for router, endpoint, egress, sid, binding_sid, psid in (
        (net.r1, r2, net.r2, VIA_R2[0], 1001, first),
        (net.r2, IPV4.endpoint, net.r4, VIA_R2[1], 1002, second),
    ):
        bind(egress, psid, IPV4.address(router.name[1]), 30, endpoint)
        sub_path = Policy(router, endpoint, 30, binding_sid)
        sub_path.add_path([sid])
        sub_path.set_psid(psid)
        sub_path.assert_passes()
    whole = provision(net, labels=[VIA_R2[0], 1002])

    data = reaching_r4(net, DATA_PORT)
    Watch(net, [1001, 1002, PSID]).wait("r2", first, 1002, PSID)
    assert {tuple(each.labels) for each in data.drain()} == {(second, PSID)}

    probes = reaching_r4(net)
    whole.assert_passes()
    by_hand = f"label {PSID} via 1001/1002 headend {IPV4.headend} {whole.selector}"
    assert outcomes(net.r1.probe(by_hand)) == [3]
    assert [probe.labels for probe in probes.drain()] == [[second, PSID]] * 2
