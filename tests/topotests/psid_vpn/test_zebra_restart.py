# SPDX-License-Identifier: GPL-2.0-or-later
"""This runs last, because r1 then takes no Binding SID and keeps its old zebra's entries."""

import re
import signal

from release_records import EXPORTER

from psidlib.polling import expect

from .plan import MAIN, Policy
from .stale import assert_mended, assert_reported
from .traffic import VpnTraffic


def test_a_zebra_that_is_restarted_without_bgpd(net):
    """Neither bgpd nor isisd tells a new zebra anything. With -K, that keeps the old routes."""
    policy = Policy(net).protect()
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)
    net.r1.daemons["zebra"] = "-K 3600"
    net.r1.restart("zebra", signal.SIGKILL)
    net.r1.restart("isisd", signal.SIGKILL)
    net.r1.wait_for_labels(16003, 16004)
    policy.wait(MAIN, state="active", monitor="up")
    traffic.wait_for_path(MAIN)
    expect(policy.path(MAIN), {"staleRoutes": 0, "warnings": []})

    policy.break_main_path()
    assert_reported(policy, traffic, "10.4.0.0/24")
    metrics = net.r1.run(EXPORTER).stdout
    assert re.search(r'(?m)^psid_policy_stale_routes{color="10".*} 1$', metrics)
    net.r1.restart("bgpd", signal.SIGKILL)
    assert_mended(policy, traffic)
