# SPDX-License-Identifier: GPL-2.0-or-later
"""A pytest plug-in: leaves the slow tests to "tools/lab test --full", which sets PSID_FULL."""

import os

import pytest


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "full: only the full run has it")
    config.addinivalue_line(
        "markers", "one_case: only the full run has its later cases"
    )


def is_named(item: pytest.Item) -> bool:
    names = (name for name in item.config.args if "::" in name)
    return any(name in (item.nodeid, item.nodeid.partition("[")[0]) for name in names)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(
    config: pytest.Config, items: list[pytest.Item]
) -> None:
    if os.environ.get("PSID_FULL"):
        return
    kept: list[pytest.Item] = []
    left: list[pytest.Item] = []
    seen = set()
    for item in items:
        test = item.nodeid.partition("[")[0]
        is_later_case = test in seen and item.get_closest_marker("one_case")
        is_slow = is_later_case or item.get_closest_marker("full")
        (left if is_slow and not is_named(item) else kept).append(item)
        seen.add(test)
    items[:] = kept
    config.hook.pytest_deselected(items=left)
