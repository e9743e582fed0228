# SPDX-License-Identifier: GPL-2.0-or-later
"""For requests that r1 sends toward r5 by hand, in each IP version."""

SOURCE = {4: "198.51.100.1", 6: "2001:db8:12::1"}
FIRST = {4: "127.2.1.32", 6: "::ffff:127.2.1.32"}
TO_R5 = {4: 16005, 6: 16105}
