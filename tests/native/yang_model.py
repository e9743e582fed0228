# SPDX-License-Identifier: GPL-2.0-or-later
"""The nodes of the installed YANG model, with its groupings and typedefs resolved."""

import re
from collections import namedtuple

from local_router import run
from release_records import Fact

PATHD, MODULE = "frr-pathd", "frr-pathd-psid"
NODES = "container list leaf leaf-list rpc action input output notification".split()
TOKEN = r'"(?:[^"\\]|\\.)*"|[{};]|[^\s{};]+'

Statement = namedtuple("Statement", "keyword argument children")


def parse(tokens):
    """The statements up to the end of a block."""
    statements, words = [], []
    for token in tokens:
        if token == "}":
            break
        if token in ("{", ";"):
            children = parse(tokens) if token == "{" else []
            statements.append(Statement(words[0], "".join(words[1:]), children))
            words = []
        else:
            words.append(token.strip('"'))
    return statements


def find(statement, keyword):
    return [child for child in statement.children if child.keyword == keyword]


def type_name(statement):
    members = "|".join(type_name(member) for member in find(statement, "type"))
    return f"union({members})" if members else statement.argument


def enums(statement):
    yield from (enum.argument for enum in find(statement, "enum"))
    for member in find(statement, "type"):
        yield from enums(member)


def key_names(node, key):
    """yanglint runs the names together, but a list's keys are its first leaves, in order."""
    rest, names = re.sub("[, ]", "", key.argument), []
    for leaf in find(node, "leaf"):
        if rest:
            rest = rest.removeprefix(leaf.argument)
            names.append(leaf.argument)
    return ",".join(names)


def kind_of(node):
    """For example "leaf:uint32", "list:color,endpoint" or "container:presence"."""
    details = [type_name(each) for each in find(node, "type")]
    details += [key_names(node, key) for key in find(node, "key")]
    details += [
        "presence" for each in find(node, "presence") if each.argument != "false"
    ]
    return ":".join([node.keyword, *details])


def section_of(node, inherited):
    if inherited in ("rpc", "action", "notification"):
        return inherited
    for config in find(node, "config"):
        return "config" if config.argument == "true" else "state"
    return node.keyword


def facts_under(parent, prefix, inherited=None):
    for node in parent.children:
        # A choice and its cases are no part of a data path.
        if node.keyword in ("choice", "case"):
            yield from facts_under(node, prefix, inherited)
        elif node.keyword in NODES:
            path = prefix + (node.argument or node.keyword)
            section = section_of(node, inherited)
            yield Fact(section, path, kind_of(node))
            yield from (Fact(section, f"{path}={name}", "enum") for name in enums(node))
            yield from facts_under(node, f"{path}/", section)


def compiled_facts(*modules):
    files = [f"/usr/share/yang/{module}.yang" for module in modules]
    text = run("yanglint", "--path=/usr/share/yang", "--format=info", *files).stdout
    # yanglint leaves the closing quote off this statement.
    text = re.sub(r'(?m)^ *unique ".*;$', "", text)
    return {
        fact
        for module in parse(iter(re.findall(TOKEN, text)))
        for fact in facts_under(module, f"/{module.argument}:")
    }


def model_facts():
    """The module's own nodes, and those that it adds to pathd's."""
    return compiled_facts(PATHD, MODULE) - compiled_facts(PATHD)
