# SPDX-License-Identifier: GPL-2.0-or-later
"""One path, which two policies take: one with a PSID and one without.

client ---- r1 ---- core ==== r2 ---- server

The core is a bare kernel. Beside its lasting link to r2, each test lays a link "last".
"""
