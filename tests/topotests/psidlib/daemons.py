# SPDX-License-Identifier: GPL-2.0-or-later
"""Starting, stopping and asking FRR's daemons, wherever they run."""

import contextlib
import json
import signal
import subprocess
from pathlib import Path

from psidlib.polling import PATIENCE, wait_for
from psidlib.sanitizers import assert_sanitized
from psidlib.vty import Vty

# Each router has these to itself.
PRIVATE_DIRECTORIES = ("/etc/frr", "/run/frr", "/var/lib/frr", "/var/tmp/frr")
MOUNT_PRIVATE = "mount -t tmpfs -o X-mount.mkdir,uid=frr,gid=frr,mode=755 frr"


class Daemons:
    """The daemons of one router. A subclass has "directory", for the logs, and "spawn"."""

    common_options = ("--log=stdout", "--log-level=debug")
    patience = PATIENCE

    def __init__(self):
        self.processes = {}
        self.sessions = {}
        # Each daemon's options, as it was last started.
        self.options = {}
        # pathd is started by this command, if there is one.
        self.wrapper = []
        # pathd is the one that the lab has built for this sanitizer, if there is one.
        self.sanitizer = None

    def vty_file(self, daemon):
        return Path(f"/run/frr/{daemon}.vty")

    def launch(self, daemon, *options):
        """Without options, the daemon gets those that it had before."""
        options = self.options[daemon] = options or self.options.get(daemon, ())
        program = [f"/usr/lib/frr/{daemon}"]
        if daemon == "pathd":
            program = [
                *self.wrapper,
                Path("/usr/lib/frr", self.sanitizer or "", daemon),
            ]
        self.vty_file(daemon).unlink(missing_ok=True)
        with open(self.log_file(daemon), "ab") as log:
            self.processes[daemon] = self.spawn(
                *program,
                *self.common_options,
                *options,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        return self.processes[daemon]

    def wait_until_started(self, daemon):
        def listens():
            assert self.processes[daemon].poll() is None, self.log(daemon)
            with contextlib.suppress(FileNotFoundError, ConnectionRefusedError):
                return self.session(daemon)

        wait_for(listens, timeout=3 * self.patience)
        if daemon == "pathd":
            assert_sanitized(self.processes[daemon], self.sanitizer)

    def stop(self, daemon, how=signal.SIGTERM):
        """A pathd that may clean up must end well, and leave none of the module's memory."""
        already_logged = len(self.log(daemon))
        self.close_session(daemon)
        process = self.processes.pop(daemon)
        process.send_signal(how)
        status = process.wait(self.patience)
        self.vty_file(daemon).with_suffix(".pid").unlink(missing_ok=True)
        if "psid" in " ".join(self.options[daemon]) and how == signal.SIGTERM:
            last_words = self.log()[already_logged:]
            assert status == 0, f"pathd ended with {status}: {last_words}"
            assert "memory group psid" not in last_words, last_words

    def log_file(self, daemon):
        return self.directory / f"{daemon}.out"

    def log(self, daemon="pathd"):
        return self.log_file(daemon).read_text(errors="replace")

    def session(self, daemon="pathd"):
        if daemon not in self.sessions:
            self.sessions[daemon] = Vty(self.vty_file(daemon))
            self.sessions[daemon].socket.settimeout(2 * self.patience)
        return self.sessions[daemon]

    def close_session(self, daemon):
        if daemon in self.sessions:
            self.sessions.pop(daemon).close()

    def show(self, command, daemon="pathd"):
        """Asks the daemon itself, which is quicker than starting vtysh."""
        return self.session(daemon).run(command)

    def json(self, command, daemon="pathd"):
        return json.loads(self.show(f"{command} json", daemon))
