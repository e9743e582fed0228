# SPDX-License-Identifier: GPL-2.0-or-later
"""An SR policy at its headend, as tests configure and watch it."""

import re
import zlib

from psidlib.controller import notifications
from psidlib.polling import wait_for

COLOR = 20

# Those of a policy with two paths. The first two are their preferences.
MAIN, STANDBY = 200, 100
PSIDS = {MAIN: 15902, STANDBY: 15901}
BINDING_SID = 1110

# A busy machine may stall for a second or two, which must not take a path down.
MONITOR = "path-segment monitor interval 200 multiplier 8"


def outcomes(result):
    """The return code of each probe, or what became of it."""
    probes = [probe for path in result["paths"] for probe in path["probes"]]
    return [
        (
            probe["returnCode"]
            if probe["result"] in ("success", "error")
            else probe["result"]
        )
        for probe in probes
    ]


def list_name(labels):
    return f"list-{zlib.crc32(str(labels).encode())}"


class Policy:
    """With neither a Binding SID nor a name, nothing is configured until it is edited."""

    def __init__(self, router, endpoint, color=COLOR, binding_sid=None, name=None):
        self.router = router
        self.keys = {"color": color, "endpoint": endpoint}
        self.selector = f"color {color} endpoint {endpoint}"
        if binding_sid:
            self.edit(f"binding-sid {binding_sid}")
        if name:
            self.edit(f"name {name}")

    def edit(self, *lines):
        self.router.traffic_eng(f"policy {self.selector}", *lines)

    def add_list(self, name, labels):
        segments = [
            f"index {n} mpls label {label}" for n, label in enumerate(labels, 1)
        ]
        self.router.traffic_eng(f"segment-list {name}", *segments)

    def add_path(self, labels, preference=100):
        """Adds a candidate path or replaces its list, and returns the line that did it."""
        name = list_name(labels)
        self.add_list(name, labels)
        line = f"candidate-path preference {preference} name p{preference}"
        line += f" explicit segment-list {name}"
        self.edit(line)
        return line

    def set_psid(self, label, scope="", state="active"):
        self.edit(f"path-segment label {label} {scope}")
        return self.wait(psid=label, state=state)

    def path(self, preference):
        return self.router.path_segment(**self.keys, preference=preference)

    def wait(self, preference=None, **keys):
        """Waits until that path, or else any, has these values, and returns it."""
        if preference:
            return wait_for(lambda: self.path(preference), keys)
        return wait_for(lambda: self.router.path_segment(**self.keys, **keys))

    def ping(self, options=""):
        return self.router.probe(f"{self.selector} {options}")

    def trace(self, options):
        return self.router.ping(f"{self.selector} {options}", "traceroute mpls psid")

    def assert_passes(self, options=""):
        result = self.ping(options)
        assert result["ok"] and set(outcomes(result)) == {3}, str(result)
        return result["paths"][0]


class TwoPathPolicy(Policy):
    """A policy of colour 10 with a main path and a standby, each with a PSID."""

    def __init__(self, router, address, egress, endpoint):
        super().__init__(router, endpoint, color=10)
        self.address, self.egress = address, egress
        self.log_start = len(router.log())
        self.earlier_incidents = len(self.history("incidents"))

    @staticmethod
    def candidate(preference):
        name = "main" if preference == MAIN else "standby"
        return f"candidate-path preference {preference} name {name} explicit segment-list {name}"

    def add_paths(self, main, standby, binding_sid=True, with_psids=True):
        self.add_list("main", main)
        self.add_list("standby", standby)
        self.edit(
            f"binding-sid {BINDING_SID}" * binding_sid,
            *map(self.candidate, PSIDS),
            *(
                f"path-segment label {psid} candidate-path {n}"
                for n, psid in PSIDS.items()
                if with_psids
            ),
        )
        if with_psids:
            self.wait(MAIN, state="active")

    def binding(self, preference, psid=None):
        return (
            f"path-segment local-label {psid or PSIDS[preference]} headend {self.address}"
            f" {self.selector} discriminator {preference}"
        )

    def bind(self, preference, psid=None):
        self.egress.traffic_eng(self.binding(preference, psid))
        wait_for(
            lambda: self.egress.local_label(psid or PSIDS[preference]),
            {"state": "active"},
        )

    def protect(self, options="wait-to-restore 1", monitor=MONITOR):
        """Returns when both paths are up, and the main one carries the traffic."""
        self.edit(monitor)
        for preference in PSIDS:
            self.wait(preference, monitor="up")
        self.edit(f"path-segment protect {options}")
        self.wait(MAIN, state="active", protection={"moves": 0})
        return self

    def let_probes_pass(self, count):
        """Returns when each of the two paths has sent about so many more LSP pings."""

        def sent():
            return self.router.json("show sr-te lsp-ping")["initiator"]["sent"]

        enough = sent() + 2 * count
        wait_for(lambda: sent() >= enough)

    def history(self, part, preference=MAIN):
        shown = self.router.json(f"show sr-te path-segment history {self.selector}")
        return [each for each in shown[part] if each["preference"] == preference]

    def incidents(self):
        """Those of the main path. The history outlasts the policies of earlier tests."""
        return self.history("incidents")[self.earlier_incidents :]

    def log(self):
        return self.router.log()[self.log_start :]

    def assert_moves(self, *expected):
        """Each is a move's target and its reason, and has one line, notification and count."""
        pattern = rf"Protection moved the traffic of policy {self.selector} from .* to (.*): (.*)"
        assert re.findall(pattern, self.log()) == [
            (f"path {to}" if to else "the IGP's way", reason) for to, reason in expected
        ]
        assert notifications(self.log(), "traffic-moved") == len(expected)
        assert self.router.path_segment(**self.keys)["protection"]["moves"] == len(
            expected
        )
