# SPDX-License-Identifier: GPL-2.0-or-later
"""The module's lines, which are the same on every router, and the traffic of each policy."""

from contextlib import ExitStack, contextmanager
from itertools import permutations

from psidlib.policy import MAIN, STANDBY, Policy
from psidlib.polling import wait_for
from psidlib.traffic import Flow, Wire

BLOCK = "path-segment auto-block 15900 15999"
DEFAULTS = [
    "path-segment default label auto",
    # A busy machine may stall for a second or two, which must not take a path down.
    "path-segment default monitor multiplier 5",
    "path-segment default protect wait-to-restore 1",
    "path-segment default measure",
    "stamp reflector",
]
PAIRS = list(permutations((1, 2, 3), 2))
ROUTER = {4: "192.0.2.{}", 6: "2001:db8::{}"}
# Each egress has one of these for each headend.
SINK = {4: "198.18.{}.{}", 6: "2001:db8:f{}::{}"}


class MeshPolicy(Policy):
    """The third router sends its traffic to the Binding SID."""

    def __init__(self, net, headend, egress, family=4):
        router, self.egress, third = (
            net.nodes[f"r{n}"] for n in (headend, egress, 6 - headend - egress)
        )
        super().__init__(router, ROUTER[family].format(egress), color=10)
        self.address = ROUTER[family].format(headend)
        self.binding_sid = [1000 + 10 * family + egress]
        sink = SINK[family].format(egress, headend)
        self.flow = Flow(Wire(third, router), self.address, self.egress, sink)

    def wait_for_labels(self):
        """Returns the two paths' labels, once the kernel pushes the main path's."""
        states = {MAIN: "active", STANDBY: "standby"}
        labels = {
            preference: self.wait(preference, state=state, auto=True, monitor="up")[
                "psid"
            ]
            for preference, state in states.items()
        }
        wait_for(lambda: str(labels[MAIN]) in self.pushed())
        return labels

    def pushed(self):
        return str(self.router.kernel_label(*self.binding_sid))

    def wait_for_refusal(self, words):
        wait_for(lambda: words in (self.path(MAIN).get("cause") or ""))
        self.wait(MAIN, state="withheld", psid=None, active=True)

    def assert_counted(self, label):
        before = self.egress.local_label(label)["packets"]
        self.flow.deliver(self.binding_sid, count=20)
        assert self.egress.local_label(label)["packets"] == before + 20


@contextmanager
def losing_nothing(*policies):
    with ExitStack() as streams:
        for policy in policies:
            streams.enter_context(policy.flow.losing_nothing(policy.binding_sid))
        yield


def start(net):
    """Returns the policy from r1 to r2, whose two routers have the lines."""
    policy = MeshPolicy(net, 1, 2)
    net.r2.traffic_eng(BLOCK, "stamp reflector")
    net.r1.traffic_eng(*DEFAULTS)
    return policy, policy.wait_for_labels()
