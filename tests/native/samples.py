# SPDX-License-Identifier: GPL-2.0-or-later
"""Configurations that several tests start from."""

from pathlib import Path

from local_router import traffic_eng_lines

SAVED = sorted((Path(__file__).parent / "saved").glob("*.conf"))
EVERY_OPTION = SAVED[-1].read_text()
EVERY_LINE = traffic_eng_lines(EVERY_OPTION)

# The fix that pathd must name depends on the kernel that the tests run on.
if Path("/proc/sys/net/mpls").exists():
    NOT_INSTALLED = "net.mpls.platform_labels"
    CANNOT_SEND = "sysctl net.mpls.conf.lo.input=1"
else:
    NOT_INSTALLED = CANNOT_SEND = "modprobe -a mpls_router"

CANDIDATE = "candidate-path preference 100 name main explicit segment-list LIST"


def segment_list(length=2, name="LIST"):
    segments = [f"index {n} mpls label {16000 + n}" for n in range(1, length + 1)]
    return [f"segment-list {name}", *segments, "exit"]


def policy(*lines, color=10, endpoint="192.0.2.4"):
    return [f"policy color {color} endpoint {endpoint}", *lines, "exit"]


def binding(label, color=10, rest=""):
    identity = f"headend 192.0.2.4 color {color} endpoint 192.0.2.1"
    return f"path-segment local-label {label} {identity} {rest}".strip()


def is_ours(line):
    return line.split()[0] in ("path-segment", "lsp-ping", "stamp", "sbfd")
