# SPDX-License-Identifier: GPL-2.0-or-later
"""The client's TCP, in segments that stay large for as long as the links let them."""

from psidlib.policy import BINDING_SID
from psidlib.traffic import transfer_by_tcp

from .links import FROM_SPARE, LINKS, TO_SPARE, address, near_name

SIZE = 1_000_000


def route_client(net, family, by_binding_sid):
    """The small MTU leaves room for any stack. The acknowledgements come back by the spare."""
    link = LINKS[-1]
    encap = f"encap mpls {BINDING_SID}" * by_binding_sid
    for node, target, options, gateway in (
        (net.client, family.service, f"{encap} mtu 1400", address(link, family)),
        (net.r4, address(link, family, 1), "", address(FROM_SPARE, family, 1)),
        (net.spare, address(link, family, 1), "", address(TO_SPARE, family, 1)),
    ):
        node.ip(
            f"route add {target} {options} via {gateway}", undo=f"route delete {target}"
        )


def frames_sent_by_client(net):
    file = f"/sys/class/net/{near_name(LINKS[-1])}/statistics/tx_packets"
    return int(net.client.run("cat", file).stdout)


def transfer(net, family):
    """Returns how many segments were sent again."""
    before = frames_sent_by_client(net)
    retransmissions = transfer_by_tcp(net.client, net.r4, family.service, SIZE)
    assert frames_sent_by_client(net) - before < SIZE / 1400 / 2, "no segment was large"
    return retransmissions
