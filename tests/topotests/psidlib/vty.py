# SPDX-License-Identifier: GPL-2.0-or-later
"""A session on one daemon's vty socket, as vtysh holds it."""

import re
import socket

from psidlib.polling import PATIENCE

# An answer ends with these, and then the command's status.
END_OF_ANSWER = b"\0\0\0"


def unwrapped(text):
    """Joins the lines into which "show" has broken each note."""
    return re.sub(r"\n {4,}", " ", text)


class Vty:
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(2 * PATIENCE)
        self.socket.connect(str(path))
        self.run("enable")

    def close(self):
        self.socket.close()

    def send(self, command):
        self.socket.sendall(command.encode() + b"\0")

    def answer(self):
        """The status and the output of the command that was sent."""
        data = b""
        while data[-4:-1] != END_OF_ANSWER:
            more = self.socket.recv(1 << 16)
            assert more, f"the daemon closed its vty after {data!r}"
            data += more
        return data[-1], data[:-4].decode()

    def run(self, command):
        self.send(command)
        status, output = self.answer()
        assert status == 0, f"{command!r} gave status {status}: {output}"
        return output
