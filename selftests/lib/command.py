# SPDX-License-Identifier: GPL-2.0-or-later
"""Run commands, to their end or in the background."""

import json
import re
import shlex
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Optional, Sequence, Union

from .wait import DEADLINE, wait_for

# A string is split into words as a shell would, but no shell runs it.
Command = Union[str, Sequence[object]]
Result = subprocess.CompletedProcess[str]


class CommandError(Exception):
    pass


def words(command: Command) -> list[str]:
    if isinstance(command, str):
        return shlex.split(command)
    return [str(word) for word in command]


def run(command: Command, check: bool = True, timeout: float = 2 * DEADLINE,
        **options: Any) -> Result:
    """Run a command and capture its text. Options go to subprocess.run()."""
    argv = words(command)
    result = subprocess.run(argv, capture_output=True, text=True,
                            errors="replace", timeout=timeout, **options)
    if check and result.returncode:
        raise CommandError(f"{shlex.join(argv)}: exit status "
                           f"{result.returncode}\n"
                           f"{result.stdout}{result.stderr}")
    return result


def run_json(command: Command, **options: Any) -> Any:
    return json.loads(run(command, **options).stdout)


class Process:
    """A background command. As a context, it is stopped on the way out."""

    def __init__(self, command: Command, log: Optional[Path] = None,
                 **options: Any) -> None:
        argv = words(command)
        self.name = shlex.join(argv)
        self._log = open(log, "wb") if log else tempfile.NamedTemporaryFile()
        options.setdefault("stdin", subprocess.DEVNULL)
        self.popen = subprocess.Popen(argv, stdout=self._log.fileno(),
                                      stderr=subprocess.STDOUT, **options)

    def output(self) -> str:
        """All that it has written so far, to either stream."""
        return Path(self._log.name).read_text(errors="replace")

    def expect(self, pattern: str, timeout: float = DEADLINE) -> re.Match[str]:
        """Wait until the output matches; give up at once if it exits."""
        def search() -> Optional[re.Match[str]]:
            status = self.popen.poll()
            match = re.search(pattern, self.output(), re.MULTILINE)
            if not match and status is not None:
                raise CommandError(f"{self.name}: exit status {status} "
                                   f"before {pattern!r}\n{self.output()}")
            return match

        try:
            return wait_for(search, f"{pattern!r} from {self.name}", timeout)
        except TimeoutError as error:
            raise TimeoutError(f"{error}\n{self.output()}") from None

    def wait(self, timeout: float = DEADLINE) -> int:
        return self.popen.wait(timeout)

    def stop(self, how: int = signal.SIGTERM) -> int:
        """Signal it and return its status. Ignoring the signal is an error."""
        self.popen.send_signal(how)
        try:
            return self.wait()
        finally:
            self.popen.kill()

    def __enter__(self) -> "Process":
        return self

    def __exit__(self, *exception: object) -> None:
        with self._log:
            self.stop()
