# SPDX-License-Identifier: GPL-2.0-or-later
"""A ping in vtysh that runs for longer than its test."""

from psid_ping.plan import counters
from psidlib.polling import wait_for
from psidlib.router import PATIENT

# Far longer than any test waits.
LONG = f"count 3000 interval 200 {PATIENT}"


def command(policy, options):
    return f"ping mpls psid {policy.selector} {options}"


def start_long_ping(net, policy, options=""):
    """Returns vtysh once a reply has come."""
    replies = counters(net.r1)["initiator"]["replies"]
    vtysh = net.r1.popen("vtysh", "--command", command(policy, f"{LONG} {options}"))
    wait_for(lambda: counters(net.r1)["initiator"]["replies"] > replies)
    return vtysh
