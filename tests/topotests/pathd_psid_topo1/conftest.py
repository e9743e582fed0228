# SPDX-License-Identifier: GPL-2.0-or-later
"""This only saves our lab minutes of emulated start-up. tools/into-frr leaves it behind."""

import pytest
from psidlib.network import framework_for_emulation


@pytest.fixture(scope="module", autouse=True)
def quick_start():
    with framework_for_emulation():
        yield
