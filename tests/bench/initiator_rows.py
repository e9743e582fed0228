# SPDX-License-Identifier: GPL-2.0-or-later
"""A ping of every policy beside fping, and how soon the monitor finds a break."""

import random
import time
from contextlib import contextmanager
from datetime import datetime

from hosts import ENDPOINT, FIRST_PSID, HEADEND, Host, Shell, local_labels, policies
from psidlib.polling import wait_for
from rows import Row, interleave, seconds_of

POLICIES = 1000
PACE_MSEC = 2
MULTIPLIER = 3


@contextmanager
def two_routers(headend_lines, egress_lines):
    with Host("headend", HEADEND) as headend, Host("egress", ENDPOINT) as egress:
        headend.connect(egress, "10.0.0")
        headend.ip(f"route add {ENDPOINT} via 10.0.0.2")
        egress.start_router(egress_lines)
        egress.wait_until_active("local")
        headend.start_router(headend_lines)
        headend.add_transport("10.0.0.2")
        headend.wait_until_active()
        yield headend, egress


def ping_all(headend, egress):
    targets = {f"10.200.{n // 250}.{n % 250 + 1}": n + 1 for n in range(POLICIES)}
    egress.ip("route add local 10.200.0.0/16 dev lo")
    egress.sysctl("net.ipv4.icmp_msgs_per_sec=100000")
    headend.ip(
        *(
            f"route add {target} encap mpls {FIRST_PSID + color} via 10.0.0.2"
            for target, color in targets.items()
        )
    )
    shell = Shell(headend)

    def ours():
        output = shell.run("ping mpls psid all", r"^\d+ paths")
        assert f"{POLICIES} ok" in output, output[:2000]

    def fping():
        headend.run(
            "fping", "--quiet", "--retry=0", f"--interval={PACE_MSEC}", *targets
        )

    times = interleave(7, lambda: seconds_of(ours), lambda: seconds_of(fping))
    return Row("Ping of 1,000 policies / fping", "s", *times, at_most=1.2)


def detection(headend, egress):
    """From the moment that the egress stops taking labels to the headend's log line."""
    policy = f"policy color 1 endpoint {ENDPOINT}"
    headend.show("configure")
    headend.show("log timestamp precision 3")
    headend.show("end")
    headend.commit([policy, "path-segment monitor", "exit"])
    phases = random.Random(1)

    def wait_until(state):
        wait_for(lambda: f" is {state}" in headend.log().splitlines()[-1])
        line = headend.log().splitlines()[-1]
        return datetime.strptime(line[:23], "%Y/%m/%d %H:%M:%S.%f").timestamp()

    def one_break():
        wait_until("up")
        time.sleep(phases.random())
        egress.sysctl("net.mpls.conf.headend.input=0")
        broken = time.time()
        found = wait_until("down")
        egress.sysctl("net.mpls.conf.headend.input=1")
        return found - broken

    worst = max(one_break() for _ in range(8))
    what = "A break is found (multiplier 3), worst of 8"
    return Row(what, "intervals", worst, None, at_most=MULTIPLIER + 1)


def measure():
    with two_routers(
        policies(range(1, POLICIES + 1)), local_labels(POLICIES)
    ) as routers:
        yield ping_all(*routers)
        yield detection(*routers)
