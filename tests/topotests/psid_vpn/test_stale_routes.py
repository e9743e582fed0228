# SPDX-License-Identifier: GPL-2.0-or-later
"""Routes that do not follow their policy, whatever the module does, are reported and detoured."""

import pytest

from .plan import EAST, EAST_IPV6, WEST, VpnPolicy
from .traffic import VpnTraffic
from psidlib.policy import MAIN, PSIDS, STANDBY
from psidlib.vty import unwrapped


@pytest.mark.parametrize(
    "direction, prefix, compatible",
    [
        (EAST, "10.4.0.0/24", 0),
        (WEST, "10.1.0.0/24", 1),
        (EAST_IPV6, "2001:db8:4::/64", 1),
    ],
    ids=["only-objects", "no-objects", "ipv6"],
)
@pytest.mark.one_case
def test_a_bgpd_that_hangs(net, direction, prefix, compatible):
    """Without the compatible mode, the kernel's dump of a route has no labels."""
    policy = VpnPolicy(net, direction).protect()
    policy.router.sysctl("net/ipv4/nexthop_compat_mode", compatible)
    traffic = VpnTraffic(net, direction)
    traffic.wait_for_path(MAIN)
    with policy.router.paused("bgpd"):
        policy.break_main_path()
        path = policy.wait(STANDBY, state="active", monitor="up", staleRoutes=1)
        traffic.wait_for_path(STANDBY)
        assert str(PSIDS[MAIN]) in policy.steered_route()
        shown = unwrapped(policy.router.show("show sr-te path-segment"))
    (warning,) = path["warnings"]
    assert f"such as {prefix} in table 10" in warning and "restart" in warning
    assert warning in shown and policy.log().count(warning) == 1
    assert "are being sent again" in policy.log()

    traffic.wait_for_path(STANDBY)
    policy.wait(STANDBY, staleRoutes=0, warnings=[])
    assert "has no stale route any more" in policy.log()
