# SPDX-License-Identifier: GPL-2.0-or-later
"""What a controller can do through gRPC on a router that forwards nothing."""

import pytest

from .common import MODULES, connect, start


@pytest.fixture
def router(idle_router):
    return start(idle_router, MODULES)


@pytest.fixture
def client(router):
    with connect() as controller:
        yield controller
