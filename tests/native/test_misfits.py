# SPDX-License-Identifier: GPL-2.0-or-later
"""A module that was built for another FRR refuses to run, and pathd and vtysh go on without it."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from local_router import run, vtysh
from samples import CANDIDATE, binding, policy, segment_list

FRR = Path(os.environ["FRR_SOURCE"])
MODULES = Path("/usr/lib/x86_64-linux-gnu/frr/modules")
VERSION = run("/usr/lib/frr/pathd", "--version").stdout.split()[2]
MAJOR, MINOR = map(int, re.findall(r"\d+", VERSION)[:2])
FIX = "rebuild it with its tools/install"
POLICY = [*segment_list(), *policy("path-segment label 15900", CANDIDATE)]


def build_library(library, source, *options):
    run("cc", "-shared", "-fPIC", "-o", library, *options, "-xc", "-", input=source)


def pretend_frr(version, directory, monkeypatch):
    """From now on, libfrr seems to be of another version."""
    source = f'const char *frr_defaults_version(void) {{ return "{version}"; }}'
    build_library(directory / "version.so", source)
    monkeypatch.setenv("LD_PRELOAD", str(directory / "version.so"))


def assert_runs_without_the_module(router, cause, *options):
    router.start("zebra")
    router.start("pathd", "-M", "psid", *options)
    assert cause in router.log()

    lines = ["segment-routing", "traffic-eng", binding(15901), *POLICY]
    router.load("\n".join(lines) + "\n", check=False)
    assert f"   {CANDIDATE}" in router.lines()
    assert "192.0.2.4" in vtysh("show sr-te policy").stdout

    for command in (
        "show sr-te path-segment",
        "show sr-te lsp-ping",
        "ping mpls psid all",
    ):
        text, document = (vtysh(command + end, check=False) for end in ("", " json"))
        assert (text.returncode, document.returncode) == (1, 1), command
        error = json.loads(document.stdout)["error"]
        assert cause in error and FIX in error
        assert text.stdout == f"% {error}\n"
    assert cause in router.configure(binding(15901), check=False).stdout
    assert "Unknown command" in vtysh("show nothing", check=False).stdout


@pytest.mark.parametrize(
    "version",
    [
        f"{MAJOR}.{MINOR - 1}.1",
        f"{MAJOR}.{MINOR + 1}",
        f"{MAJOR}.{MINOR}0",
        f"{MAJOR + 1}.{MINOR}",
    ],
)
def test_another_version(idle_router, tmp_path, monkeypatch, version):
    pretend_frr(version, tmp_path, monkeypatch)
    cause = f"was built for FRR {VERSION} and will not run in FRR {version}; install"
    assert_runs_without_the_module(idle_router, cause)


def test_a_later_release_of_the_same_series_fits(idle_router, tmp_path, monkeypatch):
    pretend_frr(f"{MAJOR}.{MINOR}.99", tmp_path, monkeypatch)
    idle_router.start("pathd", "-M", "psid")
    shown = vtysh("show sr-te lsp-ping")
    assert shown.stdout.startswith("Responder: running")
    assert shown.stderr == ""


@pytest.fixture
def modules(tmp_path):
    """A directory with the installed loader, for the test to put a body beside it."""
    shutil.copy(MODULES / "pathd_psid.so", tmp_path)
    return tmp_path


def build_body(modules, *options, more="", edit=None):
    """Builds the part of the body that the loader examines, after an edit to a header of FRR's."""
    source = "#include <zebra.h>\n"
    if edit:
        header, pattern, replacement = edit
        text, count = re.subn(pattern, replacement, (FRR / header).read_text(), count=1)
        assert count, f"{header} has no {pattern}"
        (modules / Path(header).name).write_text(text)
        if header == "lib/link_state.h":
            # In FRR 10.3 it does not include what it needs.
            source += '#include "lib/command.h"\n#include "lib/stream.h"\n'
        # The copy's include guard then keeps the original out. config.h has none.
        source += (
            "" if header.endswith("config.h") else f'#include "{Path(header).name}"\n'
        )
    source += f'#include "pathd_psid/frr/layout.c"\n{more}'
    folders = [modules, Path.cwd(), FRR / "lib/assert", FRR]
    folders += [FRR / "lib", FRR / "include", FRR / "build"]
    build_library(
        modules / "pathd_psid_body.so",
        source,
        *("-std=gnu11", "-fms-extensions", "-DHAVE_CONFIG_H", "-Wl,--no-as-needed"),
        *(f"-I{folder}" for folder in folders),
        *options,
        "-lyang",
    )


def check(modules):
    options = "--moduledir", modules, "-M", "psid:check"
    return run("/usr/lib/frr/pathd", *options, check=False)


def test_an_unchanged_build_fits(idle_router, modules):
    """Otherwise the refusals below could be due to the way that their bodies are built."""
    build_body(modules)
    verdict = check(modules)
    assert (verdict.returncode, verdict.stdout) == (
        0,
        "the psid module fits this pathd\n",
    )


def grown(header, name):
    return header, rf"(?s)(\nstruct {name} {{.*?)\n}};", r"\1\nlong added;\n};"


def shifted(header, name):
    return header, rf"\nstruct {name} {{", r"\g<0>\nlong added;"


OTHER_BUILDS = {
    "zapi_route": ("build/config.h", r"MULTIPATH_NUM \d+", "MULTIPATH_NUM 64"),
    "vty": ("lib/vty.h", r"\n\tbool filter;", r"\g<0> char added[16];"),
    "zclient": grown("lib/zclient.h", "zclient"),
    "ls_attributes": grown("lib/link_state.h", "ls_attributes"),
    "srte_policy": grown("pathd/pathd.h", "srte_policy"),
    "srte_candidate": shifted("pathd/pathd.h", "srte_candidate"),
    "srte_lsp": shifted("pathd/pathd.h", "srte_lsp"),
    "nb_callbacks": grown("lib/northbound.h", "nb_callbacks"),
}


@pytest.mark.parametrize("name", OTHER_BUILDS)
def test_a_structure_that_differs_at_the_same_version(idle_router, modules, name):
    build_body(modules, edit=OTHER_BUILDS[name])
    verdict = check(modules)
    assert verdict.returncode == 1
    assert f"pathd has another struct {name};" in verdict.stdout


def another_multipath(modules):
    build_body(modules, edit=OTHER_BUILDS["zapi_route"])
    return "does not fit this build of FRR: pathd has another struct zapi_route"


def a_missing_function(modules):
    build_body(modules, more="void gone(void); void use(void) { gone(); }")
    return "undefined symbol: gone"


def a_crash(modules):
    build_body(modules, more="__attribute__((constructor)) void f(void) { _exit(9); }")
    return "a trial with pathd's structures crashed"


def another_libyang(modules):
    build_library(modules / "other.so", "void ly_ctx_new(void) {}")
    build_body(modules, modules / "other.so")
    return "pathd has another libyang"


@pytest.mark.parametrize(
    "spoil", [another_multipath, a_missing_function, a_crash, another_libyang]
)
def test_another_build_of_the_same_version(idle_router, modules, spoil):
    assert_runs_without_the_module(
        idle_router, spoil(modules), f"--moduledir={modules}"
    )
