# SPDX-License-Identifier: GPL-2.0-or-later
"""A pytest plug-in: records each test's outcome for the lab, and fails a skipped test."""

import os
from collections.abc import Generator
from pathlib import Path

import pytest

CAPTURES = Path("/captures")


def may_skip(report: pytest.TestReport | pytest.CollectReport) -> bool:
    """Other routers' captures are not part of the project, so they may be missing."""
    return "captures" in str(report.longrepr).lower() and not any(CAPTURES.iterdir())


def fail_if_skipped(report: pytest.TestReport | pytest.CollectReport) -> None:
    if report.skipped and not may_skip(report):
        report.outcome = "failed"
        report.longrepr = f"a skip counts as a failure: {report.longrepr}"
        vars(report).pop("wasxfail", None)


def record(report: pytest.TestReport) -> None:
    with open(os.environ["PSID_RESULTS"], "a", encoding="utf-8") as results:
        print(report.outcome, report.nodeid, file=results)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report() -> (
    Generator[None, pytest.CollectReport, pytest.CollectReport]
):
    report = yield
    fail_if_skipped(report)
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport() -> (
    Generator[None, pytest.TestReport, pytest.TestReport]
):
    report = yield
    fail_if_skipped(report)
    if report.failed or report.when == "call":
        record(report)
    return report
