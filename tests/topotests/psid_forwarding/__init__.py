# SPDX-License-Identifier: GPL-2.0-or-later
r"""One topology for all these tests. IS-IS gives router N the prefix SIDs 1600N and 1610N.

       +-- r2 ==+            two equal links from r2 to r4
r1 ----+        +---- r4     r4 tells r1 of its service prefixes by BGP,
|      +-- r3 --+     |      and r1 steers them into color 10
|            VLAN     |
+------- peer --------+      no FRR: it is a customer of r1, and another router to r4
"""

import pytest

pytest.register_assert_rewrite("psid_ping.plan")
