# SPDX-License-Identifier: GPL-2.0-or-later
"""FRR as a service: "write memory", frrinit.sh and frr-reload.py, all stock."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from local_router import run, traffic_eng_lines
from psidlib.polling import PATIENCE, wait_for
from samples import EVERY_LINE, EVERY_OPTION


class Service:
    def __init__(self, directory, integrated=True, pathspace=""):
        self.log = directory / "frrinit.log"
        self.pathspace = [pathspace] if pathspace else []
        self.options = ["-N", pathspace] if pathspace else []
        self.etc = Path("/etc/frr", pathspace)
        self.saved = self.etc / ("frr.conf" if integrated else "pathd.conf")

        daemons = Path("/etc/frr/daemons").read_text().replace("pathd=no", "pathd=yes")
        run("install", "-d", "-o", "frr", "-g", "frr", self.etc)
        (self.etc / "daemons").write_text(
            daemons.replace('pathd_options="', 'pathd_options="-M psid')
        )
        (self.etc / "vtysh.conf").write_text(
            f"{'' if integrated else 'no '}service integrated-vtysh-config\n"
        )
        if integrated:
            run("install", "-o", "frr", "-g", "frr", "/dev/null", self.saved)

    def init(self, action):
        """The daemons would hold a pipe open, so the output goes to a file."""
        with open(self.log, "w") as log:
            subprocess.run(
                ["/usr/lib/frr/frrinit.sh", action, *self.pathspace],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                timeout=3 * PATIENCE,
                check=True,
            )

    def vtysh(self, *arguments):
        return run("vtysh", *self.options, *arguments).stdout

    def lines(self):
        return traffic_eng_lines(self.vtysh("-c", "show running-config"))

    def reload(self, *arguments):
        done = run(
            "/usr/lib/frr/frr-reload.py",
            "--stdout",
            *self.options,
            *arguments,
            self.saved,
        )
        assert not re.search("ERROR|WARNING|%", done.stdout + done.stderr), done
        return done.stdout

    def start_and_save_every_option(self):
        self.init("start")
        wait_for(lambda: "pathd" in self.vtysh("-c", "show daemons"))
        sample = self.etc / "sample"
        sample.write_text(EVERY_OPTION)
        self.vtysh("--inputfile", sample)
        self.vtysh("-c", "write memory")


LAYOUTS = {
    "integrated": {},
    "per-daemon": {"integrated": False},
    "pathspace": {"pathspace": "blue"},
}


@pytest.fixture
def service(idle_router, tmp_path, request):
    service = Service(tmp_path, **LAYOUTS[getattr(request, "param", "integrated")])
    try:
        service.start_and_save_every_option()
        yield service
    finally:
        service.init("stop")


def reload_arguments(service):
    return [] if service.saved.name == "frr.conf" else ["--daemon", "pathd"]


@pytest.mark.parametrize("service", LAYOUTS, indirect=True)
@pytest.mark.one_case
def test_every_option_survives_a_restart(service):
    assert traffic_eng_lines(service.saved.read_text()) == EVERY_LINE
    service.init("restart")
    wait_for(service.lines, EVERY_LINE)
    assert "\ndebug pathd lsp-ping\n" in service.vtysh("-c", "show running-config")

    differences = service.reload("--test", *reload_arguments(service))
    assert not re.search("segment|lsp-ping", differences), differences


def swap(text, one, other):
    return re.sub(
        f"{one}|{other}", lambda found: one if found[0] == other else other, text
    )


# Each is made to the file as the one before left it.
EDITS = {
    "change a PSID": lambda text: text.replace("label 15900", "label 15950"),
    "change a local label": lambda text: text.replace("label 14902", "label 14950"),
    "swap two PSIDs": lambda text: swap(text, "15901", "15902"),
    "swap two local labels": lambda text: swap(text, "14900", "14901"),
    "move the block with its labels": lambda text: re.sub(
        r" 14(\d{3})\b", r" 13\1", text
    ),
    "change options": lambda text: text.replace("reverse-color 10", "reverse-color 11")
    .replace("interval 2000 ", "")
    .replace("size 1400", "size 1500")
    .replace("hold-time 600", "hold-time 60")
    .replace("rate-limit 200", "rate-limit 300")
    .replace("192.0.2.101", "192.0.2.102"),
    "drop a policy": lambda text: re.sub(
        r"(?s)  policy color 20 .*?  exit\n", "", text
    ),
    "drop all our lines": lambda text: re.sub(
        r"(?m)^.*(path-segment|lsp-ping).*\n", "", text
    ),
}


@pytest.mark.parametrize("service", LAYOUTS, indirect=True)
@pytest.mark.one_case
def test_a_reload_applies_each_edit(service):
    for name, edit in EDITS.items():
        before = service.saved.read_text()
        edited = edit(before)
        assert edited != before, name
        service.saved.write_text(edited)
        service.reload("--reload", *reload_arguments(service))
        assert sorted(service.lines()) == sorted(traffic_eng_lines(edited)), name
        local = service.vtysh("-c", "show sr-te path-segment local")
        assert not re.search("label-conflict|outside-block", local), name


def test_a_reload_sets_the_hold_time_that_the_file_has(service):
    def hold_time_after(old, new):
        service.saved.write_text(service.saved.read_text().replace(old, new))
        service.reload("--reload")
        shown = service.vtysh("-c", "show sr-te path-segment forwarding json")
        return json.loads(shown)["holdTime"]

    assert hold_time_after("label 15900", "label 15950") == 600
    assert hold_time_after("hold-time 600", "hold-time 60") == 60
    assert hold_time_after("hold-time 60", "hold-time 300") == 300
    assert hold_time_after("hold-time 300", "hold-time 600") == 600
    assert hold_time_after("  path-segment hold-time 600\n", "") == 300


def test_frrinit_reloads(service):
    edited = EDITS["change a PSID"](service.saved.read_text())
    service.saved.write_text(edited)
    service.init("reload")
    assert service.lines() == traffic_eng_lines(edited)
    shown = service.vtysh("-c", "show sr-te path-segment detail")
    assert "PSID 15950 of policy color 10" in shown


@pytest.mark.parametrize("service", ["per-daemon", "pathspace"], indirect=True)
@pytest.mark.one_case
def test_a_reload_that_stock_frrinit_refuses_loses_nothing(service):
    """It reads only frr.conf, and takes a pathspace for the name of that file."""
    with pytest.raises(subprocess.CalledProcessError):
        service.init("reload")
    assert "Unable to read new configuration file" in service.log.read_text()
    assert service.lines() == EVERY_LINE
