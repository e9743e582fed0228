# SPDX-License-Identifier: GPL-2.0-or-later
"""Sphinx settings for the manual."""

from sphinx.application import Sphinx

project = "frr-pathd-psid"
author = "The frr-pathd-psid maintainers"
copyright = f"2026, {author}"
highlight_language = "none"


def setup(app: Sphinx) -> None:
    """Adds the ``clicmd`` directive and role, as FRR's manual has them."""
    from pygments.lexers.special import TextLexer

    app.add_object_type("clicmd", "clicmd", indextemplate="pair: %s; command")
    app.add_lexer("frr", TextLexer)
