# SPDX-License-Identifier: GPL-2.0-or-later
"""Each directory gives its Network as the fixture "topology", and its tests ask for "net"."""

import pytest
from psidlib.capture import CAPTURES

HAVE_CAPTURES = any(CAPTURES.glob("*.pcap"))
collect_ignore = [] if HAVE_CAPTURES else ["psid_ping/test_captured.py"]


def pytest_terminal_summary(terminalreporter):
    if not HAVE_CAPTURES:
        terminalreporter.line(
            "No captured requests were replayed: PSID_CAPTURES names none."
        )


@pytest.fixture
def net(topology):
    yield topology
    topology.end_test()
