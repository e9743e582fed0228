# SPDX-License-Identifier: GPL-2.0-or-later
"""A sanitizer that is not there reports nothing, so each pathd is checked for it."""

import os
import re
from pathlib import Path

# For each sanitizer, a function that only instrumented code calls.
CALLS = {"asan": b"__asan_report_load", "tsan": b"__tsan_read"}

# The one that PSID_ASAN or PSID_TSAN asks for.
LAB_SETTING = next(
    (name for name in CALLS if (os.getenv(f"PSID_{name.upper()}") or "0") != "0"), None
)


def assert_sanitized(pathd, name=None):
    """Checks a started process for this sanitizer, or else for the lab's, if there is one."""
    name = name or LAB_SETTING
    if not name:
        return
    maps = Path(f"/proc/{pathd.pid}/maps").read_text()
    assert f"/lib{name}.so" in maps, f"pathd runs without the runtime of {name}"
    if "psid" in pathd.args:
        (module,) = set(re.findall(r"/\S+/pathd_psid_body\.so", maps))
        instrumented = CALLS[name] in Path(module).read_bytes()
        assert instrumented, f"{module} was built without {name}"
