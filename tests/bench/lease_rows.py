# SPDX-License-Identifier: GPL-2.0-or-later
"""How soon paths get their PSIDs from the egress, and what that costs the egress."""

import socket
import time
from select import select

from hosts import ENDPOINT, FAR_MAC, HEADEND, SLOW, Host, policies
from psidlib.echo import PORT, Echo, fec_stack, nil_fec, psid_fec, split_tlvs, tlv
from psidlib.packets import ETHERTYPE_IP, Datagram
from psidlib.polling import wait_for
from responder_rows import NO_LIMIT, REPLY_PORT
from rows import Row, instructions_of

LEASE = 64509
FIRST_LABEL = 100000
FIRST_BINDING_SID = 30000


def block_size(paths):
    """One headend gets nine tenths of a block."""
    return paths * 10 // 9 + 2


def auto_block(paths):
    last = FIRST_LABEL + block_size(paths) - 1
    return f"path-segment auto-block {FIRST_LABEL} {last}"


def seconds_until_pushed(paths):
    """The time ends when the kernel pushes a PSID for every policy's Binding SID."""
    lines = []
    for line in policies(range(1, paths + 1), psids=False):
        lines += [line]
        if line.startswith("policy"):
            lines += [f"binding-sid {FIRST_BINDING_SID + int(line.split()[2])}"]

    def routes(word):
        time.sleep(0.1)
        return headend.run("ip", "-M", "route", "show").count(word)

    with Host("headend", HEADEND) as headend, Host("egress", ENDPOINT) as egress:
        headend.connect(egress, "10.0.0")
        headend.ip(f"route add {ENDPOINT} via 10.0.0.2")
        egress.start_router([auto_block(paths)])
        egress.wait_until_installed(block_size(paths))
        headend.start_router(lines)
        headend.add_transport("10.0.0.2")
        wait_for(lambda: routes("via inet"), paths + 1, timeout=SLOW)
        headend.commit(["path-segment default label auto"])
        start = time.monotonic()
        wait_for(lambda: routes(" as to 10"), paths, timeout=SLOW)
        return time.monotonic() - start


def lease_tlv(color, cookie):
    path = psid_fec(HEADEND, color, ENDPOINT, discriminator=100)
    return tlv(LEASE, b"PSID", bytes(8), cookie, bytes(4), path)


def lease_labels(sender, count):
    """Asks for each path until it has its label, a few at a time."""
    with sender.inside():
        requests = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        replies = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    address = "egress", ETHERTYPE_IP[4], 0, 0, bytes.fromhex(FAR_MAC.replace(":", ""))
    labels, cookie = {}, bytes(4)
    with requests, replies:
        replies.bind((HEADEND, REPLY_PORT))
        while waiting := [color for color in range(count) if color not in labels][:50]:
            for color in waiting:
                body = fec_stack(nil_fec(0)) + lease_tlv(color, cookie)
                echo = bytes(Echo(handle=color, body=body))
                request = Datagram(HEADEND, "127.0.0.1", REPLY_PORT, PORT, echo, ttl=1)
                requests.sendto(bytes(request), address)
            while select([replies], [], [], 0.001)[0]:
                reply = Echo.parse(replies.recv(1000))
                terms = dict(split_tlvs(reply.body))[LEASE]
                cookie = terms[12:16]
                if label := int.from_bytes(terms[8:12]):
                    labels[reply.handle] = label
            # A new block hands out nothing for a moment, which is not the work to measure.
            time.sleep(0 if labels else 1.3)
    assert len(set(labels.values())) == count


def cost_of_bindings(count):
    with Host("sender", HEADEND) as sender, Host("egress", ENDPOINT) as egress:
        sender.connect(egress, "10.0.0")
        egress.start_router([NO_LIMIT])
        before = instructions_of(egress.pid())
        egress.commit([auto_block(count)])
        egress.wait_until_installed(block_size(count))
        popped = instructions_of(egress.pid())
        lease_labels(sender, count)
        after = instructions_of(egress.pid())
        return (after - before) / 1e6, (after - popped) / 1e6


def measure():
    seconds = seconds_until_pushed(1000)
    yield Row("1,000 paths have their PSIDs after", "seconds", seconds, None, at_most=5)
    many, few = cost_of_bindings(10000), cost_of_bindings(1000)
    what = "Popping and handing out 10,000 labels / 1,000"
    yield Row(what, "million", many[0], few[0], at_most=11)
    yield Row("Handing them out alone", "million", many[1], few[1], at_most=11)
