# SPDX-License-Identifier: GPL-2.0-or-later
"""Compares what the module gives scripts with what each release is recorded to have given.

The records are tests/native/saved/RELEASE.KIND. Under a "[section]" line, each line has a name,
its type, and the suites that must see it. A name that can have two types has two lines.
"""

import re
from collections import namedtuple
from pathlib import Path

SAVED = Path(__file__).parents[1] / "native" / "saved"
# The last three are the parts of the topo suite that need traffic, handed-out labels and copies.
SUITES = {"native", "topo", "traffic", "mesh", "copies"}
EXPORTER = "/usr/libexec/frr-pathd-psid/psid-prometheus"
SHOW_COMMANDS = [
    "show sr-te path-segment",
    "show sr-te path-segment detail",
    "show sr-te path-segment history",
    "show sr-te path-segment local",
    "show sr-te path-segment forwarding",
    "show sr-te lsp-ping",
    "show sr-te stamp",
    "show sr-te sbfd",
]
JSON_TYPES = {
    dict: "object",
    list: "array",
    str: "string",
    int: "integer",
    float: "number",
    bool: "boolean",
    type(None): "null",
}

Fact = namedtuple("Fact", "section name type")


def json_facts(section, value, path=""):
    """Every key and array element in a document, named as jq would name it."""
    facts = {Fact(section, path, JSON_TYPES[type(value)])} if path else set()
    if isinstance(value, dict):
        for key, child in value.items():
            facts |= json_facts(section, child, f"{path}.{key}")
    elif isinstance(value, list):
        for child in value:
            facts |= json_facts(section, child, f"{path}[]")
    return facts


def show_facts(router):
    return {
        fact
        for command in SHOW_COMMANDS
        for fact in json_facts(command, router.json(command))
    }


def metric_facts(text):
    """The type of each metric, and the names of its labels."""
    facts = {
        Fact("metrics", name, kind)
        for name, kind in re.findall(r"(?m)^# TYPE (\w+) (\w+)$", text)
    }
    for name, labels in re.findall(r"(?m)^(\w+)\{(.*)\} ", text):
        for label in re.findall(r'(\w+)="(?:[^"\\]|\\.)*"', labels):
            facts.add(Fact("metrics", f"{name}{{{label}}}", "label"))
    return facts


def read_record(file):
    """The suites that must see each fact of a record."""
    record, section = {}, None
    for line in file.read_text().splitlines():
        if line.startswith("["):
            section = line.strip("[]")
        elif line and not line.startswith("#"):
            name, kind, *suites = line.split()
            assert suites and set(suites) <= SUITES, f"no suite would check: {line}"
            record.setdefault(Fact(section, name, kind), set()).update(suites)
    return record


def breaches(record, seen, suite):
    names = {fact[:2] for fact in record}
    for fact, suites in record.items():
        if suite in suites and fact not in seen:
            yield f"[{fact.section}] {fact.name} is never {fact.type}"
    for fact in sorted(seen - record.keys()):
        if fact[:2] in names:
            yield f"[{fact.section}] {fact.name} has become {fact.type}"


def print_as_record(facts, suite):
    for section in sorted({fact.section for fact in facts}):
        print(f"[{section}]")
        for fact in sorted(fact for fact in facts if fact.section == section):
            print(fact.name, fact.type, suite)


def assert_kept(kind, seen, suite):
    """Fails if something of a release is gone or has another type.

    An addition passes. It is printed, so that "pytest -rP" gives the next release's record.
    """
    __tracebackhide__ = True
    records = {file.name: read_record(file) for file in sorted(SAVED.glob(f"*.{kind}"))}
    print_as_record(seen.difference(*records.values()), suite)

    assert any(
        suite in suites for record in records.values() for suites in record.values()
    ), f"{SAVED} has no {kind} for the {suite} suite"
    found = [
        f"{name}: {breach}"
        for name, record in records.items()
        for breach in breaches(record, seen, suite)
    ]
    assert not found, "\n".join(["a release's scripts would break:", *found])
