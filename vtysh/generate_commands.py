# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes the plug-in's table of commands, from the xref data of the built module."""

import json
import sys
from typing import Any, Iterator

# Their output streams, so the plug-in talks to pathd itself.
STREAMED = ("ping ", "traceroute ")


def rows(xref: dict[str, Any]) -> Iterator[str]:
    """One initialiser for each command in each node."""
    for name, by_binary in sorted(xref["cli"].items()):
        for command in by_binary.values():
            syntax = command["string"]
            handler = (
                ".func = run_streamed"
                if syntax.startswith(STREAMED)
                else ".daemon = VTYSH_PATHD"
            )
            for node in command["nodes"]:
                yield (
                    f"{{ {node['node']}, {{ .name = {json.dumps(name)}, {handler},\n"
                    f"\t.string = {json.dumps(syntax)},\n"
                    f"\t.doc = {json.dumps(command['doc'])} }} }},"
                )


def main() -> None:
    with open(sys.argv[1], encoding="utf-8") as source:
        print("\n".join(rows(json.load(source))))


if __name__ == "__main__":
    main()
