# SPDX-License-Identifier: GPL-2.0-or-later
"""Where a probe could go another way than the traffic, it is not sent."""

from psid_ping.plan import (
    IPV4,
    PATH,
    PSID,
    VIA_R3,
    Policy,
    bind,
    outcomes,
    provision,
)
from psidlib.polling import wait_for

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


def test_a_binding_sid_that_zebra_left_on_an_old_next_hop(net):
    add_lsp(net, R2, "implicit-null")
    policy = provision(net, labels=[FIRST, *IPV4.sids(4)])
    policy.assert_passes("ttl 9")

    net.r1.configure(
        f"mpls lsp {FIRST} {R3} implicit-null\nno mpls lsp {FIRST} {R2}", "zebra"
    )
    wait_for(lambda: policy.wait()["warnings"])
    policy.assert_passes()
    assert "enter it again" in policy.ping("ttl 9")["error"]

    policy.edit("no binding-sid", "binding-sid 1111")
    policy.wait(state="active", warnings=[])
    policy.assert_passes("ttl 9")


def test_all_paths_fails_while_the_active_path_has_no_psid(net):
    policy = provision(net, scope=PATH)
    policy.add_path(VIA_R3, preference=200)
    policy.wait(preference=100, state="standby")
    result = policy.ping("all-paths")
    assert [path["ok"] for path in result["paths"]] == [False, True]
    assert "no PSID" in result["paths"][0]["error"] and not result["ok"]
