# SPDX-License-Identifier: GPL-2.0-or-later
"""Each way of saying which paths to ping."""

import pytest
from psid_ping.plan import (
    BINDING_SID,
    IPV4,
    IPV6,
    LIST,
    PSID,
    VIA_R2,
    VIA_R3,
    Scope,
    bind,
    both_families,
    cases,
    counters,
    headend_policy,
    provision,
    provision_two_paths,
    reaching_r4,
    wait_for_state,
)
from psidlib.capture import Capture
from psidlib.echo import PORT, Echo, fec_stack, psid_fec
from psidlib.policy import COLOR, Policy, outcomes
from psidlib.polling import expect


def bodies(capture):
    return sorted(Echo.parse(probe.payload).body for probe in capture.drain())


def test_by_name_and_by_binding_sid(net):
    name = """é"%s'%n"""
    provision(net, name=name)
    provision(net, psid=PSID + 1, color=COLOR + 1, binding_sid=BINDING_SID + 1)
    expect(net.r1.probe(f"policy {name}"), {"ok": True, "paths": [{"psid": PSID}]})
    by_label = net.r1.probe(f"binding-sid {BINDING_SID + 1}")
    expect(by_label, {"ok": True, "paths": [{"psid": PSID + 1}]})
    assert net.r1.path_segment(psid=PSID)["name"] == name


def test_the_active_path_a_standby_and_all_paths(net):
    policy = provision_two_paths(net)
    active = {"preference": 100, "labels": [*VIA_R2, PSID], "ok": True}
    standby = {"preference": 50, "labels": [*VIA_R3, PSID + 1], "ok": True}
    by_r3 = Capture(net.r4, "r4-r3.100", port=PORT)
    expect(policy.ping()["paths"], [active])
    assert not by_r3.drain()
    expect(policy.ping("candidate-path 50")["paths"], [standby])
    assert [probe.labels for probe in by_r3.drain()] == [[PSID + 1]]
    paths = policy.ping("all-paths")["paths"]
    expect(sorted(paths, key=lambda path: path["preference"]), [standby, active])


def test_a_broken_standby_fails_all_paths_but_not_the_active_one(net):
    policy = provision(net)
    policy.add_path(IPV4.sids(3), preference=50)
    policy.assert_passes()
    result = policy.ping("all-paths")
    assert sorted(outcomes(result)) == [3, 11] and not result["ok"]


def test_each_list_that_shares_a_psid_gets_its_own_probes(net):
    policy = provision(net, scope=LIST)
    policy.add_path(VIA_R3, preference=50)
    policy.set_psid(PSID, "candidate-path 50 segment-list-id 8", state="standby")
    assert sorted(outcomes(policy.ping())) == [3, 10]

    bind(net.r4, rest="discriminator 50 segment-list-id 8")
    capture = reaching_r4(net)
    assert outcomes(policy.ping()) == [3, 3]
    fecs = [
        psid_fec(IPV4.headend, COLOR, IPV4.endpoint, *each)
        for each in ((50, 8), (100, 7))
    ]
    assert bodies(capture) == [fec_stack(fec) for fec in fecs]


@both_families
@pytest.mark.one_case
def test_by_labels_from_a_router_that_is_not_the_headend(net, family):
    path = "discriminator 5 originator 64500 192.0.2.9 protocol-origin pcep segment-list-id 6"
    identity = (
        f"headend {family.headend} color {COLOR} endpoint {family.endpoint} {path}"
    )
    bind(net.r4, PSID, family.headend, COLOR, family.endpoint, path)
    labels = family.sids(1, 2, 4)
    capture = reaching_r4(net)
    result = net.r3.probe(f"label {PSID} via {'/'.join(map(str, labels))} {identity}")
    expect(result, {"ok": True, "paths": [{"labels": [*labels, PSID]}]})
    fec = psid_fec(
        family.headend, COLOR, family.endpoint, 5, 6, (64500, "192.0.2.9"), origin=1
    )
    assert bodies(capture) == [fec_stack(fec)]


def test_all_probes_each_policy_once_and_lists_failures_first(net):
    provision_two_paths(net)
    provision(net, IPV6, psid=PSID + 2, binding_sid=None)
    headend_policy(net, psid=PSID + 3, color=987, binding_sid=None)
    Policy(net.r1, IPV4.endpoint, color=40).add_path(VIA_R2)

    result = net.r1.ping("all timeout 30000")
    assert sorted(outcomes(result)) == [3, 3, 11]
    expect(result, {"ok": False, "skipped": 1})
    assert sorted(outcomes(net.r1.ping("all all-paths timeout 30000"))) == [3, 3, 3, 11]

    text = net.r1.vtysh("ping mpls psid all timeout 30000")
    assert text.returncode != 0
    assert text.stdout.index(str(PSID + 3)) < text.stdout.index(str(PSID))


def test_all_is_paced_below_the_default_rate_limit(net):
    for n in range(10):
        provision(net, psid=PSID + n, color=COLOR + n, binding_sid=None)
    dropped = counters(net.r4)["drops"]["rateLimit"]
    assert outcomes(net.r1.probe("all count 60 interval 1")) == [3] * 600
    assert counters(net.r4)["drops"]["rateLimit"] == dropped


@cases("family, null", {"ipv4": (IPV4, "0.0.0.0"), "ipv6": (IPV6, "::")})
def test_a_null_endpoint(net, family, null):
    bind(net.r4, PSID, family.headend, COLOR, null)
    policy = Policy(net.r1, null, binding_sid=BINDING_SID)
    policy.add_path(family.sids(2, 4))
    policy.set_psid(PSID)
    capture = reaching_r4(net)
    assert policy.assert_passes()["endpoint"] == null
    assert bodies(capture) == [fec_stack(psid_fec(family.headend, COLOR, null))]


@cases("huge", {"2^31": 2**31, "2^32-1": 2**32 - 1})
@pytest.mark.one_case
def test_a_huge_color_and_preference(net, huge):
    policy = Policy(net.r1, IPV4.endpoint, huge, BINDING_SID)
    psids = {huge: PSID, 100: PSID + 1}
    for preference, psid in psids.items():
        bind(net.r4, psid, color=huge, rest=f"discriminator {preference}")
        policy.add_path(VIA_R2, preference)
        policy.edit(f"path-segment label {psid} candidate-path {preference}")
    active = policy.wait(state="active")["preference"]
    # pathd prints the preference with a sign.
    chosen = (
        net.r1.show("show sr-te policy detail")
        .partition("* Preference: ")[2]
        .split()[0]
    )
    assert active == int(chosen) % 2**32

    assert policy.assert_passes()["psid"] == psids[active]
    capture = reaching_r4(net)
    expect(
        policy.assert_passes(f"candidate-path {huge}"),
        {"color": huge, "preference": huge},
    )
    assert bodies(capture) == [
        fec_stack(psid_fec(IPV4.headend, huge, IPV4.endpoint, huge))
    ]


@pytest.mark.full
def test_egress_config_pastes_as_it_is(net):
    identity = "discriminator 9 originator 64500 2001:db8::9 segment-list-id 3"
    scopes = [Scope("", "", ()), LIST, Scope(f"candidate-path 100 {identity}", "", ())]
    kinds = [(family, scope) for family in (IPV4, IPV6) for scope in scopes]
    for n, (family, scope) in enumerate(kinds):
        headend_policy(
            net, family, None, scope, PSID + n, color=COLOR + n, binding_sid=None
        )
    assert outcomes(net.r1.probe("all")) == [11] * 6

    # Nothing yet, but whatever is pasted is taken back after the test.
    net.r4.traffic_eng()
    lines = net.r1.vtysh("show sr-te path-segment egress-config").stdout
    context = "configure terminal\nsegment-routing\ntraffic-eng\n"
    assert "%" not in net.r4.run("vtysh", stdin=context + lines).stdout
    for n in range(6):
        wait_for_state(net.r4, "active", PSID + n)
    assert outcomes(net.r1.probe("all")) == [3] * 6
