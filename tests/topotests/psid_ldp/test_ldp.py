# SPDX-License-Identifier: GPL-2.0-or-later
"""Ping and traceroute from r1 to r4's LDP prefix, beside the traffic that takes its labels."""

import pytest
from psid_ldp.plan import (
    IPV4,
    flow_to_r4,
    labels_toward,
    ldp_label,
    wait_for_convergence,
)
from psidlib.capture import Capture
from psidlib.echo import PORT, Echo, prefix_fec
from psidlib.mappings import IMPLICIT_NULL
from psidlib.polling import PATIENCE, expect, wait_for
from psidlib.router import PATIENT
from psidlib.traffic import DATA_PORT

SERVICE_LABEL = 2000
NEW_SESSION = {"neighbors": [{"state": "OPERATIONAL"}]}


class Path:
    """The path to r4's prefix. A VPN's traffic shows if it works, since IP cannot stand in."""

    def __init__(self, net, family):
        self.net, self.family, self.prefix = net, family, family.prefix(4)
        self.labels = {n: ldp_label(net.nodes[f"r{n}"], self.prefix) for n in (1, 2, 3)}
        net.r4.add_kernel_label(f"{SERVICE_LABEL} dev lo")
        self.flow = flow_to_r4(net, family, family.address(4))

    def carries_traffic(self):
        return self.flow.passes([self.labels[1], SERVICE_LABEL])

    def ping(self, timeout=PATIENT):
        return self.net.r1.answer_to(f"ldp {self.prefix} {timeout}")

    def trace(self, timeout=PATIENT):
        return self.net.r1.trace(f"ldp {self.prefix} {timeout}")

    def hop(self, number, code, **keys):
        return {"from": self.family.address(number), "returnCode": code, **keys}


@pytest.fixture
def path(net, family):
    return Path(net, family)


def use_explicit_null(net, family):
    def advertise(line, labels):
        net.r4.configure(f"mpls ldp\naddress-family {family.name}\n{line}", "ldpd")
        # ldpd withdraws the null labels of both families, and sends only this one's again.
        net.r4.show("clear mpls ldp neighbor", "ldpd")
        wait_for(lambda: net.r4.json("show mpls ldp neighbor", "ldpd"), NEW_SESSION)
        wait_for_convergence(net)
        wait_for(lambda: labels_toward(net.r3, family.prefix(4)), labels)

    line = "label local advertise explicit-null"
    net.undo.callback(advertise, f"no {line}", [])
    advertise(line, [family.explicit_null])


@pytest.mark.parametrize("explicit", [False, True], ids=["implicit", "explicit"])
@pytest.mark.one_case
def test_a_whole_path_under_either_null(net, family, path, explicit):
    if explicit:
        use_explicit_null(net, family)
    last = [family.explicit_null] * explicit
    data, probes = (Capture(net.r4, "r4-r3", port=port) for port in (DATA_PORT, PORT))
    path.flow.deliver()
    assert path.ping() == [True, family.address(4), 3]

    (datagram,), (probe,) = data.drain(), probes.drain()
    assert datagram.labels == probe.labels == last
    assert Echo.parse(probe.payload).fecs == [prefix_fec("ldp", path.prefix)]

    hops = [
        path.hop(
            2, 8, label=path.labels[2], downstreams=[{"labels": [path.labels[3]]}]
        ),
        path.hop(3, 8, downstreams=[{"labels": last or [IMPLICIT_NULL]}]),
        path.hop(4, 3),
    ]
    expect(path.trace(), [True, hops])

    # r3 is the last hop but one, so it sends no label of r4's choosing but the null.
    assert net.r3.answer_to(f"ldp {path.prefix} {PATIENT}") == [
        True,
        family.address(4),
        3,
    ]
    expect(net.r3.trace(f"ldp {path.prefix} {PATIENT}"), [True, hops[2:]])


@pytest.mark.one_case
def test_a_hop_that_lacks_the_label(net, path):
    wait_for(path.carries_traffic)
    net.r3.break_kernel_label(path.labels[3])
    assert not path.carries_traffic()
    assert path.ping() == [False, path.family.address(3), 11]
    hops = [path.hop(2, 8), path.hop(3, 11, label=path.labels[3])]
    expect(path.trace(), [False, hops])


@pytest.mark.one_case
def test_a_label_that_ends_too_soon_fails_although_ip_gets_through(net, family, path):
    next_hop = net.r2.kernel_label(path.labels[2])["via"]
    net.r2.break_kernel_label(path.labels[2], "via {family} {host}".format(**next_hop))
    path.flow.deliver()
    assert not path.carries_traffic()
    assert path.ping() == [False, family.address(3), 4]
    expect(path.trace(), [False, [path.hop(2, 8), path.hop(3, 4)]])


def test_a_label_that_is_swapped_for_another_prefixs(net):
    path = Path(net, IPV4)
    other = ldp_label(net.r3, IPV4.prefix(2))
    net.r2.break_kernel_label(path.labels[2], f"as {other} via inet 198.51.100.6")
    assert not path.carries_traffic()
    assert path.ping() == [False, IPV4.address(2), 4]
    expect(path.trace(), [False, [path.hop(2, 8), path.hop(3, 10)]])


@pytest.mark.full
def test_a_hop_that_drops_all_labels(net):
    path = Path(net, IPV4)
    net.r3.sysctl("net/mpls/conf/r3-r2/input", 0)
    assert not path.carries_traffic()
    assert path.ping("timeout 500") == [False, None, None]
    silent = [{"result": "timeout", "label": path.labels[3]}] * 4
    expect(path.trace("timeout 3000"), [False, [path.hop(2, 8), *silent]])


def test_the_text_names_the_labels_the_next_hop_and_the_size(net):
    done = net.r1.vtysh(f"ping mpls ldp 192.0.2.4/32 count 1 size 101 {PATIENT}")
    (label,) = labels_toward(net.r1, "192.0.2.4/32")
    assert done.returncode == 0
    assert f"192.0.2.4/32, labels {label}, next hop 198.51.100.2\n" in done.stdout
    assert "Each probe had 104 bytes" in done.stdout


REFUSED = {
    "ldp 192.0.2.1/32": "this router's own",
    "ldp 192.0.2.99/32": "no route for exactly this prefix",
    "ldp 192.0.2.0/24": "no route for exactly this prefix",
    "bgp 192.0.2.2/32": "no BGP label",
}


@pytest.mark.parametrize("arguments, cause", REFUSED.items())
def test_a_prefix_without_a_label_is_refused(net, arguments, cause):
    document = net.r1.ping(arguments, "ping mpls")
    assert not document["ok"] and cause in document["error"]


@pytest.mark.parametrize(
    "leaf, prefix", [("ldp-prefix", "192.0.2.4/32"), ("bgp-prefix", IPV4.bgp_prefix)]
)
def test_the_rpcs(net, leaf, prefix):
    def run(rpc, **inputs):
        inputs |= {leaf: prefix, "timeout": PATIENCE * 1000}
        return net.r1.grpc.results(net.r1.grpc.execute(rpc, inputs)["id"])

    path = {"prefix": prefix, "next-hop": "198.51.100.2", "ok": True}
    probes = [{"from": "192.0.2.4", "return-code": 3}]
    expect(run("start-ping", count=1), {"path": [path | {"probe": probes}]})
    hops = [{"from": IPV4.address(n)} for n in (2, 3, 4)]
    expect(run("start-traceroute"), {"path": [path | {"hop": hops}]})
