# SPDX-License-Identifier: GPL-2.0-or-later
"""This runs last, because r1 then takes no Binding SID and keeps its old zebra's entries."""

import re
import signal

import pytest
from release_records import EXPORTER

from .plan import VpnPolicy
from .traffic import LOST, VpnTraffic
from psidlib.policy import MAIN, PSIDS, STANDBY
from psidlib.vty import unwrapped

pytestmark = pytest.mark.full


def test_a_zebra_that_is_restarted_without_bgpd(net):
    """Whether the route then keeps its labels or takes the IGP's way depends on FRR's release."""
    policy = VpnPolicy(net).protect()
    traffic = VpnTraffic(net)
    traffic.wait_for_path(MAIN)
    policy.wait(MAIN, bgpdNeedsRestart=False, warnings=[])

    # With this option zebra keeps its predecessor's routes. isisd gives a new zebra no labels.
    net.r1.options["zebra"] = ["-K", "3600"]
    net.r1.restart("zebra", signal.SIGKILL)
    net.r1.restart("isisd", signal.SIGKILL)
    net.r1.wait_for_labels(16003, 16004)
    path = policy.wait(MAIN, state="active", monitor="up", bgpdNeedsRestart=True)
    warning = path["warnings"][-1]
    assert warning.endswith("restart bgpd") and policy.log().count(warning) == 1

    policy.break_main_path()
    policy.wait(STANDBY, state="active", monitor="up")
    # Only a route that still has the main path's PSID takes the detour.
    has_psid = str(PSIDS[MAIN]) in policy.steered_route()
    detoured = STANDBY, PSIDS[STANDBY]
    assert traffic.way_of(traffic.steered) == (detoured if has_psid else LOST)
    assert f"warning: {warning}" in unwrapped(net.r1.show("show sr-te path-segment"))
    metrics = net.r1.run(EXPORTER).stdout
    assert re.search(r'(?m)^psid_policy_bgpd_needs_restart{color="10".*} 1$', metrics)

    net.r1.restart("bgpd", signal.SIGKILL)
    traffic.wait_for_path(STANDBY)
    policy.wait(STANDBY, staleRoutes=0, bgpdNeedsRestart=False, warnings=[])
