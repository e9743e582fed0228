# SPDX-License-Identifier: GPL-2.0-or-later
"""The responder beside a bare reflector, under a flood, and its memory."""

import time
from contextlib import ExitStack
from functools import partial
from statistics import median

from hosts import ENDPOINT, FIRST_PSID, HEADEND, PROGRAMS, Host, Shell, local_labels
from psidlib.echo import PORT, Echo, fec_stack, psid_fec
from psidlib.packets import Datagram
from rows import Row, interleave, seconds_of

LABELS = 10000
REPLY_PORT = 40000
NO_LIMIT = "lsp-ping responder rate-limit 1000000"


def requests(source, count):
    for color in range(1, count + 1):
        echo = Echo(body=fec_stack(psid_fec(HEADEND, color, ENDPOINT)))
        stack = (FIRST_PSID + color,)
        yield Datagram(source, "127.0.0.1", REPLY_PORT, PORT, bytes(echo), stack, ttl=1)


def fill(host):
    """Gives the host its labels, and returns the rows on their memory."""
    host.start_router([NO_LIMIT])
    ours, resident = host.module_bytes(), host.resident_bytes()
    host.commit(local_labels(LABELS))
    ours, resident = host.module_bytes() - ours, host.resident_bytes() - resident
    host.wait_until_active("local")
    return [
        Row("Our memory for each binding", "bytes", ours / LABELS, None, at_most=256),
        Row(
            "  libyang's trees and the rest", "bytes", (resident - ours) / LABELS, None
        ),
    ]


def show_under_flood(sender, host, frames):
    host.commit(["no lsp-ping responder rate-limit"])
    shell = Shell(host)

    def show():
        times = []
        for _ in range(40):
            times.append(seconds_of(shell.run, "show sr-te lsp-ping", "discarded"))
            time.sleep(0.02)
        return median(times) * 1000

    def show_in_flood():
        with ExitStack() as stack:
            flood = sender.spawn(*frames, 60, 10000)
            stack.callback(flood.wait)
            stack.callback(flood.kill)
            time.sleep(0.5)
            return show()

    flooded, idle = interleave(5, show_in_flood, show)
    assert host.json("show sr-te lsp-ping")["drops"]["rateLimit"], "there was no flood"
    return Row(
        "A show during a flood of 10,000 a second", "ms", flooded, idle, at_most=2
    )


def measure():
    with ExitStack() as stack:
        sender = stack.enter_context(Host("sender"))
        many, one, bare = (
            stack.enter_context(Host(name, ENDPOINT))
            for name in ("many", "one", "bare")
        )
        frames = []
        for index, (host, count) in enumerate(
            [(many, LABELS), (one, 1), (bare, LABELS)]
        ):
            sender.connect(host, f"10.0.{index}")
            frames.append(sender.frames(host.name, requests(f"10.0.{index}.1", count)))

        memory = fill(many)
        one.start_router([NO_LIMIT, *local_labels(1)])
        one.wait_until_active("local")
        pops = (f"route add {FIRST_PSID + n} dev lo" for n in range(1, LABELS + 1))
        bare.ip(*pops, family="mpls")
        bare.spawn(PROGRAMS / "reflector")

        def generate(mode, command):
            return float(sender.run(*command, 1, mode))

        ours, single, reflected = interleave(
            15, *(partial(generate, "replies", command) for command in frames)
        )
        what = "Verified replies, 10,000 labels"
        yield Row(f"{what} / reflector", "a second", ours, reflected, at_least=0.8)
        yield Row(f"{what} / one label", "a second", ours, single, at_least=0.9)

        ours, reflected = interleave(
            9, *(partial(generate, "rtt", command) for command in frames[::2])
        )
        yield Row(
            "Round trip when idle / reflector", "us", ours, reflected, at_most=1.3
        )
        yield show_under_flood(sender, many, frames[0])
        yield from memory
