# SPDX-License-Identifier: GPL-2.0-or-later
"""What r4's ping makes of another router's replies."""

import time

import pytest
from psid_ping.plan import IPV4, PSID, STATIC_TO_PEER, bind, cases, counters
from psidlib import echo
from psidlib.echo import psid_fec, reply_path, tlv
from psidlib.peer import Peer
from psidlib.policy import COLOR, Policy, outcomes
from psidlib.polling import ABSENT, PATIENCE, expect, wait_for
from psidlib.router import PATIENT, with_defaults

RETURN_PSID = PSID + 1


def policy_to_peer(net):
    policy = Policy(net.r4, IPV4.peer)
    policy.add_path(STATIC_TO_PEER)
    policy.set_psid(PSID)
    return policy


class Run:
    """A ping from r4 that the test answers."""

    def __init__(self, net, options=""):
        policy = policy_to_peer(net)
        self.peer = Peer(net.peer, net.r4, IPV4.peer)
        options = with_defaults(options, "count 1", "interval 10", PATIENT)
        self.result = net.r4.start_ping(f"{policy.selector} {options}")

    def request(self):
        return self.peer.receive()[0]


def test_code_3_passes_with_any_subcode_and_from_any_address(net):
    run = Run(net, "count 3")
    run.peer.answer(run.request(), subcode=0)
    run.peer.answer(run.request(), {"source": IPV4.other_peer})
    run.peer.answer(run.request(), body=tlv(64512, bytes(4)), received=bytes(8))
    probes = [{"returnSubcode": 0}, {"from": IPV4.other_peer}, {"from": IPV4.peer}]
    result = run.result()
    expect(result, {"ok": True, "paths": [{"probes": probes}]})
    assert outcomes(result) == [3, 3, 3]


def test_every_other_code_is_an_error_shown_by_number(net):
    codes = [3, 0, 1, 2, 4, 8, 10, 11, 36, 200]
    run = Run(net, f"count {len(codes)}")
    for code in codes:
        run.peer.answer(run.request(), code=code)
    result = run.result()
    assert outcomes(result) == codes and not result["ok"]
    assert [probe["result"] for probe in result["paths"][0]["probes"][1:]] == [
        "error"
    ] * 9


def test_each_code_has_its_mark(net):
    marks = {3: "!", 1: "M", 2: "m", 4: "F", 8: "L", 10: "f", 11: "N"}
    peer = Peer(net.peer, net.r4, IPV4.peer)
    options = f"count {len(marks)} interval 10 brief {PATIENT}"
    command = f"ping mpls psid {policy_to_peer(net).selector} {options}"
    vtysh = net.r4.popen("vtysh", "--command", command)
    for code in marks:
        peer.answer(peer.receive()[0], code=code)
    assert "".join(marks.values()) in vtysh.communicate(timeout=PATIENCE)[0].split()


def test_a_round_trip_ends_when_the_kernel_receives_the_reply(net):
    """pathd is kept from reading it for longer than the round trip can have been."""
    start = time.monotonic()
    run = Run(net, "timeout 60000")
    request = run.request()
    with net.r4.paused("pathd"):
        run.peer.answer(request)
        longest = time.monotonic() - start + 1
        time.sleep(longest)
    (probe,) = run.result()["paths"][0]["probes"]
    assert 0 < probe["rttUsec"] < longest * 1e6


def test_a_repeated_reply_and_foreign_ones_are_counted_apart(net):
    net.r4.show("clear sr-te lsp-ping statistics")
    run = Run(net, "count 2")
    first, second = run.request(), run.request()
    run.peer.answer(first)
    run.peer.answer(first, code=10)
    handle = echo.Echo.parse(second.payload).handle
    run.peer.answer(second, code=10, handle=handle ^ 1)
    run.peer.answer(second, code=10, sequence=99)
    run.peer.answer(second, code=10, body=b"\0\1\0\xff")
    run.peer.answer(second)
    expect(run.result(), {"ok": True, "paths": [{"received": 2, "repeated": 1}]})
    expect(counters(net.r4)["initiator"], {"repeated": 1, "foreign": 2, "malformed": 1})


@pytest.mark.full
def test_a_late_reply_is_no_success_and_has_no_round_trip(net):
    late = counters(net.r4)["initiator"]["late"]
    run = Run(net, "count 3 interval 4000 timeout 100")
    first = run.request()
    # By the second probe, the first has timed out.
    run.request()
    run.peer.answer(first)
    wait_for(lambda: counters(net.r4)["initiator"]["late"], late + 1)
    result = run.result()
    assert outcomes(result) == ["timeout"] * 3
    expect(
        result, {"ok": False, "paths": [{"received": 0, "late": 1, "rttUsec": ABSENT}]}
    )


@pytest.mark.full
def test_some_loss_is_still_a_pass(net):
    run = Run(net, "count 2 timeout 5000")
    run.request()
    run.peer.answer(run.request())
    result = run.result()
    assert outcomes(result) == ["timeout", 3]
    expect(
        result, {"ok": True, "paths": [{"sent": 2, "received": 1, "lossPercent": 50}]}
    )


def in_tlv_16(fec):
    return {"body": tlv(echo.REVERSE_FEC_STACK, fec)}


def in_tlv_21(fec):
    return {"body": reply_path(fec, code=3), "reply_mode": 5}


@cases(
    "option, naming",
    {
        "tlv-16": ("verify-reverse", in_tlv_16),
        "tlv-21": ("reply-mode reverse", in_tlv_21),
    },
)
@pytest.mark.one_case
def test_a_return_path_is_checked_against_the_label_it_came_under(net, option, naming):
    bind(net.r4, RETURN_PSID, IPV4.peer)
    bind(net.r4, RETURN_PSID + 1, IPV4.peer, COLOR + 1)
    right = psid_fec(IPV4.peer, COLOR, IPV4.endpoint)
    wrong = psid_fec(IPV4.other_peer, COLOR, IPV4.endpoint)
    replies = [
        (right, {"stack": [RETURN_PSID], "destination": "127.0.0.1", "ttl": 1}),
        (right, {"stack": [*IPV4.sids(14), RETURN_PSID]}),
        (wrong, {"stack": [RETURN_PSID]}),
        (right, {"stack": [RETURN_PSID + 1]}),
        (right, {"stack": IPV4.sids(14)}),
        (right, {}),
    ]
    run = Run(net, f"count {len(replies)} {option}")
    for fec, ip in replies:
        run.peer.answer(run.request(), ip, **naming(fec))
    result = run.result()
    assert outcomes(result) == [3, 3] + ["bad-reverse-path"] * 4 and not result["ok"]
    assert result["paths"][0]["repeated"] == 0
