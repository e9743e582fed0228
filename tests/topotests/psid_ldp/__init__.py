# SPDX-License-Identifier: GPL-2.0-or-later
"""Four routers in a row, with stock ldpd over static routes, in both families.

r1 ---- r2 ---- r3 ---- r4        rN is 192.0.2.N and 2001:db8::N

r4 also gives r3 a labelled BGP route in each family. r3 passes it on to r1 under a label of its
own, so r1 sends that traffic under two labels, and r2 knows nothing of it.
"""

import pytest

pytest.register_assert_rewrite("psid_ldp.plan")
