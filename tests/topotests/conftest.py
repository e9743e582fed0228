# SPDX-License-Identifier: GPL-2.0-or-later
"""Each directory gives its Network as the fixture "topology", and its tests ask for "net"."""

import pytest


@pytest.fixture
def net(topology):
    yield topology
    topology.end_test()
