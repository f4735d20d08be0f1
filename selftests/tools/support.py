# SPDX-License-Identifier: GPL-2.0-or-later
"""What the suites of this directory share."""

import json
import socket
import tempfile
from pathlib import Path

from lib import BUILD, ktap
from lib.command import Process, run, words
from lib.wait import DEADLINE

N3AN = BUILD / "bin/n3an"
HELPERS = BUILD / "selftests/tools"
USAGE, REFUSED = 1, 2


def n3an(command, **options):
    return run([N3AN, *words(command)], **options)


def fails(command, status, *parts, **options):
    """The command prints one line that has all parts, and nothing else."""
    result = n3an(command, check=False, **options)
    ktap.eq((result.returncode, result.stdout, result.stderr.count("\n")),
            (status, "", 1), f"{command}: {result.stderr}")
    for part in parts:
        ktap.contains(result.stderr, part)


def scratch():
    return Path(ktap.enter(tempfile.TemporaryDirectory()))


def state(source, destination, spi, more="mode tunnel flag af-unspec"):
    """The ip(8) command for an ESP state whose key does not matter."""
    return (f"xfrm state add src {source} dst {destination} proto esp spi {spi} "
            f"aead rfc4106(gcm(aes)) 0x{'11' * 20} 128 {more}")


class Client:
    """A connection to a control socket, closed when the case ends."""

    def __init__(self, path):
        self.socket = ktap.enter(socket.socket(socket.AF_UNIX))
        self.socket.settimeout(DEADLINE)
        self.socket.connect(str(path))
        self.lines = ktap.enter(self.socket.makefile("rb"))

    def reply(self):
        return json.loads(self.lines.readline())

    def raw(self, line):
        self.socket.sendall(line + b"\n")
        return self.reply()

    def request(self, command, **args):
        name, verb = command.split()
        return self.raw(json.dumps({"object": name, "verb": verb, "args": args}).encode())

    def call(self, command, **args):
        reply = self.request(command, **args)
        assert "error" not in reply, f"{command}: {reply['error']}"
        return reply["result"]

    def error(self, command, **args):
        return self.request(command, **args)["error"]


class Driver(Process):
    """driver.c, stopped when the case ends."""

    def __init__(self, path=None):
        self.path = path or scratch() / "run/driver.sock"
        super().__init__([HELPERS / "driver", self.path])
        ktap.enter(self)
        self.expect("^ready")
        self.client = Client(self.path)
