# SPDX-License-Identifier: GPL-2.0-or-later
"""pathd ends cleanly however soon it is told to. LocalRouter.stop() checks how it ends."""

import re
import signal
from pathlib import Path

from psidlib.polling import wait_for

TRIES = 5


def catches_sigterm(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    caught = int(re.search(r"SigCgt:\s*(\w+)", status)[1], 16)
    return caught >> (signal.SIGTERM - 1) & 1


def test_as_soon_as_it_can_take_the_signal(idle_router):
    """That is before its event loop runs, so the module may have no thread yet."""
    idle_router.start("zebra")
    for _ in range(TRIES):
        idle_router.log_file("pathd").unlink(missing_ok=True)
        process = idle_router.launch("pathd", "-M", "psid")
        wait_for(lambda: catches_sigterm(process))
        idle_router.stop("pathd")
        assert "Terminating on signal" in idle_router.log()


def test_as_soon_as_it_answers(idle_router):
    for _ in range(TRIES):
        idle_router.start("pathd", "-M", "psid")
        idle_router.stop("pathd")
        assert "Terminating on signal" in idle_router.log()
