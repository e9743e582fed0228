# SPDX-License-Identifier: GPL-2.0-or-later
"""doc/tutorial.rst, followed as it stands, on the routers that it offers its reader.

r1 ---eth1--- r2      The main path of each direction, and all routed traffic.
  \\---eth2---/        The spare paths.

Three things differ from a reader's own routers. The package is installed already, so its command
is left to tests/native/test_tutorial_install.py. No systemd runs, so "systemctl" is a stand-in
that calls FRR's own script. And the kernel has loaded the MPLS modules before the page asks for
them.
"""
