# SPDX-License-Identifier: GPL-2.0-or-later
"""Delay, which paths get a figure, and where the figures are shown."""

import re
import time

import pytest
from release_records import EXPORTER

from psidlib.capture import Capture, tshark
from psidlib.packets import Datagram
from psidlib.policy import MAIN, PSIDS, STANDBY
from psidlib.polling import expect, wait_for
from psidlib.stamp import BASE_SIZE, DIRECT_MEASUREMENT, PORT, sender_packet, tlv
from psidlib.traffic import Wire

from .links import (
    FROM_SPARE,
    IPV4,
    STAGES,
    TO_SPARE,
    both_families,
    delay_link,
    far_name,
    near_name,
)
from .measurement import MEASURE, Audit, ForeignReflector, start_measuring, warning_with
from .policy import BranchingPolicy

DELAY_USEC = 50_000


def test_delay_follows_netem(net):
    policy = BranchingPolicy(net)
    start_measuring(policy, MAIN, STANDBY)
    link = STAGES["r2"][0]
    delay_link(net, link, DELAY_USEC // 1000)

    def least(path):
        return policy.path(path)["delayUsec"]["min"]

    wait_for(lambda: DELAY_USEC <= least(MAIN) < 1.5 * DELAY_USEC)
    wait_for(lambda: least(STANDBY) < DELAY_USEC / 2)

    # Only while the window holds samples of both delays can the average lie well between them.
    def spans_both_delays():
        delay = policy.path(MAIN)["delayUsec"]
        least, most = delay["min"], delay["max"]
        return least + DELAY_USEC < delay["avg"] < most - DELAY_USEC and delay

    net.nodes[link.left].run(
        *f"tc qdisc change dev {near_name(link)} root netem".split(),
        *("delay", f"{9 * DELAY_USEC}us"),
    )
    delay = wait_for(spans_both_delays)
    assert delay["max"] >= 9 * DELAY_USEC and delay["variation"] > 0


@pytest.mark.full
def test_a_reflection_is_timed_by_its_arrival_and_not_when_it_is_read(net):
    """The module's own reflector would turn on the timestamps of the kernel that r1 shares."""
    policy = BranchingPolicy(net)
    ForeignReflector(net)
    delay_link(net, STAGES["r2"][0], 500)
    policy.edit(MEASURE)

    def tests():
        return policy.path(MAIN)["measureDetail"]["testPackets"]

    before = wait_for(lambda: tests()["reflected"] > 10 and tests())
    with net.r1.paused("pathd"):
        # This is longer than a reflection is awaited.
        time.sleep(2.5)
    wait_for(lambda: tests()["reflected"] > before["sent"] + 10)
    assert tests()["lost"] == before["lost"]


@pytest.mark.full
def test_text_yang_and_prometheus_have_the_figures(net):
    policy = BranchingPolicy(net)
    audit = Audit(policy)
    start_measuring(policy)
    audit.send(1)
    truth = audit.settle()

    detail = (
        r"traffic: 32 sent, 32 delivered, 0 lost\n +delay min/avg/max/variation \d+/"
    )
    assert re.search(detail, net.r1.show("show sr-te path-segment detail"))
    assert re.search(
        r" active +- +0 +0% +[\d.]+ms\n", net.r1.show("show sr-te path-segment")
    )
    paths = net.r1.grpc.state()["paths"]["path"]
    (main,) = [path for path in paths if path["preference"] == MAIN]
    assert {key: int(count) for key, count in main["traffic"].items()} == truth
    metric = rf'(?m)^psid_path_traffic_delivered_total{{.*psid="{PSIDS[MAIN]}".*}} 32$'
    assert re.search(metric, net.r1.run(EXPORTER).stdout)


def test_tshark_reads_both_directions(net):
    policy = BranchingPolicy(net)
    tests = Capture(net.r4, far_name(STAGES["r3"][0]), port=PORT)
    reflections = Capture(net.spare, near_name(FROM_SPARE), port=PORT)
    policy.edit(f"no candidate-path preference {STANDBY}")
    start_measuring(policy)
    pair = *tests.take(1), *reflections.take(1)
    assert pair[0].labels == [PSIDS[MAIN]] and not pair[1].labels

    fields = "seq_number", "sender_seq_number", "sender_ttl", "receive_timestamp"
    fields = [f"twamp.test.{field}" for field in fields]
    test, reflected = tshark(
        pair,
        *fields,
        "udp.checksum.status",
        "_ws.malformed",
        decode_as=f"udp.port=={PORT},twamp.test",
    )
    sound = {"udp.checksum.status": "1", "_ws.malformed": ""}
    expect(test, sound | {fields[0]: "0"})
    expect(reflected, sound | {fields[1]: "0", fields[2]: str(pair[0].ttl)})


def test_a_reflector_without_the_tlv_gives_delay_and_no_traffic(net):
    policy = BranchingPolicy(net)
    policy.edit(MEASURE)
    wait_for(lambda: warning_with("get no answer", policy.path(MAIN)))
    ForeignReflector(net)
    wait_for(lambda: warning_with("gives no count", policy.path(MAIN)))
    path = policy.path(MAIN)
    assert "traffic" not in path and path["delayUsec"]["min"]
    assert path["measureDetail"]["testPackets"]["lost"] >= 3


@pytest.mark.full
def test_another_makers_count_of_test_packets_is_not_taken_for_the_traffics(net):
    policy = BranchingPolicy(net)
    audit = Audit(policy)
    ForeignReflector(net, first_count=0, counts_data=False)
    policy.edit(MEASURE)
    wait_for(lambda: "delayUsec" in policy.path(MAIN))
    audit.send()
    assert audit.truth()["lost"] == 0
    enough = audit.detail()["testPackets"]["reflected"] + 30
    wait_for(lambda: audit.detail()["testPackets"]["reflected"] >= enough)
    path = policy.path(MAIN)
    assert "traffic" not in path and warning_with("trust-counter", path), path


@pytest.mark.parametrize("size", [38, 41])
@pytest.mark.one_case
def test_a_short_reflection_gives_a_delay_which_goes_when_the_reflector_does(net, size):
    policy = BranchingPolicy(net)
    reflector = ForeignReflector(net, size=size)
    policy.edit(MEASURE)
    wait_for(lambda: "delayUsec" in policy.path(MAIN))
    reflector.done.set()
    wait_for(lambda: warning_with("get no answer", policy.path(MAIN)))
    assert "delayUsec" not in policy.path(MAIN)


@both_families
def test_a_test_packet_that_has_lost_its_last_label_is_answered_in_kind(net, family):
    net.r4.traffic_eng("stamp reflector")
    answers = Capture(net.r1, near_name(TO_SPARE), port=PORT)
    loopback = "127.0.0.1" if family == IPV4 else "::ffff:127.0.0.1"
    test = Datagram(
        f"{family.prefix}1", loopback, 50000, PORT, sender_packet(), tos=46 << 2
    )
    Wire(net.r3, net.r4, "a").send(test)
    (answer,) = answers.take(1)
    assert (answer.payload[24:38], answer.tos) == (test.payload[:14], 46 << 2)


def test_the_tlv_has_the_count_of_the_psid_on_which_it_came(net):
    audit = Audit(BranchingPolicy(net))
    net.r4.traffic_eng("stamp reflector")
    counted = net.r4.local_label(PSIDS[MAIN])["packets"]
    audit.send(1)
    assert audit.truth()["lost"] == 0

    wire = Wire(net.r3, net.r4, "a")
    answers = net.r1.udp_socket(f"{IPV4.prefix}1", 50000)
    asked = tlv(DIRECT_MEASUREMENT, (99).to_bytes(4) + bytes(8))
    for labels, count in (
        ([PSIDS[MAIN]], counted + 32),
        ([PSIDS[STANDBY]], 0),
        ([], None),
    ):
        payload = sender_packet() + asked
        wire.send(Datagram("192.0.2.1", "192.0.2.4", 50000, PORT, payload, labels))
        if count is None:
            assert answers.recv(2000)[BASE_SIZE:] == asked
        else:
            filled = (99).to_bytes(4) + count.to_bytes(4) + bytes(4)
            assert answers.recv(2000)[BASE_SIZE:] == tlv(
                DIRECT_MEASUREMENT, filled, flags=0
            )


def test_other_packets_to_the_reflectors_port_are_left_to_the_kernel(net):
    BranchingPolicy(net)
    net.r4.traffic_eng("stamp reflector")
    answers = net.r1.udp_socket("192.0.2.1", 50000)
    plain = Datagram(
        "192.0.2.1", "192.0.2.4", 50000, PORT, sender_packet(), [PSIDS[MAIN]]
    )
    wire = Wire(net.r3, net.r4, "a")
    wire.send(plain)
    assert len(answers.recv(2000)) == BASE_SIZE

    other_service = net.r4.udp_socket("192.0.2.4", 9862)
    net.r4.firewall("prerouting", f"udp dport {PORT} udp dport set 9862")
    wire.send(plain)
    assert other_service.recv(2000) == plain.payload
