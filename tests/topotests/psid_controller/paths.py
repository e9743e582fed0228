# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests do with a policy, all of it through gRPC."""

from psidlib.capture import Capture
from psidlib.controller import binding, policy, policy_entry
from psidlib.polling import PATIENCE, wait_for
from psidlib.traffic import DATA_PORT, Flow, Wire

R1, R3 = "192.0.2.1", "192.0.2.3"
KEY = {"color": 10, "endpoint": R3}
PSID, BINDING_SID = 15900, 1110
# For probes that are to be answered.
PATIENT = {"timeout": PATIENCE * 1000}


def address(router):
    return f"192.0.2.{router.name[1]}"


def node_sid(router):
    return 16000 + int(router.name[1])


def detour(headend, egress, depth):
    """So many labels: to and fro between the headend and r2, and then to the egress."""
    return ([16002, node_sid(headend)] * depth)[: depth - 1] + [node_sid(egress)]


def bind(headend, egress):
    egress.grpc.commit(binding(PSID, address(headend), 10, address(egress)))
    egress.wait_for_labels(PSID)
    wait_for(lambda: egress.grpc.entries("local-label"), [{"state": "active"}])


def wait_for_path(headend, state, labels):
    expected = [{"state": state, "labels": labels}]
    return wait_for(lambda: headend.grpc.entries("path"), expected)[0]


def explicit_policy(labels):
    binding_sid = {f"{policy_entry(10, R3)}/binding-sid": BINDING_SID}
    return policy(10, R3, labels, PSID) | binding_sid


def provision(net, labels=(16002, 16003)):
    bind(net.r1, net.r3)
    net.r1.grpc.commit(explicit_policy(labels))
    return wait_for_path(net.r1, "active", [*labels, PSID])


def run(router, inputs, rpc="start-ping"):
    return router.grpc.results(router.grpc.execute(rpc, PATIENT | inputs)["id"])


class CapturedFlow:
    """Datagrams into the headend's Binding SID, for the egress."""

    def __init__(self, net, headend, egress):
        self.flow = Flow(
            Wire(net.r2, headend), address(headend), egress, address(egress)
        )
        self.captures = [
            Capture(net.r2, f"r2-{headend.name}", port=DATA_PORT),
            Capture(egress, f"{egress.name}-r2", port=DATA_PORT),
        ]

    def stacks(self):
        """One's labels on the first link and on the last, or None if it is lost."""
        for capture in self.captures:
            capture.drain()
        if not self.flow.passes([BINDING_SID]):
            return None
        return [capture.next().labels for capture in self.captures]
