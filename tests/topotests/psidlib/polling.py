# SPDX-License-Identifier: GPL-2.0-or-later
"""Waiting for a condition."""

import os
import time

# For anything that is expected to happen. Only a failing test waits this long.
PATIENCE = int(os.environ.get("PSID_PATIENCE", 60))

# As an expected value, this says that the key must be missing. None stands for JSON's null.
ABSENT = "<absent>"


def holds(actual, expected):
    """Equality, except that a dictionary may have more keys than were asked for."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        return all(
            holds(actual.get(key, ABSENT), value) for key, value in expected.items()
        )
    if isinstance(expected, list) and isinstance(actual, list):
        return len(actual) == len(expected) and all(map(holds, actual, expected))
    return actual == expected


def expect(actual, expected):
    __tracebackhide__ = True
    assert holds(actual, expected), f"expected {expected!r}, got {actual!r}"


def wait_for(read, expected=..., timeout=PATIENCE):
    """Polls until read() holds what is expected, or else is true, and returns it."""
    __tracebackhide__ = True
    deadline = time.monotonic() + timeout
    pause = 0.02
    while True:
        actual = read()
        if actual if expected is ... else holds(actual, expected):
            return actual
        wanted = "a true value" if expected is ... else repr(expected)
        assert time.monotonic() < deadline, f"waited for {wanted}, got {actual!r}"
        time.sleep(pause)
        pause = min(pause * 1.5, 0.5)
