# SPDX-License-Identifier: GPL-2.0-or-later
"""The module in pathd and the plug-in in vtysh: where they load, and where they refuse to."""


def test_memory_is_counted_in_a_group_of_its_own(router):
    """Otherwise the check of each pathd's exit would prove nothing."""
    assert "--- qmem psid ---" in router.show("show memory")
