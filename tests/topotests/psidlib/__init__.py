# SPDX-License-Identifier: GPL-2.0-or-later
"""What the topotests share: routers, and a view of the wire that owes nothing to the module.

The tests must be quick on an emulated CPU, where starting a process takes a second. So they
open sockets inside a node's namespace from the one pytest process, and talk to the daemons'
vty sockets where vtysh is not needed.
"""

import pytest

pytest.register_assert_rewrite("psidlib.network", "psidlib.peer", "psidlib.router")
