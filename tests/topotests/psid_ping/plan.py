# SPDX-License-Identifier: GPL-2.0-or-later
"""The topology's addresses and labels, and the policies that tests put on it."""

from dataclasses import dataclass

import pytest
from psidlib.capture import Capture
from psidlib.echo import PORT, fec_stack, psid_fec
from psidlib.peer import Peer
from psidlib.policy import COLOR, Policy
from psidlib.polling import expect, wait_for
from psidlib.traffic import Flow, Wire

PSID = 15900
BINDING_SID = 1111
STEERED_COLOR = 10
UNKNOWN_LABEL = 15999

# Static labels, each popped toward one neighbour.
STATIC_VIA_R3 = [1013, 1034]
STATIC_TO_PEER = [1045]


@dataclass(frozen=True)
class Family:
    version: int
    loopbacks: str
    sid_base: int
    explicit_null: int
    customer: str
    service: str
    peer: str
    other_peer: str

    def address(self, number):
        return f"{self.loopbacks}{number}"

    def sids(self, *numbers):
        """r4 also has 14, which is not popped before it, and 24, which asks for explicit null."""
        return [self.sid_base + number for number in numbers]

    @property
    def headend(self):
        return self.address(1)

    @property
    def endpoint(self):
        return self.address(4)


IPV4 = Family(
    version=4,
    loopbacks="192.0.2.",
    sid_base=16000,
    explicit_null=0,
    customer="198.51.100.66",
    service="203.0.113.1",
    peer="198.51.100.130",
    other_peer="198.51.100.131",
)
IPV6 = Family(
    version=6,
    loopbacks="2001:db8::",
    sid_base=16100,
    explicit_null=2,
    customer="2001:db8:15::5",
    service="2001:db8:113::1",
    peer="2001:db8:45::5",
    other_peer="2001:db8:45::6",
)
both_families = pytest.mark.parametrize("family", [IPV4, IPV6], ids=["ipv4", "ipv6"])

VIA_R2 = IPV4.sids(2, 4)
VIA_R3 = IPV4.sids(3, 4)
NO_PHP = IPV4.sids(2, 14)


@dataclass(frozen=True)
class Scope:
    """What a PSID stands for: as the headend and the egress write it, and in the FEC."""

    at_headend: str
    at_egress: str
    fields: tuple


POLICY = Scope("", "", ())
PATH = Scope("candidate-path 100", "discriminator 100", (100,))
LIST = Scope(
    "candidate-path 100 segment-list-id 7",
    "discriminator 100 segment-list-id 7",
    (100, 7),
)
all_scopes = pytest.mark.parametrize(
    "scope", [POLICY, PATH, LIST], ids=["policy", "path", "list"]
)


def cases(names, table):
    """Parametrizes a test by a dictionary whose keys name the cases."""
    return pytest.mark.parametrize(names, table.values(), ids=list(table))


def wait_until_converged(net):
    def next_hops(router, label):
        hops = (router.label_entry(label) or {}).get("nexthops", [])
        return sum(hop.get("installed", False) for hop in hops)

    # To r4 and to r1, from each router.
    equal_paths = {net.r1: (2, 0), net.r2: (2, 1), net.r3: (1, 1), net.r4: (0, 3)}
    labels = IPV4.sids(4, 1) + IPV6.sids(4, 1)
    wait_for(
        lambda: [[next_hops(router, n) for n in labels] for router in equal_paths],
        [[*counts, *counts] for counts in equal_paths.values()],
    )
    net.r1.add_static_lsp(STATIC_VIA_R3[0], "198.51.100.6")
    net.r3.add_static_lsp(STATIC_VIA_R3[1], "198.51.100.18")
    net.r4.add_static_lsp(STATIC_TO_PEER[0], IPV4.peer)
    for command in "show ip route bgp", "show ipv6 route bgp":
        wait_for(
            lambda: list(net.r1.json(command, "zebra").values()),
            [[{"installed": True}]],
        )


def cut(net, router, interface):
    """Takes a link down, and returns a function that mends it."""

    def mend():
        router.ip(f"link set {interface} up")
        wait_until_converged(net)

    net.undo.callback(mend)
    router.ip(f"link set {interface} down")
    # Else mend() could find the old labels, and IS-IS react during a later test.
    wait_for(lambda: interface not in router.show("show isis route", "isisd"))
    return mend


def local_label(
    label=PSID, headend=IPV4.headend, color=COLOR, endpoint=IPV4.endpoint, rest=""
):
    line = f"path-segment local-label {label} headend {headend} color {color} endpoint {endpoint}"
    return f"{line} {rest}".strip()


def wait_for_state(router, state, label=PSID):
    return wait_for(lambda: router.local_label(label), {"state": state})


def bind(router, label=PSID, *identity, **more):
    """Gives an egress a binding, and returns its line."""
    line = local_label(label, *identity, **more)
    router.traffic_eng(line)
    router.wait_for_labels(label)
    wait_for_state(router, "active", label)
    return line


def headend_policy(net, family=IPV4, labels=None, scope=POLICY, psid=PSID, **more):
    """A policy from r1 to r4 with a PSID, by r2 unless told otherwise."""
    policy = Policy(net.r1, family.endpoint, **{"binding_sid": BINDING_SID, **more})
    policy.add_path(labels or family.sids(2, 4))
    policy.set_psid(psid, scope.at_headend)
    return policy


def provision(
    net, family=IPV4, labels=None, scope=POLICY, psid=PSID, color=COLOR, **more
):
    """The same, with its binding at r4."""
    bind(net.r4, psid, family.headend, color, family.endpoint, scope.at_egress)
    return headend_policy(net, family, labels, scope, psid, color=color, **more)


def provision_two_paths(net, **more):
    """The active path by r2 has the PSID, and the standby by r3 the next label."""
    policy = provision(net, scope=PATH, **more)
    bind(net.r4, PSID + 1, color=policy.keys["color"], rest="discriminator 50")
    policy.add_path(VIA_R3, preference=50)
    policy.set_psid(PSID + 1, "candidate-path 50", state="standby")
    return policy


def observe_behind_zebra(net, change, observe):
    """Changes the kernel's entry for the Binding SID, and returns what is then observed.

    The module sends a new policy to zebra once more, for the sake of BGP's routes. That restores
    the entry, so an observation counts only if the change has outlasted it.
    """
    sound = net.r1.kernel_label(BINDING_SID)

    def attempt():
        net.r1.run("ip", "-family", "mpls", "route", *change.split())
        observed = observe()
        return net.r1.kernel_label(BINDING_SID) != sound and [observed]

    return wait_for(attempt)[0]


def reaching_r4(net, port=PORT):
    return Capture(net.r4, "r4-r2", "r4-r2b", "r4-r3.100", port=port)


def customer_flow(net, family=IPV4, destination=None):
    wire = Wire(net.peer, net.r1)
    return Flow(wire, family.customer, net.r4, destination or family.service)


def counters(router):
    return router.json("show sr-te lsp-ping")


class Neighbour(Peer):
    """The peer as a headend, with a binding at r4 and the request that matches it."""

    def __init__(self, net, family=IPV4, scope=POLICY, rest=""):
        super().__init__(net.peer, net.r4, family.peer)
        self.egress = net.r4
        self.identity = family.peer, COLOR, family.endpoint
        self.fec = psid_fec(*self.identity, *scope.fields)
        self.body = fec_stack(self.fec)
        bind(net.r4, PSID, *self.identity, f"{scope.at_egress} {rest}")

    def assert_answered(self):
        """This also shows that no earlier request has a reply still to come."""
        assert self.ask([PSID], self.body).verdict == (3, 1)

    def assert_dropped(self, request, reason):
        before = counters(self.egress)
        self.wire.send(request)
        after = {"drops": {reason: before["drops"][reason] + 1}}
        expect(
            wait_for(lambda: counters(self.egress), after),
            {"replied": before["replied"]},
        )
        assert not self.capture.drain()
