# SPDX-License-Identifier: GPL-2.0-or-later
"""A trace to r5's IPv4 PSID, along labels that a test chooses."""

PSID = 15904


def trace_via(router, labels, timeout=30000):
    via = "/".join(map(str, labels))
    path = "headend 192.0.2.1 color 10 endpoint 192.0.2.5"
    return router.trace(f"psid label {PSID} via {via} {path} timeout {timeout}")
