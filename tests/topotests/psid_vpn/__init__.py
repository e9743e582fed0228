# SPDX-License-Identifier: GPL-2.0-or-later
"""A BGP VPN over IS-IS, as an operator would build it.

site1 - r1 ---- r2 ---- r4 - site4      The main paths take the IGP's own way.
                 \\      /
                  - r3 -                The standby paths pass r3.

rN has 192.0.2.N with the SID 1600N, and 2001:db8::N with 1610N. r1 and r4 each give the other's VPN
routes colour 10 on the way in, apart from one prefix, which stays on the IGP's way. r1's two paths
share their first hop, and r4's do not. Only r1's routes use the kernel's next-hop objects.
"""
