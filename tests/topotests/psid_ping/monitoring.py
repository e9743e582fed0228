# SPDX-License-Identifier: GPL-2.0-or-later
"""What the headend says of a monitor, in its table and in its log."""

from psidlib.polling import wait_for


def wait_for_monitor(policy, state, preference=100, **detail):
    def read():
        return policy.router.path_segment(**policy.keys, preference=preference)

    return wait_for(read, {"monitor": state, "monitorDetail": detail})["monitorDetail"]


class Log:
    def __init__(self, router):
        self.router = router
        self.start = len(router.log())

    def changes(self):
        """The state that each new line tells of."""
        lines = self.router.log()[self.start :].splitlines()
        return [
            state
            for line in lines
            for state in ("up", "down")
            if f" is {state}" in line
        ]
