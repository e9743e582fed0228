# SPDX-License-Identifier: GPL-2.0-or-later
"""The work for a change of address does not grow with the router, since nothing is read again."""

import contextlib
import socket
import struct

import pytest
from psid_forwarding.last_link import lay_last_link
from psid_forwarding.plan import POLICY, PSID
from psidlib.capture import ETH_P_ALL, roomy
from psidlib.polling import expect

pytestmark = pytest.mark.full

LINKS = [f"many{number}" for number in range(50)]
# Of all that run on r2, only the module asks for this, and it does in each of its dumps.
RTM_GETNETCONF = 82


def count_dumps(tap):
    kinds = []
    with contextlib.suppress(BlockingIOError):
        while True:
            kinds += struct.unpack_from("=4xH", tap.recv(16, socket.MSG_DONTWAIT))
    assert kinds, "the tap has seen no netlink message"
    return kinds.count(RTM_GETNETCONF)


def test_addresses_come_and_go_without_a_dump_or_a_wrong_verdict(net):
    lay_last_link(net)
    net.r2.sysctl("net/ipv6/conf/default/disable_ipv6", 1)
    lines = [f"link add {link} group 7 type dummy" for link in LINKS]
    # With one address twice on a link, a removal alone does not tell whether the address is gone.
    lines += [f"address add 203.0.113.201/{bits} dev many0" for bits in (31, 32)]
    lines += ["link add netlink up group 7 type nlmon"]
    net.r2.ip("\n".join(lines), undo="link delete group 7")
    assert net.r1.probe(POLICY)["ok"]

    tap = roomy(net.r2.socket(socket.AF_PACKET, socket.SOCK_RAW))
    tap.bind(("netlink", ETH_P_ALL))
    churn = net.r2.popen("ip", "-batch", "-")
    for _ in range(3):
        for link in LINKS:
            for verb in "add", "delete":
                print(f"address {verb} 203.0.113.210/32 dev {link}", file=churn.stdin)
        churn.stdin.flush()
        assert net.r1.probe(POLICY)["ok"]
        expect(net.r2.local_label(PSID), {"state": "active"})
    assert churn.communicate() == ("", "")
    assert count_dumps(tap) == 0
