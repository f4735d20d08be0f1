# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the lab's 5G core, commands it and follows its events."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any, Iterable

from lib.command import CommandError, Process
from lib.netns import Namespace
from lib.wait import wait_for

from . import network
from .subscriber import Subscriber

Event = dict[str, Any]


class Core(Process):
    def __init__(self, host: Namespace, subscribers: Iterable[Subscriber],
                 log: Path) -> None:
        settings = {"address": network.CORE, "pool": network.POOL_5G,
                    "dns": network.DNS, "pcscf": network.PCSCF,
                    "subscribers": {s.imsi: [s.k, s.opc] for s in subscribers}}
        with host.entered():
            super().__init__(
                [sys.executable, "-m", "lab.core", json.dumps(settings)], log,
                stdin=subprocess.PIPE, cwd=Path(__file__).parents[1])
        self._skipped = 0
        self.wait_event("ready")
        host.ip("link set upf0 up", f"route add {network.POOL_5G} dev upf0")

    def events(self, name: str = "", **details: Any) -> list[Event]:
        """Those since mark() with this name and these details."""
        if self.popen.poll() is not None:
            raise CommandError(f"the core has died:\n{self.output()}")
        lines = self.output().split("\n")[self._skipped:-1]
        wanted = {"event": name, **details} if name else details
        return [event for event in map(json.loads, lines)
                if wanted.items() <= event.items()]

    def mark(self) -> None:
        self._skipped = self.output().count("\n")

    def wait_event(self, name: str, **details: Any) -> Event:
        def find() -> list[Event]:
            self.check()
            return self.events(name, **details)

        return wait_for(find, f"the core's event {name} {details or ''}")[-1]

    def check(self) -> None:
        """Fail if anything that the core received broke a protocol."""
        if refusals := self.events("refused"):
            raise CommandError(f"the core refused: {refusals[0]['why']}")

    def command(self, name: str, **arguments: Any) -> Event:
        before = len(self.events("done"))
        assert self.popen.stdin
        self.popen.stdin.write(
            json.dumps({"command": name, **arguments}).encode() + b"\n")
        self.popen.stdin.flush()
        return wait_for(lambda: self.events("done")[before:],
                        f"the core to {name}")[0]
