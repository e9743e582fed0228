# SPDX-License-Identifier: GPL-2.0-or-later
"""Types the tutorial's commands, and holds their output against the page's."""

import re
import subprocess

from psidlib.polling import PATIENCE, wait_for

from .page import read_steps

TIMES = [r"[\d./]+ ?[mu]s\b", r"\d{4}-\d\d-\d\dT[\d:]+Z"]
# The column "Probes", which grows whenever a ping is repeated.
PROBES = r"(?m)(?<=^\d{5} active )(\d+ \d+ )\d+"
# The path that asks first gets the first label. The tests hold the labels against the packets.
HANDED_OUT = r"\b1590[01]\b"
# These depend on how soon the break is found. The tests hold them against the packets that arrive.
LOSSES = [
    r"\d+ packets transmitted",
    r"[\d.]+% packet loss",
    r"(?<= up )[1-9]\d* [\d.]+%",
]
SECTIONS_WITH_LOSS = {"Break a link", "Mend the link"}


def stable_part(output, section):
    text = "\n".join(" ".join(line.split()) for line in output.strip().splitlines())
    for varying in TIMES + (LOSSES if section in SECTIONS_WITH_LOSS else []):
        text = re.sub(varying, "...", text)
    text = re.sub(HANDED_OUT, "...", re.sub(PROBES, r"\1...", text))
    return sorted(text.splitlines()) if text.startswith("Auto-block") else text


class Reader:
    """It goes through the page once. "path" is the PATH that has the commands r1 and r2."""

    def __init__(self, path):
        self.path = path
        self.steps = [s for s in read_steps() if s.section != "Install the package"]
        self.stuck_at = None

    def run(self, router, script):
        return subprocess.run(
            ["env", f"PATH={self.path}", router, "-ec", script],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=5 * PATIENCE,
        )

    def take(self, step, router):
        """Returns the output."""
        done = None

        def attempt():
            nonlocal done
            done = self.run(router, step.script)
            return stable_part(done.stdout, step.section)

        # A reader looks again until the routers have caught up, but sends the traffic only once.
        if step.shown is None:
            attempt()
        elif "ping -" in step.script:
            assert attempt() == stable_part(step.shown, step.section)
        else:
            wait_for(attempt, stable_part(step.shown, step.section))
        assert done.returncode == 0, f"{step.script}: {done.stdout}"
        print(f"{router}: {step.script}\n{done.stdout}")
        return done.stdout

    def follow(self, count):
        assert not self.stuck_at, f"an earlier step has failed: {self.stuck_at}"
        output = ""
        for _ in range(count):
            step = self.stuck_at = self.steps.pop(0)
            output += "".join(self.take(step, router) for router in step.routers)
        self.stuck_at = None
        return output

    def follow_up_to(self, section):
        self.follow([step.section for step in self.steps].index(section))

    def follow_through(self, section):
        """Returns the output of that section."""
        self.follow_up_to(section)
        return self.follow(sum(step.section == section for step in self.steps))

    def finish(self):
        self.follow(len(self.steps))
