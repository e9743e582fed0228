# SPDX-License-Identifier: GPL-2.0-or-later
"""A gRPC client for tests: the installed example, and a few short cuts."""

import subprocess
import sys
from pathlib import Path

import grpc

from psidlib.polling import PATIENCE

CLIENT = Path("/usr/share/frr-pathd-psid/psid_client.py")
PORT = 50051

sys.path.append(str(CLIENT.parent))
import psid_client  # noqa: E402

SRTE, STATE = psid_client.SRTE, psid_client.STATE
SETTINGS = f"{SRTE}/{psid_client.PATH_SEGMENT}"
RESPONDER = f"{SRTE}/frr-pathd-psid:lsp-ping/responder"
Refused, binding, policy = psid_client.Refused, psid_client.binding, psid_client.policy


def policy_entry(color, endpoint):
    return f"{SRTE}/policy[color='{color}'][endpoint='{endpoint}']"


def policy_psid(color, endpoint):
    return f"{policy_entry(color, endpoint)}/{psid_client.PATH_SEGMENT}"


def local_label(label):
    return f"{SETTINGS}/local-label[label='{label}']"


def notifications(log, name):
    """How many were sent, by a log under "debug northbound notifications"."""
    return log.count(f"northbound notification: /frr-pathd-psid:{name}\n")


class Controller(psid_client.Pathd):
    def __init__(self, address):
        self.target = f"{address}:{PORT}"
        super().__init__(self.target)
        grpc.channel_ready_future(self.channel).result(PATIENCE)

    def close(self):
        self.channel.close()

    def config(self):
        return self.get("/frr-pathd:pathd", "CONFIG")["frr-pathd:pathd"]["srte"]


def connect(router, number, subnet="203.0.113"):
    """gRPC opens sockets in threads of its own, so it cannot visit a node's namespace."""
    ours, theirs = (f"{subnet}.{4 * number + host}" for host in (1, 2))
    commands = f"""
        link add to-{router.pid} up type veth peer management netns {router.pid}
        address add {ours}/30 dev to-{router.pid}
    """
    subprocess.run(["ip", "-batch", "-"], input=commands, text=True, check=True)
    router.ip(f"address add {theirs}/30 dev management\nlink set management up")
    return Controller(theirs)
