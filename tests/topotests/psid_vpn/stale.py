# SPDX-License-Identifier: GPL-2.0-or-later
"""What the headend must say of a route that stays on the broken main path."""

from .plan import STANDBY
from .traffic import LOST


def assert_reported(policy, traffic, prefix):
    path = policy.wait(STANDBY, state="active", monitor="up", staleRoutes=1)
    assert traffic.way_of(traffic.steered) is LOST
    (warning,) = path["warnings"]
    assert f"such as {prefix} in table 10" in warning and "restart" in warning
    assert warning in policy.headend.show("show sr-te path-segment")
    assert policy.log().count(warning) == 1


def assert_mended(policy, traffic):
    traffic.wait_for_path(STANDBY)
    policy.wait(STANDBY, staleRoutes=0, warnings=[])
    assert "has no stale route any more" in policy.log()
