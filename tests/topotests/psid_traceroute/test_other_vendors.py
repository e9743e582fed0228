# SPDX-License-Identifier: GPL-2.0-or-later
"""Our traceroute through routers that behave as other vendors' do."""

import pytest

from psidlib.echo import DDMAP, OLD_MAPPING
from psidlib.mappings import mappings_of
from psidlib.polling import ABSENT, expect
from psidlib.traffic import Flow, Wire

from .given_path import PSID, trace_via
from .vendor_path import HOPS, LABELS, TUNNEL, build_tunnel, start_vendors


@pytest.fixture
def vendors(net):
    return start_vendors(net)


def traffic(net):
    return Flow(Wire(net.r2, net.r1), "192.0.2.1", net.r5, "192.0.2.5")


def whole_path():
    return [{"from": address, "result": "success"} for address in HOPS]


def assert_passes(net, hops=None, labels=LABELS, **options):
    traffic(net).deliver([*labels, PSID])
    expect(trace_via(net.r1, labels, **options), [True, hops or whole_path()])


def set_models(vendors, models):
    """There is one letter for each router: "u" is the uniform model, and "p" the pipe."""
    for router, model in zip(vendors, models, strict=True):
        router.behaviour.uniform = model == "u"


@pytest.mark.parametrize("models", ["uuu", "ppp", "uup", "ppu"])
@pytest.mark.one_case
def test_every_hop_is_shown_once_under_either_ttl_model(net, vendors, models):
    set_models(vendors, models)
    assert_passes(net)


@pytest.mark.parametrize("models", ["uuu", "uup"])
@pytest.mark.parametrize("broken, label", enumerate([2001, 2002, 3003, 16005]))
@pytest.mark.one_case
def test_a_break_is_placed_at_its_router(net, vendors, models, broken, label):
    set_models(vendors, models)
    if broken < len(vendors):
        vendors[broken].behaviour.table.clear()
    else:
        net.r4.break_kernel_label(label)
    hops = whole_path()[: broken + 1]
    hops[-1].update(result="error", returnCode=11, label=label)
    expect(trace_via(net.r1, LABELS), [False, hops])
    assert not traffic(net).passes([*LABELS, PSID])


@pytest.mark.parametrize("names_it", [True, False])
@pytest.mark.one_case
def test_a_hop_that_knows_only_the_old_mapping_is_asked_with_that(
    net, vendors, names_it
):
    vendors[1].behaviour.understands = [OLD_MAPPING]
    vendors[1].behaviour.names_what_it_lacks = names_it
    vendors[2].behaviour.understands = [DDMAP]
    hops = whole_path()
    hops[1]["downstreams"] = [{"address": HOPS[2], "labels": [3, *LABELS[1:], PSID]}]
    assert_passes(net, hops)

    def questions(router):
        return [(mappings_of(each)[0].is_old, code) for each, code in router.asked]

    assert questions(vendors[1]) == [(False, 2), (True, 8)]
    assert questions(vendors[2]) == [(False, 8)]


def test_hops_that_know_neither_psids_nor_the_new_mapping(net, vendors):
    for router in vendors:
        router.behaviour.knows_psids = False
        router.behaviour.understands = [OLD_MAPPING]
    vendors[1].behaviour.names_what_it_lacks = False
    assert_passes(net)


def test_hops_that_answer_without_a_mapping(net, vendors):
    for router in vendors:
        router.behaviour.sends_mappings = False
    assert_passes(net)


@pytest.mark.full
def test_a_silent_hop_that_copies_the_ttl_down(net, vendors):
    vendors[1].behaviour.answers = False
    hops = whole_path()
    hops[1] = {"from": ABSENT, "result": "timeout"}
    assert_passes(net, hops, timeout=3000)


def test_the_fec_of_a_tunnel_is_pushed_and_popped_as_the_hops_say(net, vendors):
    labels = build_tunnel(vendors)
    hops = whole_path()
    for hop, code in zip(hops, [15, 15, 8]):
        hop["returnCode"] = code
    assert_passes(net, hops, labels)
    assert [request.fecs[0] for request, _ in vendors[1].asked] == [TUNNEL]
    assert all(TUNNEL not in request.fecs for request, _ in vendors[2].asked)
    # No probe went astray between them.
    sequences = [request.sequence for each in vendors for request, _ in each.asked]
    assert sequences == [1, 2, 3]


def test_a_tunnel_that_hides_its_routers_is_remarked_on(net, vendors):
    labels = build_tunnel(vendors)
    set_models(vendors, "ppp")
    ok, hops = trace_via(net.r1, labels)
    assert ok and [hop["from"] for hop in hops] == HOPS[:1] + HOPS[2:]
    assert "other routers may lie between" in hops[1]["reason"]
