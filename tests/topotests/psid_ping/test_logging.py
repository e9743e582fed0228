# SPDX-License-Identifier: GPL-2.0-or-later
"""A sender cannot fill the log."""

import time

import pytest
from psid_ping.plan import IPV4, PSID, Neighbour
from psidlib.echo import fec_stack, psid_fec
from psidlib.policy import COLOR
from psidlib.polling import wait_for

pytestmark = pytest.mark.full

QUIET_SECONDS = 10


def test_failed_requests_are_logged_once_in_ten_seconds(net):
    peer = Neighbour(net)
    wrong = fec_stack(psid_fec(IPV4.peer, COLOR + 1, IPV4.endpoint))
    start, before = time.monotonic(), len(net.r4.log())

    def fail_and_count():
        assert peer.ask([PSID], wrong).verdict == (10, 1)
        return net.r4.log()[before:].count(f"Echo request from {IPV4.peer} got code 10")

    wait_for(fail_and_count)
    for _ in range(30):
        lines = fail_and_count()
    assert lines <= 1 + (time.monotonic() - start) // QUIET_SECONDS
