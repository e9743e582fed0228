# SPDX-License-Identifier: GPL-2.0-or-later
"""psid-prometheus, as the package installs it."""

import json
import os
import re
import time
from pathlib import Path

import pytest
from local_router import run
from psidlib.polling import expect, wait_for
from samples import CANDIDATE, EVERY_OPTION, binding, policy, segment_list

EXPORTER = "/usr/libexec/frr-pathd-psid/psid-prometheus"
PATH = 'color="10",endpoint="192.0.2.4",preference="100",psid="15900",name="%s"'


def samples_of(text):
    """promtool must accept the text, and no series may stand twice."""
    run("promtool", "check", "metrics", input=text)
    pairs = [line.rsplit(" ", 1) for line in text.splitlines() if line[0] != "#"]
    samples = {series: float(value) for series, value in pairs}
    assert len(samples) == len(pairs)
    return samples


@pytest.fixture
def file(tmp_path):
    (tmp_path / "collector").mkdir()
    return tmp_path / "collector" / "psid.prom"


def test_the_state_of_real_daemons(router, file):
    own = [
        'name a"b\\ü',
        CANDIDATE,
        "path-segment label 15900",
        "path-segment monitor interval 50 size 1400",
    ]
    router.configure(*segment_list(), *policy(*own), binding(15901), binding(16901))
    router.receive_from_a_neighbour()
    wait_for(router.paths, [{"monitor": "down"}])

    before = int(time.time())
    run(EXPORTER, file, umask=0o077)
    path = PATH % 'a\\"b\\\\ü'
    expected = {
        "psid_up": 1,
        f'psid_path_state{{{path},state="not-installed"}}': 1,
        f"psid_path_active{{{path}}}": 1,
        f'psid_monitor_state{{{path},state="down"}}': 1,
        f'psid_monitor_state{{{path},state="up"}}': 0,
        f"psid_monitor_changes_total{{{path}}}": 1,
        f"psid_monitor_size_bytes{{{path}}}": 1400,
        f"psid_path_warnings{{{path}}}": 0,
        'psid_local_label_popped{psid="15901"}': 0,
        'psid_local_label_warnings{psid="15901"}': 0,
        "psid_hold_time_seconds": 300,
        "psid_held_labels": 0,
        'psid_local_label_state{psid="16901",state="outside-block"}': 1,
        'psid_local_label_packets_total{psid="15901"}': 0,
        'psid_responder_state{state="running"}': 1,
        "psid_responder_received_total": 1,
        'psid_responder_drops_total{reason="no-mpls-input"}': 1,
        'psid_responder_drops_total{reason="rate-limit"}': 0,
    }
    samples = samples_of(file.read_text())
    expect(samples, expected)
    assert before <= samples["psid_export_timestamp_seconds"] <= time.time()
    assert list(file.parent.iterdir()) == [file]
    assert file.stat().st_mode & 0o777 == 0o644


def test_every_option_gives_valid_metrics(router):
    router.load(EVERY_OPTION)
    samples = samples_of(run(EXPORTER).stdout)
    assert sum(series.startswith("psid_path_state") for series in samples) == 8


def test_held_labels_and_warnings(router):
    foreign = binding(15902).replace("endpoint 192.0.2.1", "endpoint 192.0.2.77")
    full_stack = [*segment_list(15), *policy(CANDIDATE, "path-segment label 15900")]
    router.configure(*full_stack, binding(15901), foreign, "path-segment hold-time 600")
    with router.reading_a_file():
        router.configure(f"no {binding(15901)}")
        samples = samples_of(run(EXPORTER).stdout)

    of_responder = router.json("show sr-te lsp-ping")["warnings"]
    assert of_responder
    expected = {
        "psid_hold_time_seconds": 600,
        "psid_held_labels": 1,
        'psid_held_label{psid="15901"}': 1,
        'psid_local_label_warnings{psid="15902"}': 1,
        f"psid_path_warnings{{{PATH % ''}}}": 1,
        "psid_forwarding_warnings": 1,
        "psid_responder_warnings": len(of_responder),
    }
    expect(samples, expected)


def test_a_path_without_a_psid_has_an_empty_label_for_it(router):
    standby = CANDIDATE.replace("100 name main", "50 name spare")
    own = [
        standby,
        "path-segment label 15900 candidate-path 50",
        "path-segment monitor",
    ]
    router.configure(*segment_list(), *policy(CANDIDATE, *own))
    wait_for(router.paths, [{"monitor": "down"}, {}])

    path = PATH.replace("15900", "") % ""
    expected = {
        f'psid_path_state{{{path},state="no-psid"}}': 1,
        f'psid_monitor_state{{{path},state="down"}}': 1,
        f"psid_path_active{{{path}}}": 1,
        f"psid_path_active{{{PATH.replace('100', '50') % ''}}}": 0,
    }
    expect(samples_of(run(EXPORTER).stdout), expected)


def answers_of_release_1():
    monitor = {
        "changes": 2,
        "lastChange": "2026-01-01T00:00:00Z",
        "sent": 4,
        "lossPercent": 25,
        "rttUsec": {"avg": 1500},
    }
    path = {"color": 10, "endpoint": "192.0.2.4", "preference": 100, "psid": 15900}
    path |= {"active": True, "state": "active", "warnings": [], "monitor": "up"}
    label = {
        "label": 15901,
        "state": "active",
        "warnings": [],
        "packets": 7,
        "bytes": 2**60 + 1,
        "probePackets": 3,
    }
    return {
        "path-segment": {"paths": [path | {"monitorDetail": monitor}]},
        "path-segment local": {"localLabels": [label]},
        "lsp-ping": {
            "state": "running",
            "warnings": [],
            "received": 5,
            "returnCodes": [{"code": 10, "count": 5}],
            "drops": {},
        },
    }


def export_from_a_stand_in(answers, directory):
    """It takes vtysh's place, and calls each command unknown for which it has no answer."""
    cases = [
        f"'show sr-te {subject} json') echo '{json.dumps(answer)}' ;;"
        for subject, answer in answers.items()
    ]
    unknown = '*) echo "% Unknown command: $2" && exit 1 ;;'
    script = ["#!/bin/sh", "case $2 in", *cases, unknown, "esac"]
    (directory / "vtysh").write_text("\n".join(script))
    (directory / "vtysh").chmod(0o755)
    return run(EXPORTER, env=os.environ | {"PATH": str(directory)}).stdout


def test_figures_that_need_forwarding(tmp_path):
    answers = answers_of_release_1()
    answers["path-segment"]["paths"][0]["monitorDetail"]["returnCode"] = 10
    answers["path-segment local"]["localLabels"][0]["popped"] = True
    answers["path-segment forwarding"] = {
        "holdTime": 300,
        "warnings": [],
        "links": [
            {"name": "eth0", "pop": "in-place"},
            {"name": "ppp0", "pop": "via-lo"},
        ],
        "heldLabels": [],
    }

    text = export_from_a_stand_in(answers, tmp_path)
    expected = {
        f"psid_monitor_last_change_timestamp_seconds{{{PATH % ''}}}": 1767225600,
        f"psid_monitor_loss_ratio{{{PATH % ''}}}": 0.25,
        f'psid_monitor_rtt_seconds{{{PATH % ""},statistic="avg"}}': 0.0015,
        f'psid_monitor_error_reply{{{PATH % ""},code="10"}}': 1,
        'psid_local_label_popped{psid="15901"}': 1,
        'psid_local_label_packets_total{psid="15901"}': 7,
        'psid_local_label_probes_total{psid="15901"}': 3,
        'psid_link_pop{link="eth0",pop="in-place"}': 1,
        'psid_link_pop{link="eth0",pop="via-lo"}': 0,
        'psid_link_pop{link="ppp0",pop="in-place"}': 0,
        'psid_link_pop{link="ppp0",pop="via-lo"}': 1,
        "psid_forwarding_warnings": 0,
        'psid_responder_replies_total{code="10"}': 5,
    }
    expect(samples_of(text), expected)
    assert f'psid_local_label_bytes_total{{psid="15901"}} {2**60 + 1}\n' in text


def test_a_histogram_a_period_and_a_degraded_path(tmp_path):
    answers = answers_of_release_1()
    answers["path-segment"]["paths"][0] |= {
        "traffic": {"sent": 9, "delivered": 7, "lost": 2, "incomplete": True},
        "lastPeriod": {
            "start": "2026-01-01T00:00:00Z",
            "lengthMsec": 1000,
            "sent": 8,
            "lost": 2,
            "delayUsec": None,
        },
        "quality": "degraded",
        "qualityDetail": {"maxLossPpm": 5000, "reason": "traffic-loss"},
        "measureDetail": {
            "interval": 1000,
            "port": 862,
            "outages": 1,
            "testPackets": {"sent": 6, "reflected": 5, "lost": 1},
            "delayHistogram": {
                "boundsUsec": [100, 2000],
                "counts": [2, 3],
                "sumUsec": 4000,
            },
        },
    }
    path = PATH % ""
    expected = {
        f'psid_path_round_trip_seconds_bucket{{{path},le="0.0001"}}': 2,
        f'psid_path_round_trip_seconds_bucket{{{path},le="0.002"}}': 5,
        f'psid_path_round_trip_seconds_bucket{{{path},le="+Inf"}}': 5,
        f"psid_path_round_trip_seconds_sum{{{path}}}": 0.004,
        f"psid_path_round_trip_seconds_count{{{path}}}": 5,
        f"psid_path_period_loss_ratio{{{path}}}": 0.25,
        f"psid_path_max_loss_ratio{{{path}}}": 0.005,
        f'psid_path_quality{{{path},quality="degraded"}}': 1,
        f"psid_path_traffic_outages_total{{{path}}}": 1,
        f"psid_path_test_packets_sent_total{{{path}}}": 6,
        f'psid_path_test_packets_total{{{path},outcome="sent"}}': 6,
    }
    expect(samples_of(export_from_a_stand_in(answers, tmp_path)), expected)


def test_every_series_can_have_its_pathspace_as_a_label(router):
    router.configure(*segment_list(), *policy(CANDIDATE, "path-segment label 15900"))
    for directory in Path("/run/frr"), Path("/etc/frr"):
        (directory / "blue").symlink_to(".")
    plain = samples_of(run(EXPORTER, "-N", "blue").stdout)
    labelled = samples_of(run(EXPORTER, "-N", "blue", "--label-pathspace").stdout)
    assert plain["psid_up"] == labelled['psid_up{pathspace="blue"}'] == 1
    assert len(plain) == sum('{pathspace="blue"' in series for series in labelled)


def test_stale_routes_are_counted_for_their_policy(tmp_path):
    answers = answers_of_release_1()
    answers["path-segment"]["paths"][0] |= {"staleRoutes": 2, "bgpdNeedsRestart": False}
    text = export_from_a_stand_in(answers, tmp_path)
    assert re.search(r'(?m)^psid_policy_stale_routes{color="10".*} 2$', text)


def test_a_pathd_of_release_1_gives_what_it_has(tmp_path):
    text = export_from_a_stand_in(answers_of_release_1(), tmp_path)
    expected = {"psid_up": 1, 'psid_local_label_packets_total{psid="15901"}': 7}
    expect(samples_of(text), expected)
    assert not re.search("psid_(hold|held|link|forwarding|local_label_popped)", text)


@pytest.mark.parametrize(
    "daemon, options, cause",
    [
        ("pathd", [], "the psid module is not loaded"),
        ("zebra", [], "pathd is not running"),
        ("zebra", ["-N", "other"], "failed to connect to any daemons"),
    ],
)
def test_a_failure_replaces_the_old_figures(idle_router, file, daemon, options, cause):
    idle_router.start(daemon)
    file.write_text("psid_up 1\npsid_responder_received_total 5\n")
    done = run(EXPORTER, *options, file, check=False)
    assert done.returncode == 1
    assert done.stderr.startswith("psid-prometheus: ") and cause in done.stderr
    assert samples_of(file.read_text()) == {"psid_up": 0}


def test_a_missing_directory_is_named(router, file):
    done = run(EXPORTER, file / "psid.prom", check=False)
    assert done.returncode == 1
    assert (
        done.stderr
        == f"psid-prometheus: cannot write {file}/psid.prom: No such file or directory\n"
    )
