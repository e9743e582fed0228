# SPDX-License-Identifier: GPL-2.0-or-later
"""What the operator is told about "method", "return-labels" and "drain"."""

import pytest
from local_router import run
from psidlib.polling import ABSENT, expect, wait_for
from release_records import EXPORTER
from samples import CANDIDATE, policy, segment_list

STANDBY = CANDIDATE.replace("100 name main", "50 name spare")
PSID = "path-segment label 15900"
RETURN_LABELS = "path-segment return-labels 16001 candidate-path 100"
DRAIN = "path-segment drain candidate-path 100"


@pytest.mark.parametrize("method", ["lsp-ping", "sbfd", "loopback"])
def test_only_a_method_gives_each_path_without_a_psid_a_monitor(router, method):
    router.configure(
        *segment_list(), *policy(CANDIDATE, STANDBY, "path-segment monitor interval 50")
    )
    wait_for(router.paths, [{"state": "no-psid", "method": ABSENT}] * 2)
    router.configure(*policy(f"path-segment monitor interval 50 method {method}"))
    row = {"psid": None, "method": method, "monitor": "down", "state": "not-installed"}
    wait_for(router.paths, [row, row])
    assert f'method="{method}"}} 1' in run(EXPORTER).stdout


@pytest.mark.parametrize(
    "lines, words",
    [
        ([PSID, DRAIN], 'nothing without "path-segment protect"'),
        ([PSID, RETURN_LABELS], 'nothing without "monitor" or "measure"'),
        ([PSID, DRAIN.replace("100", "7")], "names candidate path 7"),
        ([PSID, RETURN_LABELS.replace(" 100", " 7")], "names candidate path 7"),
        (["path-segment monitor method sbfd", RETURN_LABELS], "S-BFD cannot ask"),
    ],
)
def test_a_line_without_effect_gets_a_warning(router, lines, words):
    router.configure(*segment_list(), *policy(CANDIDATE, *lines))
    wait_for(lambda: words in "".join(router.paths()[0]["warnings"]))


def test_sbfd_toward_an_ipv6_endpoint_asks_for_a_discriminator(router):
    lines = CANDIDATE, "path-segment monitor method sbfd"
    router.configure(*segment_list(), *policy(*lines, endpoint="2001:db8::4"))
    assert '"discriminator N"' in router.paths()[0]["warnings"][0]


@pytest.mark.parametrize(
    "labels", ["16001/", "3", "1048576", "x", "/".join(["16"] * 17)]
)
def test_bad_return_labels_are_refused_and_the_old_ones_stay(router, labels):
    router.configure(*segment_list(), *policy(CANDIDATE, PSID, RETURN_LABELS))
    done = router.configure(
        *policy(RETURN_LABELS.replace("16001", labels)), check=False
    )
    assert done.returncode and "16002/16004" in done.stdout
    expect(router.paths(), [{"returnLabels": [16001]}])
