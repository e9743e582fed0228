# SPDX-License-Identifier: GPL-2.0-or-later
"""A node that runs FRR, with the module in its pathd."""

import json
import signal
from contextlib import contextmanager

from psidlib.daemons import Daemons
from psidlib.node import Node
from psidlib.polling import PATIENCE, wait_for

TRAFFIC_ENG = "segment-routing\ntraffic-eng\n"

# Where a reply is expected, and where none is.
PATIENT = "timeout 30000"
HASTY = "timeout 400"


def traffic_eng_blocks(config):
    """Each line right under "traffic-eng", with the lines under it."""
    blocks = {}
    for line in config.partition("\n traffic-eng\n")[2].splitlines():
        if not line.startswith("  "):
            break
        if line[2] != " " and line.strip() not in ("exit", "!"):
            block = blocks[line.strip()] = []
        block.append(line)
    return blocks


def first_with(entries, **keys):
    return next((entry for entry in entries if keys.items() <= entry.items()), None)


def with_defaults(options, *defaults):
    missing = [each for each in defaults if each.split()[0] not in options.split()]
    return " ".join([options, *missing])


class Router(Node, Daemons):
    def __init__(self, name, directory, undo, daemons):
        """ "daemons" has the options of each, by name."""
        Node.__init__(self, name, directory, undo)
        Daemons.__init__(self)
        self.options = {daemon: options.split() for daemon, options in daemons.items()}
        self.pathd_is_changed = False

    # Daemons

    def vty_file(self, daemon):
        return self.path(super().vty_file(daemon))

    def start(self, daemon, config):
        self.launch(daemon)
        self.wait_until_started(daemon)
        self.load(daemon, config)

    def load(self, daemon, config):
        saved = self.directory / f"{daemon}.saved"
        saved.write_text(config)
        self.run("vtysh", "--daemon", daemon, "--inputfile", saved)

    def reload(self, config):
        """Gives pathd this configuration by frr-reload.py."""
        edited = self.directory / "edited.conf"
        edited.write_text(config)
        self.run("/usr/lib/frr/frr-reload.py", "--reload", "--daemon", "pathd", edited)

    def restart(self, daemon, how=signal.SIGTERM):
        """Ends a daemon, and starts it with the configuration that it had."""
        config = self.running_config(daemon)
        self.stop(daemon, how)
        self.start(daemon, config)

    def use_sanitizer(self, name):
        """From now on, pathd is the one that the lab has built for it."""
        if name != self.sanitizer:
            self.sanitizer = name
            self.restart("pathd")

    @contextmanager
    def paused(self, daemon):
        self.processes[daemon].send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.processes[daemon].send_signal(signal.SIGCONT)

    def assert_alive(self):
        for daemon, process in self.processes.items():
            assert process.poll() is None, f"{self.name}: {self.log(daemon)[-4000:]}"

    # Commands

    def vtysh(self, *commands):
        """Runs the real vtysh. The result has "returncode" and "stdout"."""
        return self.run(
            "vtysh", *(f"--command={each}" for each in commands), check=False
        )

    def running_config(self, daemon="pathd"):
        return self.show("write terminal", daemon)

    def configure(self, lines, daemon="pathd", undo=None):
        """Enters configuration, and the lines of "undo" after the test."""
        session = self.session(daemon)
        session.run("configure terminal")
        try:
            for line in filter(str.strip, lines.splitlines()):
                session.run(line)
        finally:
            session.run("end")
        if undo:
            self.undo.callback(self.configure, undo, daemon)

    def traffic_eng(self, *lines):
        """Enters lines under "traffic-eng". All of that is put back after the test."""
        if not self.pathd_is_changed:
            self.pathd_is_changed = True
            self.undo.callback(
                self.restore_traffic_eng, self.running_config(), self.labels_of_pathd()
            )
        self.configure(TRAFFIC_ENG + "\n".join(lines))

    def restore_traffic_eng(self, config, labels):
        self.pathd_is_changed = False
        wanted = traffic_eng_blocks(config)
        present = traffic_eng_blocks(self.running_config())
        extra = [key for key in present if present[key] != wanted.get(key)]
        # Segment lists can go only after the policies that use them.
        extra.sort(key=lambda key: key.startswith("segment-list"))
        lines = [f"no {key}" for key in extra]
        for key, block in wanted.items():
            lines += block if block != present.get(key) else []
        self.configure(TRAFFIC_ENG + "\n".join(lines))
        if "psid" in self.options["pathd"]:
            self.show("clear sr-te path-segment held-labels")
        # The next test would take a label that is on its way out for its own.
        wait_for(lambda: self.labels_of_pathd() - labels, set())

    # The module's commands

    def start_ping(self, arguments, command="ping mpls psid"):
        """Starts a run in vtysh, and returns a function that waits for its JSON."""
        vtysh = self.popen("vtysh", f"--command={command} {arguments} json")

        def result():
            output, errors = vtysh.communicate(timeout=2 * PATIENCE)
            assert output.startswith("{"), output + errors
            document = json.loads(output)
            assert document["ok"] == (vtysh.returncode == 0), output
            return document

        return result

    def ping(self, arguments, command="ping mpls psid"):
        return self.start_ping(arguments, command)()

    def probe(self, arguments, command="ping mpls psid"):
        """One probe for each path, patiently awaited, unless the arguments say otherwise."""
        return self.ping(
            with_defaults(arguments, "count 1", "interval 10", PATIENT), command
        )

    def answer_to(self, arguments):
        """Whether one probe of "ping mpls" passed, who answered it, and with which code."""
        document = self.probe(arguments, "ping mpls")
        (probe,) = document["paths"][0]["probes"]
        return [document["ok"], probe.get("from"), probe.get("returnCode")]

    def trace(self, arguments):
        """Whether "traceroute mpls" passed, and its hops."""
        document = self.ping(arguments, "traceroute mpls")
        (path,) = document["paths"]
        hops = path["hops"]
        assert [hop["hop"] for hop in hops] == [*range(1, len(hops) + 1)], document
        return [document["ok"], hops]

    def path_segment(self, **keys):
        """The first path with these values in "show sr-te path-segment detail"."""
        return first_with(
            self.json("show sr-te path-segment detail").get("paths", []), **keys
        )

    def local_label(self, label):
        shown = self.json(f"show sr-te path-segment local {label}")
        return first_with(shown.get("localLabels", []), label=label)

    def remove_local_label(self, line):
        """Takes the line out, and does not wait for the label's hold to end."""
        self.traffic_eng(f"no {line}")
        self.show("clear sr-te path-segment held-labels")

    def forwarding(self):
        return self.json("show sr-te path-segment forwarding")

    def pop_on(self, link):
        """How a link pops PSIDs, or None if it has no MPLS input."""
        return (first_with(self.forwarding().get("links", []), name=link) or {}).get(
            "pop"
        )

    # Forwarding

    def label_entry(self, label):
        """What zebra has for an incoming label."""
        return self.json("show mpls table", "zebra").get(str(label))

    def labels_with(self, **next_hop):
        table = self.json("show mpls table", "zebra")
        return {
            int(label)
            for label, entry in table.items()
            if first_with(entry.get("nexthops", []), **next_hop)
        }

    def labels_of_pathd(self):
        return self.labels_with(type="SR-TE")

    def wait_for_labels(self, *labels):
        """A next hop is marked when the kernel has it; the entry, as soon as it is queued."""
        wait_for(lambda: set(labels) - self.labels_with(installed=True), set())

    def add_static_lsp(self, label, next_hop, out_label="implicit-null"):
        """Not in frr.conf: zebra never installs one whose next hop was unknown when it came."""
        entry = self.label_entry(label)
        if not (entry and entry.get("installed")):
            line = f"mpls lsp {label} {next_hop} {out_label}"
            self.configure(f"no {line}\n" * bool(entry) + line, "zebra")
            self.wait_for_labels(label)

    def add_kernel_label(self, route):
        """Adds a route such as "2000 dev lo" behind zebra's back, until the test ends."""
        command = "ip", "-family", "mpls", "route"
        self.run(*command, "add", *route.split())
        self.undo.callback(self.run, *command, "delete", route.split()[0])

    def break_kernel_label(self, label, instead=None):
        """Removes an entry behind zebra's back, or replaces it, until the test ends."""
        routes = self.run("ip", "-oneline", "-family", "mpls", "route").stdout
        (route,) = [
            each for each in routes.splitlines() if each.split()[0] == str(label)
        ]
        ip = "ip", "-family", "mpls", "route"
        if instead:
            self.run(*ip, "replace", str(label), *instead.split())
        else:
            self.run(*ip, "delete", str(label))
        self.undo.callback(self.run, *ip, "replace", *route.replace("\\", "").split())

    def kernel_labels(self):
        """The kernel's own entries for incoming labels, as iproute2 prints them."""
        return json.loads(self.run("ip", "-json", "-family", "mpls", "route").stdout)

    def kernel_label(self, label):
        return first_with(self.kernel_labels(), dst=str(label))
