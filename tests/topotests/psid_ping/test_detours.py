# SPDX-License-Identifier: GPL-2.0-or-later
"""A probe goes the way of the traffic, or it is not sent."""

import pytest
from psid_ping.plan import (
    BINDING_SID,
    IPV4,
    PATH,
    PSID,
    STEERED_COLOR,
    VIA_R3,
    bind,
    cases,
    customer_flow,
    observe_behind_zebra,
    provision,
)
from psidlib.capture import Capture
from psidlib.policy import Policy, outcomes
from psidlib.polling import wait_for
from psidlib.traffic import DATA_PORT

FIRST = 1099
R2, R3 = "198.51.100.2", "198.51.100.6"


def add_lsp(net, next_hop, action):
    line = f"mpls lsp {FIRST} {next_hop} {action}"
    net.r1.configure(line, "zebra", undo=f"no mpls lsp {FIRST}")
    net.r1.wait_for_labels(FIRST)


def test_a_first_label_that_the_headend_swaps(net):
    """A probe would leave with 16004, and traffic with 1099, which r2 does not know."""
    add_lsp(net, R2, 16004)
    bind(net.r4)
    policy = Policy(net.r1, IPV4.endpoint)
    policy.add_path([FIRST])
    policy.set_psid(PSID, state="not-installed")
    wait_for(lambda: "swaps the first label" in policy.wait()["cause"])
    assert "swaps the first label" in policy.ping()["error"]

    policy.edit("binding-sid 1111")
    assert "swaps the first label" in policy.wait(state="active")["warnings"][0]
    assert outcomes(policy.ping()) == [11]
    assert "swaps the first label" in policy.ping("ttl 9")["error"]


@cases("entrance", {"binding-sid": [BINDING_SID], "steered-route": []})
@pytest.mark.one_case
def test_traffic_follows_the_next_hop_of_the_first_label(net, entrance):
    """Stock zebra leaves both on the old one, while a probe without a Binding SID takes the new."""
    add_lsp(net, R2, "implicit-null")
    policy = provision(
        net,
        labels=[FIRST, *IPV4.sids(4)],
        color=STEERED_COLOR,
        binding_sid=BINDING_SID if entrance else None,
    )
    flow = customer_flow(net)

    def wait_until_it_goes_by(neighbour):
        link = Capture(neighbour, f"{neighbour.name}-r1", port=DATA_PORT)
        wait_for(
            lambda: flow.passes(entrance) and [each.labels for each in link.drain()],
            [[*IPV4.sids(4), PSID]],
        )

    wait_until_it_goes_by(net.r2)
    net.r1.configure(
        f"mpls lsp {FIRST} {R3} implicit-null\nno mpls lsp {FIRST} {R2}", "zebra"
    )
    wait_until_it_goes_by(net.r3)
    policy.wait(state="active", warnings=[])
    policy.assert_passes()
    policy.assert_passes("ttl 9")


def test_a_binding_sid_with_other_labels_than_the_path_is_not_probed(net):
    policy = provision(net)
    path, result = observe_behind_zebra(
        net,
        f"replace {BINDING_SID} as 16014/{PSID} via inet {R2} proto 198",
        lambda: [net.r1.path_segment(**policy.keys), policy.ping()],
    )
    assert path["state"] == "not-installed" and "other labels" in path["cause"]
    assert "other labels" in result["error"]


def test_all_paths_fails_while_the_active_path_has_no_psid(net):
    policy = provision(net, scope=PATH)
    policy.add_path(VIA_R3, preference=200)
    policy.wait(preference=100, state="standby")
    result = policy.ping("all-paths")
    assert [path["ok"] for path in result["paths"]] == [False, True]
    assert "no PSID" in result["paths"][0]["error"] and not result["ok"]
