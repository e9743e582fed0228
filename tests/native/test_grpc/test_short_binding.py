# SPDX-License-Identifier: GPL-2.0-or-later
"""A local label that names only its policy, alone and beside the form with eight keys."""

import pytest
from local_router import run, vtysh

from psidlib.controller import Refused, local_label
from psidlib.polling import ABSENT, expect

from .common import HERE, THERE, connect

LABEL = local_label(15901)
LINE = f"path-segment local-label 15901 headend {THERE} color 10 endpoint {HERE}"
KEYS = f"[headend='{THERE}'][color='10'][endpoint='{HERE}']"
SHORT = f"{LABEL}/policy{KEYS}"
LONG = (
    f"{LABEL}/binding{KEYS}[discriminator='none'][originator-asn='0']"
    "[originator-address='0.0.0.0'][protocol-origin='any'][segment-list-id='none']"
)
BOUND = {"headend": THERE, "color": 10, "endpoint": HERE, "discriminator": ABSENT}


def assert_bound_once(router, line=LINE, **more):
    assert router.lines() == [f"  {line}"]
    (label,) = router.local_labels()
    expect(label, {"label": 15901, "bindings": [BOUND | more]})
    assert label["state"] != "label-conflict"


def assert_unbound(router):
    assert router.lines() == router.local_labels() == []


def test_it_is_shown_and_outlives_a_restart(router):
    with connect() as client:
        client.commit({SHORT: ""})
    assert_bound_once(router)

    vtysh("write memory")
    router.restart()
    run("vtysh", "--boot")
    assert_bound_once(router)

    # A controller that writes its configuration again after the restart doubles nothing.
    with connect() as client:
        client.commit({SHORT: ""})
        assert_bound_once(router)
        client.commit(delete=[LABEL])
    assert_unbound(router)


@pytest.mark.parametrize("form", [SHORT, LONG], ids=["short", "long"])
def test_one_commit_binds_the_label_to_another_policy(router, client, form):
    client.commit({form: ""})
    client.commit({SHORT.replace("'10'", "'11'"): ""}, delete=[LABEL])
    assert_bound_once(router, LINE.replace("color 10", "color 11"), color=11)


@pytest.mark.parametrize("forms", [[SHORT], [SHORT, LONG]], ids=["short", "both"])
def test_the_cli_removes_it(router, client, forms):
    for line in LINE, "path-segment local-label 15901":
        client.commit(dict.fromkeys(forms, ""))
        assert_bound_once(router)
        router.configure(f"no {line}")
        assert_unbound(router)


def test_the_cli_removes_only_the_line_that_it_names(router, client):
    client.commit({SHORT: ""})
    for other in (
        f"{LINE} reverse-color 10",
        f"{LINE} discriminator 0",
        LINE.replace("color 10", "color 11"),
    ):
        refused = router.configure(f"no {other}", check=False)
        assert "nothing is removed" in refused.stdout
        assert_bound_once(router)

    other = LINE.replace("color 10", "color 11")
    router.configure(other)
    assert sorted(router.lines()) == [f"  {LINE}", f"  {other}"]
    expect(router.local_labels(), [{"state": "label-conflict"}])
    router.configure(f"no {other}")
    assert_bound_once(router)

    client.commit({LONG: "", SHORT.replace("'10'", "'11'"): ""})
    router.configure(f"no {LINE}")
    assert_bound_once(router, other, color=11)


@pytest.mark.parametrize("deleted", [SHORT, LONG], ids=["short", "long"])
def test_either_form_keeps_the_binding_without_the_other(router, client, deleted):
    client.commit({SHORT: "", LONG: ""})
    client.commit(delete=[deleted])
    assert_bound_once(router)


def test_the_long_form_adds_a_reverse_color(router, client):
    line = f"{LINE} reverse-color 21"
    client.commit({SHORT: ""})
    router.configure(line)
    assert_bound_once(router, line, reverseColor=21)

    refused = router.configure(f"no {LINE} reverse-color 22", check=False)
    assert "nothing is removed" in refused.stdout
    router.configure(f"no {line}")
    assert_unbound(router)


@pytest.mark.parametrize("form", [SHORT, LONG], ids=["short", "long"])
def test_a_label_cannot_be_left_without_a_path(router, client, form):
    client.commit({form: ""})
    for change in {"delete": [form]}, {"update": {local_label(15902): ""}}:
        with pytest.raises(Refused, match="local label needs a policy or a"):
            client.commit(**change)
    assert_bound_once(router)


def test_its_addresses_are_of_one_family(router, client):
    with pytest.raises(Refused, match="must be of one address family"):
        client.commit({SHORT.replace(THERE, "2001:db8::4"): ""})
    assert_unbound(router)
