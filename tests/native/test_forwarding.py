# SPDX-License-Identifier: GPL-2.0-or-later
"""The hold time and the held labels, on a router none of whose links has MPLS input."""

import time
from pathlib import Path

import pytest
from local_router import vtysh, yang_state
from psidlib.polling import expect, wait_for
from samples import binding, policy

SHOW = "show sr-te path-segment forwarding"
CLEAR = "clear sr-te path-segment held-labels"

# A removed label is released when the configuration has been at rest for 10 seconds.
LONGER_THAN_THE_REST = 13


def held(router):
    return router.forwarding()["heldLabels"]


def assert_stays_held(router, labels, meanwhile=lambda: None):
    end = time.monotonic() + LONGER_THAN_THE_REST

    def has_lasted():
        meanwhile()
        assert held(router) == labels
        return time.monotonic() > end

    wait_for(has_lasted)


def test_a_router_without_mpls_links_says_what_it_lacks(router):
    shown = router.forwarding()
    expect(shown, {"holdTime": 300, "links": [], "heldLabels": []})
    [warning] = shown["warnings"]
    has_mpls = Path("/proc/sys/net/mpls").exists()
    assert ("net.mpls.conf.LINK.input=1" if has_mpls else "modprobe") in warning
    assert vtysh(SHOW).stdout == f"Hold time: 300 seconds\nwarning: {warning}\n"
    assert yang_state("forwarding") == {"hold-time": 300, "warnings": [warning]}


def test_a_label_that_nothing_pops_says_so(router):
    router.configure(binding(15900))
    expect(router.local_labels(), [{"popped": False}])
    expect(yang_state("local-labels")["local-label"], [{"popped": False}])


@pytest.mark.parametrize("seconds", [1, 86400])
def test_the_hold_time_is_in_force_until_it_is_removed(router, seconds):
    router.configure(f"path-segment hold-time {seconds}")
    assert router.lines() == [f"  path-segment hold-time {seconds}"]
    assert router.forwarding()["holdTime"] == seconds
    assert yang_state("forwarding")["hold-time"] == seconds
    assert vtysh(SHOW).stdout.startswith(f"Hold time: {seconds} seconds\n")

    router.configure("no path-segment hold-time")
    assert router.lines() == []
    assert router.forwarding()["holdTime"] == 300


def test_a_removed_label_is_shown_as_held_and_not_as_configured(router):
    router.configure(binding(15900), binding(15901), binding(15902))
    with router.reading_a_file():
        router.configure("no path-segment local-label 15902", f"no {binding(15900)}")
        assert held(router) == [15900, 15902]
        assert yang_state("forwarding")["held-labels"] == [15900, 15902]
        assert "no longer configured: 15900 15902\n" in vtysh(SHOW).stdout
        expect(router.local_labels(), [{"label": 15901}])
        assert router.json("show sr-te path-segment local 15900") == {"localLabels": []}


def test_a_label_that_keeps_one_of_its_lines_is_not_held(router):
    router.configure(binding(15900), binding(15900, 20), f"no {binding(15900)}")
    assert held(router) == []


def test_a_label_that_comes_back_is_no_longer_held(router):
    router.configure(binding(15900), f"no {binding(15900)}", binding(15900, 20))
    assert held(router) == []
    vtysh(CLEAR)
    expect(router.local_labels(), [{"bindings": [{"color": 20}], "packets": 0}])


def test_clear_releases_the_held_labels_and_no_other(router):
    router.configure(binding(15900), binding(15901))
    with router.reading_a_file():
        router.configure(f"no {binding(15900)}")
        assert held(router) == [15900]
        assert vtysh(CLEAR).stdout == ""
        assert held(router) == []
    expect(router.local_labels(), [{"label": 15901}])


@pytest.mark.full
def test_a_label_is_held_until_the_commands_of_a_reload_end(router):
    """They need not be pathd's."""
    router.configure(binding(15900), f"no {binding(15900)}")
    assert_stays_held(router, [15900], lambda: vtysh("configure", "interface lo"))
    wait_for(lambda: held(router), [])


@pytest.mark.full
def test_a_label_is_held_until_a_slow_file_ends(router):
    router.configure(binding(15900))
    with router.reading_a_file():
        router.configure(f"no {binding(15900)}")
        assert_stays_held(router, [15900])
    wait_for(lambda: held(router), [])


def test_a_held_label_is_no_conflict_for_a_binding_sid(router):
    router.configure(
        binding(15900), f"no {binding(15900)}", *policy("binding-sid 15900")
    )
    router.stop("pathd")
    assert "Local PSID 15900" not in router.log()
