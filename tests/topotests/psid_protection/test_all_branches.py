# SPDX-License-Identifier: GPL-2.0-or-later
"""A ping or a traceroute with "all-branches" fails if any flow is lost, and names the link."""

import pytest

from psidlib.policy import MAIN
from psidlib.polling import expect

from .links import IPV4, IPV6, STAGES, Break, address, both_families
from .policy import BranchingPolicy
from .traffic import FlowsByPath

# Where every probe is to be answered, and where some are not.
SOUND, BROKEN = "all-branches timeout 30000", "all-branches timeout 1500"


def links_of(path):
    return {hop["via"] for branch in path["branches"] for hop in branch["hops"]}


def dead_links(document):
    assert not document["ok"]
    (path,) = document["paths"]
    return [branch.get("deadLink") for branch in path["branches"] if not branch["ok"]]


@both_families
@pytest.mark.full
def test_every_link_of_three_stages_is_taken(net, family):
    policy = BranchingPolicy(net, family, r1=2, r2=8, r3=2)
    expected = {address(link, family) for stage in STAGES.values() for link in stage}
    for document in policy.trace(SOUND), policy.ping(f"{SOUND} count 2"):
        expect(
            document, {"ok": True, "paths": [{"coverageProven": True, "warnings": []}]}
        )
        assert links_of(document["paths"][0]) == expected

    (path,) = document["paths"]
    flows = [branch["destination"] for branch in path["branches"]]
    assert sorted(probe["destination"] for probe in path["probes"]) == sorted(2 * flows)


@pytest.mark.parametrize(
    "family, router, hop", [(IPV4, "r1", 0), (IPV6, "r2", 1), (IPV4, "r3", 2)]
)
@pytest.mark.one_case
def test_the_dead_link_is_named(net, family, router, hop):
    policy = BranchingPolicy(net, family, r1=2, r2=4, r3=2)
    traffic = FlowsByPath(net, family)
    traffic.wait_for_way(MAIN)
    link = STAGES[router][1]
    Break(net, link)
    traffic.assert_some_flows_are_lost()

    dead = {
        "afterHop": hop,
        "from": family.prefix + router[1],
        "to": address(link, family),
    }
    for document in policy.trace(BROKEN), policy.ping(f"{BROKEN} count 1"):
        # A flow that was added blindly, and only pinged, names no link.
        named = [link for link in dead_links(document) if link]
        assert named and named == [dead] * len(named)
        assert any(branch["ok"] for branch in document["paths"][0]["branches"])


@pytest.mark.full
def test_the_text_and_the_rpc_name_it_too(net):
    policy = BranchingPolicy(net, r2=2)
    sound, dead = (address(link) for link in STAGES["r2"][:2])
    Break(net, STAGES["r2"][1])
    verdict = f"Dead link: from hop 1, 192.0.2.2, to {dead}. Nothing answers beyond it."

    trace = net.r1.vtysh(f"traceroute mpls psid {policy.selector} {BROKEN}")
    print(trace.stdout)
    starts = [
        f"`- via {address(STAGES['r1'][0])}, hop 1 from 192.0.2.2: ",
        f"   |- via {sound}, hop 2 from 192.0.2.3: ",
        f"   |  `- via {address(STAGES['r3'][0])}, hop 3 from 192.0.2.4: ",
        f"   `- via {dead}, hop 2: no reply [destination 127.0.0.",
        "1 of 2 flows reach the egress.",
        verdict,
    ]
    lines = trace.stdout.splitlines()[1:]
    assert [
        line[: len(start)] for line, start in zip(lines, starts, strict=True)
    ] == starts

    ping = net.r1.vtysh(f"ping mpls psid {policy.selector} {BROKEN} count 1")
    print(ping.stdout)
    assert f"{dead}: FAILED\n" in ping.stdout and verdict in ping.stdout
    assert (trace.returncode, ping.returncode) == (1, 1)

    inputs = {"color": 10, "endpoint": "192.0.2.4", "all-branches": "", "timeout": 1500}
    for rpc in "start-traceroute", "start-ping":
        run = net.r1.grpc.results(net.r1.grpc.execute(rpc, inputs)["id"])
        branches = [
            {"ok": True},
            {"ok": False, "dead-link": {"from": "192.0.2.2", "to": dead}},
        ]
        expect(run, {"ok": False, "path": [{"branch": branches}]})


@pytest.mark.full
def test_flows_are_spread_blindly_past_a_hop_that_does_not_answer(net):
    policy = BranchingPolicy(net, r2=8)
    net.r2.traffic_eng("lsp-ping responder shutdown")
    (path,) = policy.ping("all-branches timeout 3000 count 1")["paths"]
    expect(path, {"ok": True, "coverageProven": False, "sent": 65})
    assert path["warnings"][0].startswith("the coverage is not proven")

    Break(net, STAGES["r2"][6])
    for document in policy.trace(BROKEN), policy.ping(f"{BROKEN} count 1"):
        # The link to the silent hop is sound, and must not take the blame.
        assert not any(dead_links(document))
        expect(document["paths"], [{"coverageProven": False}])


@pytest.mark.full
def test_each_next_hop_of_a_routed_prefix_is_probed(net):
    """r2 has advertised explicit null, as it were."""
    next_hops = (f"nexthop encap mpls 0 via {address(link)}" for link in STAGES["r1"])
    net.r1.ip(
        f"route add 192.0.2.2 {' '.join(next_hops)}", undo="route delete 192.0.2.2"
    )
    sound = net.r1.ping(f"192.0.2.2/32 {SOUND} count 1", "ping mpls ldp")
    expect(sound, {"ok": True, "paths": [{"coverageProven": True, "sent": 2}]})

    link = STAGES["r1"][1]
    Break(net, link)
    assert net.r1.ping("192.0.2.2/32 count 1 timeout 30000", "ping mpls ldp")["ok"]
    for command in "ping mpls ldp", "traceroute mpls ldp":
        document = net.r1.ping(f"192.0.2.2/32 {BROKEN}", command)
        expect(dead_links(document), [{"afterHop": 0, "to": address(link)}])


@pytest.mark.full
def test_a_deep_stack_takes_each_of_the_headends_links(net):
    """The kernel would send all probes by one, although the traffic takes both."""
    policy = BranchingPolicy(net, padding=3, r1=2)
    assert policy.ping(f"{SOUND} count 1")["paths"][0]["coverageProven"]
    for link in STAGES["r1"]:
        dead = Break(net, link)
        expect(dead_links(policy.ping(f"{BROKEN} count 1")), [{"to": address(link)}])
        dead.mend()
