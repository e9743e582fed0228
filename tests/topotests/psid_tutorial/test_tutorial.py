# SPDX-License-Identifier: GPL-2.0-or-later
"""Each test follows the page from where the one before has left off, or else from its top."""

import json
import re

import pytest
from psidlib.polling import wait_for

from .far_end import arrivals
from .page import vtysh

pytestmark = pytest.mark.full

TRAFFIC = "ping -q -c 3 -i 0.2 -I 198.51.100.129 203.0.113.1"


def paths(reader):
    shown = reader.run("r1", vtysh("show sr-te path-segment json")).stdout
    return json.loads(shown)["paths"]


def ways(reader):
    """The link and the label of the main path, and of the spare one."""
    return list(zip(("eth1", "eth2"), (path["psid"] for path in paths(reader))))


def test_the_route_map_steers_traffic_under_the_psid(reader):
    with arrivals() as counted:
        reader.follow_through("Steer a BGP route into the policy")
    assert counted == {ways(reader)[0]: 10}


def test_the_traffic_moves_and_its_loss_is_counted(reader):
    reader.follow_up_to("Measure loss and delay")
    main, spare = ways(reader)
    with arrivals() as counted:
        reader.follow_through("Measure loss and delay")
    assert counted == {main: 10}

    with arrivals() as counted:
        output = reader.follow_through("Break a link")
    assert counted == {spare: 10}
    lost = int(re.search(r"(\d+) packets transmitted", output)[1]) - counted[spare]
    assert lost > 0

    reader.follow_through("Mend the link")
    figures = [
        {"sent": 10 + lost, "delivered": 10, "lost": lost},
        {"sent": 10, "delivered": 10, "lost": 0},
    ]
    wait_for(lambda: [path.get("traffic") for path in paths(reader)], figures)


def test_it_ends_with_the_traffic_on_the_main_path_and_both_routers_saved(reader):
    reader.finish()
    with arrivals() as counted:
        reader.run("r1", TRAFFIC)
    assert counted == {ways(reader)[0]: 3}

    saved = reader.run("r2", "cat /etc/frr/frr.conf").stdout
    assert "auto-block" in saved and "stamp reflector" in saved and "15901" not in saved


def test_the_least_sizes_that_the_help_names_can_be_sent(reader):
    """tests/native/test_help.py has the rest. A ping judges its least size only if it has MPLS."""
    reader.finish()
    offer = reader.run("r1", "vtysh -c 'ping mpls psid all size ?'").stdout
    least, with_psid = re.search(r"\((\d+)-.*\((\d+) or more", offer).groups()
    for selector, size in (
        ("nil-fec labels 16001/0", int(least)),
        (
            "psid label 15999 via 16001 headend 192.0.2.1 color 1 endpoint 192.0.2.2",
            int(with_psid),
        ),
    ):
        ping = f"ping mpls {selector} count 1 timeout 100 size"
        assert "1 sent" in reader.run("r1", vtysh(f"{ping} {size}")).stdout
        refused = reader.run("r1", vtysh(f"{ping} {size - 1}"))
        assert refused.returncode == 1
        assert f"has at least {size} bytes" in refused.stdout
