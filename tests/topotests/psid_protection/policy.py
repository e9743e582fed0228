# SPDX-License-Identifier: GPL-2.0-or-later
"""r1's policy to r4, with a main path and a standby."""

import re

from psidlib.controller import notifications
from psidlib.polling import wait_for

from .links import IPV4, PADDING, use_links

MAIN, STANDBY = 200, 100
PSIDS = {MAIN: 15902, STANDBY: 15901}
BINDING_SID = 1110

# A busy machine may stall for a second or two, which must not take a path down.
MONITOR = "path-segment monitor interval 200 multiplier 8"
UP, DOWN = {"monitor": "up"}, {"monitor": "down"}


class Policy:
    """Nothing is bound at r4 unless "bound". "links" are the arguments of use_links()."""

    def __init__(self, net, family=IPV4, padding=0, bound=True, **links):
        self.net, self.family = net, family
        self.key = f"color 10 endpoint {family.prefix}4"
        self.log_start = len(net.r1.log())
        # A pathd that an earlier test restarted has forgotten this.
        net.r1.show("debug northbound notifications")
        use_links(net, family, **links)
        if bound:
            self.bind(MAIN, STANDBY)

        lines = []
        for name, labels in (
            ("main", [family.main, *[PADDING] * padding]),
            ("standby", [family.standby]),
        ):
            lines += [f"segment-list {name}"]
            lines += [f"index {n} mpls label {label}" for n, label in enumerate(labels)]
            lines += ["exit"]
        net.r1.traffic_eng(*lines)
        self.edit(
            f"binding-sid {BINDING_SID}",
            *map(self.candidate, PSIDS),
            *(
                f"path-segment label {psid} candidate-path {n}"
                for n, psid in PSIDS.items()
            ),
        )
        self.wait(MAIN, state="active")

    @staticmethod
    def candidate(preference):
        name = "main" if preference == MAIN else "standby"
        return f"candidate-path preference {preference} name {name} explicit segment-list {name}"

    def binding(self, preference):
        return (
            f"path-segment local-label {PSIDS[preference]} headend {self.family.prefix}1"
            f" {self.key} discriminator {preference}"
        )

    def bind(self, *preferences):
        self.net.r4.traffic_eng(*map(self.binding, preferences))
        for preference in preferences:
            wait_for(
                lambda: self.net.r4.local_label(PSIDS[preference]), {"state": "active"}
            )

    def edit(self, *lines):
        self.net.r1.traffic_eng(f"policy {self.key}", *lines)

    def protect(self, options="wait-to-restore 1"):
        """Returns when both paths are up, and the main one carries the traffic."""
        self.edit(MONITOR)
        for preference in PSIDS:
            self.wait(preference, **UP)
        self.edit(f"path-segment protect {options}")
        self.wait(MAIN, state="active", protection={"moves": 0})
        return self

    def path(self, preference):
        return self.net.r1.path_segment(color=10, preference=preference)

    def wait(self, preference, **keys):
        return wait_for(lambda: self.path(preference), keys)

    def let_probes_pass(self, count):
        """Returns when each of the two paths has sent about so many more."""

        def sent():
            return self.net.r1.json("show sr-te lsp-ping")["initiator"]["sent"]

        enough = sent() + 2 * count
        wait_for(lambda: sent() >= enough)

    def assert_moves(self, *expected):
        """Each is a move's target and its reason, and has one line, notification and count."""
        log = self.net.r1.log()[self.log_start :]
        pattern = (
            rf"Protection moved the traffic of policy {self.key} from .* to (.*): (.*)"
        )
        assert re.findall(pattern, log) == [
            (f"path {to}" if to else "the IGP's way", reason) for to, reason in expected
        ]
        assert notifications(log, "traffic-moved") == len(expected)
        assert self.net.r1.path_segment(color=10)["protection"]["moves"] == len(
            expected
        )

    def ping(self, options):
        return self.net.r1.ping(f"{self.key} {options}")

    def trace(self, options):
        return self.net.r1.ping(f"{self.key} {options}", "traceroute mpls psid")
