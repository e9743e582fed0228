# SPDX-License-Identifier: GPL-2.0-or-later
"""Echo requests without a break, while a test does something else."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from psidlib.polling import PATIENCE

MOST_PACKETS = 2_000_000
MOST_SECONDS = 3 * PATIENCE

# With this line, a responder works on every request that it can read.
NO_RATE_LIMIT = "lsp-ping responder rate-limit 1000000"


class Flood:
    """Sends the requests in turn for as long as a "with" block, with a pause after each."""

    def __init__(self, wire, *requests, pause=0):
        self.wire = wire
        self.packets = [(request.ethertype, bytes(request)) for request in requests]
        self.pause = pause
        self.ending = threading.Event()

    def __enter__(self):
        self.pool = ThreadPoolExecutor(1)
        self.sender = self.pool.submit(self.send_until_ended)
        return self

    def __exit__(self, failure, *_):
        self.ending.set()
        self.pool.shutdown()
        assert failure or self.sender.result(), "the flood ran out before the test did"

    def send_until_ended(self):
        """Returns whether it lasted."""
        deadline = time.monotonic() + MOST_SECONDS
        for packet in itertools.islice(itertools.cycle(self.packets), MOST_PACKETS):
            if self.ending.is_set() or time.monotonic() > deadline:
                break
            self.wire.send_bytes(*packet)
            if self.pause:
                time.sleep(self.pause)
        return self.ending.is_set()
