# SPDX-License-Identifier: GPL-2.0-or-later
"""The threads of a daemon that a test started: holding them, and what each has done."""

import ctypes
import os
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from psidlib.polling import wait_for

MAIN_THREAD, PACKET_THREAD = "pathd", "pathd_psid"

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207
PTRACE_EVENT_STOP = 128
# The numbers of poll, ppoll and the three forms of epoll_wait on x86_64, which is all that the lab
# runs on.
POLLING = "7", "271", "232", "281", "441"

libc = ctypes.CDLL(None, use_errno=True)
libc.ptrace.argtypes = [ctypes.c_long] * 4


def ptrace(request, thread, data=0):
    if libc.ptrace(request, thread, 0, data) == -1:
        raise OSError(ctypes.get_errno(), f"ptrace {request:#x} of thread {thread}")


def hold_if_idle(thread):
    """Elsewhere it might hold a lock for an instant, which a busy thread would not keep."""
    ptrace(PTRACE_SEIZE, thread)
    ptrace(PTRACE_INTERRUPT, thread)
    status = os.waitpid(thread, 0)[1]
    assert os.WIFSTOPPED(status), f"thread {thread} ended with {status:#x}"
    if status >> 16 != PTRACE_EVENT_STOP:
        # A signal came first, and is passed on.
        ptrace(PTRACE_DETACH, thread, os.WSTOPSIG(status))
        return False
    if Path(f"/proc/{thread}/syscall").read_text().split()[0] not in POLLING:
        ptrace(PTRACE_DETACH, thread)
        return False
    return True


@contextmanager
def main_thread_blocked(router, seconds):
    """Stops pathd's main thread alone, for the body and for at least so long.

    The body must ask nothing of that pathd. It is given the earliest end, by time.monotonic().
    """
    thread = router.processes["pathd"].pid
    wait_for(lambda: hold_if_idle(thread))
    try:
        end = time.monotonic() + seconds
        yield end
        time.sleep(max(0, end - time.monotonic()))
    finally:
        ptrace(PTRACE_DETACH, thread)


@contextmanager
def on_first_cpu(process):
    def allow(cpus):
        for task in Path(f"/proc/{process.pid}/task").iterdir():
            os.sched_setaffinity(int(task.name), cpus)

    before = os.sched_getaffinity(process.pid)
    allow({0})
    try:
        yield
    finally:
        allow(before)


def cpu_ticks(router):
    """The user and system time of pathd's threads, by their names."""
    process = router.processes["pathd"].pid
    ticks = Counter()
    for task in Path(f"/proc/{process}/task").iterdir():
        try:
            name, _, rest = (
                (task / "stat").read_text().partition("(")[2].rpartition(")")
            )
        except (FileNotFoundError, ProcessLookupError):
            # gRPC's threads come and go.
            continue
        # A thread that was given no name has that of the main one.
        if name == MAIN_THREAD and task.name != str(process):
            name = "unnamed"
        ticks[name] += sum(map(int, rest.split()[11:13]))
    return ticks


def next_ticks(router, count=100):
    """Waits until pathd has worked so many more ticks, and tells which threads did."""
    before = cpu_ticks(router)
    wait_for(lambda: (cpu_ticks(router) - before).total() >= count)
    return cpu_ticks(router) - before


def assert_main_thread_was_spared(ticks):
    __tracebackhide__ = True
    assert 10 * ticks[MAIN_THREAD] < ticks[PACKET_THREAD], f"CPU ticks: {dict(ticks)}"
