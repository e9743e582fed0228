# SPDX-License-Identifier: GPL-2.0-or-later
"""Equal-cost branches, and protection. All labels are static, and rN is 192.0.2.N.

client - r1 ==2== r2 ==8== r3 ==2== r4      The main path. A test says how many links it uses.
          \\                        /
           +-------- spare -------+         The standby path, and all unlabelled traffic.

r1 and r4 speak BGP, which steers r4's two service prefixes onto r1's policies. "spare" has no FRR.
"""
