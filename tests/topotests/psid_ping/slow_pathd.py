# SPDX-License-Identifier: GPL-2.0-or-later
"""Stalls a router's pathd around each of its writes, as a busy CPU may do at any time."""

import contextlib
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from psidlib.threads import PTRACE_DETACH, PTRACE_INTERRUPT, PTRACE_SEIZE, ptrace

PTRACE_SYSCALL = 24
# These are write, writev, sendto and sendmsg on x86_64, which is all that the lab runs on.
WRITES = {"1", "20", "44", "46"}


def attach(pid):
    ptrace(PTRACE_SEIZE, pid)
    ptrace(PTRACE_INTERRUPT, pid)
    os.waitpid(pid, 0)


def stall_writes(pid, seconds, ending):
    """Steps from one system call to the next, and returns how often it stalled."""
    stalls = 0
    try:
        while not ending.is_set():
            ptrace(PTRACE_SYSCALL, pid)
            os.waitpid(pid, 0)
            if Path(f"/proc/{pid}/syscall").read_text().split()[0] in WRITES:
                time.sleep(seconds)
                stalls += 1
    finally:
        ptrace(PTRACE_DETACH, pid)
    return stalls


@contextlib.contextmanager
def stalling_at_writes(router, seconds):
    pid = router.processes["pathd"].pid
    ending = threading.Event()
    # The kernel takes ptrace requests only from the thread that attached.
    with ThreadPoolExecutor(max_workers=1) as tracer:
        tracer.submit(attach, pid).result()
        stalls = tracer.submit(stall_writes, pid, seconds, ending)
        try:
            yield
        finally:
            ending.set()
            # The tracer sees the end only at pathd's next system call.
            router.show("show version")
        assert stalls.result(), "pathd was never stalled"
