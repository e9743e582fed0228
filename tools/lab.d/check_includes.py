# SPDX-License-Identifier: GPL-2.0-or-later
"""Checks the module's includes against the table of folders in doc/architecture.rst."""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Iterator

TOP_LEVEL = "."
ALL_ABOVE = None

# Each folder, and the other folders that it may include. The order is the manual's.
FOLDERS: dict[str, list[str] | None] = {
    "base": [],
    "wire": ["base"],
    "router": ["base", "wire"],
    "probe": ["base", "wire"],
    "health": ["base", "wire", "router", "probe"],
    "lsp_ping/responder": ["base", "wire", "router"],
    "lsp_ping/initiator": ["base", "wire", "router", "probe", "health"],
    "stamp": ["base", "wire", "router", "probe"],
    "sbfd": ["base", "wire", "router", "probe"],
    "kernel": ["base", "wire", "router"],
    "engine": ALL_ABOVE,
    "frr": ["base", "wire", "router"],
    "headend": ALL_ABOVE,
    "egress": ALL_ABOVE,
    "runs": ALL_ABOVE,
    "view": ALL_ABOVE,
    "northbound": ALL_ABOVE,
    "cli": ALL_ABOVE,
    TOP_LEVEL: ALL_ABOVE,
}

# A folder that is listed here shows only these headers to the others.
PUBLIC_HEADERS = {
    "kernel": ["dataplane.h", "clock.h", "task.h", "main_cache.h", "neighbour_cache.h"]
}

# These headers give access to the packet thread's own data, so only their folder has them.
PRIVATE_HEADERS = [
    f"engine/{name}.h"
    for name in (
        "packet_loop",
        "packet_thread",
        "answers",
        "channel",
        "log_queue",
        "path_session",
        "measurement_session",
        "count_session",
        "incident_tracker",
        "probe_method",
    )
]

INCLUDE = re.compile(r'^\s*#\s*include\s*(["<])([^">]+)', re.MULTILINE)
OURS = "pathd_psid/"
LIBFRR = "lib/"
PATHD = "pathd/"


def allowed_for(folder: str) -> list[str]:
    allowed = FOLDERS[folder]
    names = list(FOLDERS)
    return names[: names.index(folder)] if allowed is None else allowed


def folder_of(path: Path) -> str:
    """The folders under kernel/ are one layer."""
    return "kernel" if path.parts[0] == "kernel" else str(path.parent)


def fault_of(source: Path, quote: str, name: str) -> str | None:
    """Says why a source, given from the module's root, may not include a name."""
    folder = folder_of(source)
    if name.startswith(PATHD):
        return None if folder == "frr" else "only frr/ may include pathd's headers"
    if ".." in Path(name).parts or (
        quote == '"' and not name.startswith((OURS, LIBFRR))
    ):
        return f"name the header from the root, as {OURS}... or {LIBFRR}..."
    if not name.startswith(OURS):
        return None

    header = Path(name.removeprefix(OURS))
    other = folder_of(header)
    if other == folder:
        return None
    if other not in allowed_for(folder):
        return (
            f"{folder}/ may include only {', '.join(allowed_for(folder)) or 'itself'}"
        )
    public = PUBLIC_HEADERS.get(other, [header.name])
    if header.name not in public or str(header) in PRIVATE_HEADERS:
        return f"that header is for {other}/ alone"
    return None


def unit_of(path: Path) -> str:
    """A unit is a .c file together with the header of the same name."""
    return str(path.with_suffix(""))


def faults(root: Path) -> Iterator[str]:
    uses: dict[str, set[str]] = {}
    sources = sorted(root.rglob("*.[ch]"))
    if not sources:
        yield f"{root}: there is no source to check"

    for path in sources:
        source = path.relative_to(root)
        if folder_of(source) not in FOLDERS:
            yield f"{path}: its folder has no row in {Path(__file__).name}"
            continue
        for quote, name in INCLUDE.findall(path.read_text(encoding="utf-8")):
            if fault := fault_of(source, quote, name):
                yield f"{path}: {name}: {fault}"
            used = unit_of(Path(name.removeprefix(OURS)))
            if name.startswith(OURS) and used != unit_of(source):
                uses.setdefault(unit_of(source), set()).add(used)

    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        yield "these units include each other: " + " -> ".join(reversed(error.args[1]))


def main() -> int:
    found = list(faults(Path(sys.argv[1])))
    for fault in found:
        print(fault)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
