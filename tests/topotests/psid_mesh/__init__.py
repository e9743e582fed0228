# SPDX-License-Identifier: GPL-2.0-or-later
"""A full mesh over IS-IS, in which no router's file has a line of the module.

r1 ---- r2      rN has 192.0.2.N with the SID 1600N, and 2001:db8::N with 1610N. Toward each other
  \\    /        router M and in each family, it has a policy with the Binding SID 104M or 106M. The
    r3          main path is the direct link, and the standby passes the third router.
"""
