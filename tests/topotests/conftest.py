# SPDX-License-Identifier: GPL-2.0-or-later
"""Each directory gives its Network as the fixture "topology", and its tests ask for "net"."""

import pytest
from psidlib.capture import CAPTURES

HAVE_CAPTURES = any(CAPTURES.glob("*.pcap"))
# The first runs only under FRR's framework, and is then named to pytest.
collect_ignore = ["pathd_psid_topo1"]
collect_ignore += [] if HAVE_CAPTURES else ["psid_ping/test_captured.py"]


def pytest_addoption(parser):
    parser.addoption(
        "--sanitizers",
        metavar="NAME,...",
        help="run each test with pathd under each of these, once the lab has built them",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "threads: the lab runs it under the sanitizers")


def pytest_generate_tests(metafunc):
    if names := metafunc.config.getoption("sanitizers"):
        # The scope groups the tests by sanitizer, so that pathd is seldom restarted.
        metafunc.parametrize("sanitizer", names.split(","), scope="session")


def pytest_terminal_summary(terminalreporter):
    if not HAVE_CAPTURES:
        terminalreporter.line(
            "No captured requests were replayed: PSID_CAPTURES names none."
        )


@pytest.fixture
def sanitizer():
    """This leaves pathd as it is installed, unless --sanitizers overrides it."""
    return None


@pytest.fixture
def net(topology, sanitizer):
    for router in topology.routers:
        router.use_sanitizer(sanitizer)
    yield topology
    topology.end_test()
