# SPDX-License-Identifier: GPL-2.0-or-later
"""Pings over OSPF Segment Routing, and of the prefix SIDs in OSPF's database."""

from psidlib.polling import expect, wait_for

from .paths import PSID, R3, provision, run

OPTIONS = "count 1 timeout 60000"


def ping_prefix(router, arguments):
    return router.ping(f"{arguments} {OPTIONS}", "ping mpls sr prefix")


def test_psid(net):
    provision(net)
    probes = [{"returnCode": 3, "from": R3}]
    expect(
        net.r1.ping(f"color 10 endpoint {R3} {OPTIONS}"),
        {"ok": True, "paths": [{"labels": [16002, 16003, PSID], "probes": probes}]},
    )


def test_prefix_sid(net):
    path = {"fecType": 34, "labels": [16003], "probes": [{"returnCode": 3, "from": R3}]}
    wait_for(lambda: ping_prefix(net.r1, f"{R3}/32"), {"ok": True, "paths": [path]})

    for prefix, label in (("192.0.2.1/32", 16001), ("192.0.2.2/32", 16002)):
        done = run(net.r3, {"prefix": prefix, "count": 1})
        expect(done, {"ok": True, "path": [{"prefix": prefix, "labels": [label]}]})


def test_prefix_sid_at_the_wrong_router(net):
    path = {"probes": [{"returnCode": 10, "from": "192.0.2.2"}]}
    wrong = f"{R3}/32 via 16002"
    wait_for(lambda: ping_prefix(net.r1, wrong), {"ok": False, "paths": [path]})
