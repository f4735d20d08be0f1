# SPDX-License-Identifier: GPL-2.0-or-later
"""n3an-ue and n3an-gw, each with a configuration file and a log."""

import json
import signal
from pathlib import Path
from typing import Any

from lib.command import CommandError, Process, Result
from lib.netns import Namespace
from lib.wait import wait_for

from .merge import Tree
from .subscriber import Subscriber


class Agent(Process):
    """`stem` is the path of its files, without a suffix."""

    program = ""

    def __init__(self, host: Namespace, config: Tree, stem: Path,
                 log: Path) -> None:
        self.host = host
        self.control = stem.with_suffix(".sock")
        self.config = stem.with_suffix(".yaml")
        # That of a killed forerunner would pass for this one's.
        self.control.unlink(missing_ok=True)
        # JSON is YAML.
        self.config.write_text("".join(
            f"{key}: {json.dumps(value, default=str)}\n"
            for key, value in {**config, "control": self.control}.items()))
        with host.entered():
            super().__init__([self.program, "-c", self.config], log)

    def n3an(self, words: str, check: bool = True) -> Result:
        if self.popen.poll() is not None:
            raise CommandError(f"{self.program} has exited with status "
                               f"{self.popen.returncode}")
        return self.host.run(f"n3an -socket {self.control} {words}",
                             check=check)

    def show(self, kind: str) -> Any:
        return json.loads(self.n3an(f"-j {kind} show").stdout)

    def stop(self, how: int = signal.SIGTERM) -> int:
        self.popen.send_signal(signal.SIGCONT)
        return super().stop(how)

    def __exit__(self, *exception: object) -> None:
        running = self.popen.poll() is None
        if isinstance(error := exception[1], BaseException):
            tail = "\n".join(self.output().splitlines()[-25:])
            error.add_note(f"--- {self.program} ---\n{tail}")
            self.popen.kill()
        super().__exit__(*exception)
        if running and not error and self.popen.returncode:
            raise CommandError(f"{self.program} ended with status "
                               f"{self.popen.returncode}\n{self.output()}")


class Gateway(Agent):
    program = "n3an-gw"

    def add(self, subscriber: Subscriber, more: str = "") -> None:
        self.n3an(f"subscriber add {subscriber.imsi} k {subscriber.k} "
                  f"opc {subscriber.opc} {more}")

    def counters(self) -> dict[str, int]:
        return dict(self.show("gateway")["ike"])

    def wait_peers(self, count: int) -> None:
        wait_for(lambda: len(self.show("peer")) == count,
                 f"the gateway to have {count} peers")


class Ue(Agent):
    program = "n3an-ue"

    def status(self) -> Tree:
        wait_for(lambda: self.control.exists() or
                 self.popen.poll() is not None, "the UE's control socket")
        return dict(self.show("ue"))

    def wait_state(self, *states: str) -> Tree:
        """Return the first session once the UE is in one of `states`."""
        def reached() -> Tree | None:
            status = self.status()
            if status["state"] in states:
                return dict(status["sessions"][0])
            if status["state"] == "failed":
                raise CommandError(f"the UE has failed: {status}")
            return None

        return wait_for(reached, f"the UE to be {' or '.join(states)}")

    def connected(self) -> Tree:
        return self.wait_state("connected")

    def failure(self) -> str:
        """Wait for an attempt to fail, and return what the user is told."""
        def told() -> list[str]:
            return [session["failure"] for session in self.status()["sessions"]
                    if "failure" in session]

        return wait_for(told, "the UE to report a failure")[0]
