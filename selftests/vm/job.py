# SPDX-License-Identifier: GPL-2.0-or-later
"""A command to run, wherever it runs, and how it ended."""

import dataclasses
import os
import re
import selectors
import subprocess
import time
from pathlib import Path
from typing import Callable, Optional

from lib import BUILD, TOP

CACHE = Path(os.environ.get("N3AN_CACHE") or Path(
    os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "n3an"))
SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin"

KERNEL_COMPLAINT = re.compile(
    r"WARNING:|BUG:|Oops|UBSAN:|Kernel panic|Call Trace:|cut here|"
    r"general protection fault|detected stall|blocked for more than|"
    r"unregister_netdevice: waiting|unreferenced object|"
    r"suspected memory leak|[Kk]ernel memory leak detector disabled|"
    r"leaked reference|Out of memory: Killed")

Sink = Callable[[bytes], object]


class SetupError(Exception):
    """The job could not be started."""


@dataclasses.dataclass
class Job:
    command: list[str]
    results: Path
    timeout: Optional[float] = None
    # Directories with a guest-packages file.
    overlays: list[Path] = dataclasses.field(default_factory=list)
    cpus: int = 1
    memory: int = 2048
    # Make one guest nanosecond one instruction.
    icount: bool = False

    def environment(self, kernel: str) -> dict[str, str]:
        return {
            **{name: value for name, value in os.environ.items()
               if name.startswith("N3AN_") or name == "TERM"},
            "PATH": f"{BUILD}/bin:{SYSTEM_PATH}",
            "LANG": "C.UTF-8",
            "IP_LIB_DIR": f"{BUILD}/lib/ip",
            "PYTHONPATH": f"{TOP}/selftests",
            "PYTHONUNBUFFERED": "1",
            "N3AN_TOP": str(TOP),
            "N3AN_CACHE": str(CACHE),
            "N3AN_KERNEL": kernel,
            "N3AN_RESULTS": str(self.results),
        }


@dataclasses.dataclass
class Outcome:
    # None if the command did not reach its end.
    status: Optional[int]
    # What went wrong around the command, with the evidence.
    problem: str = ""


def cached(*what: object) -> Path:
    """Ask the cache for a directory, filling it if need be."""
    result = subprocess.run([str(TOP / "selftests/vm/cache"), *map(str, what)],
                            stdout=subprocess.PIPE, text=True)
    if result.returncode:
        raise SetupError(f"cannot prepare {' '.join(map(str, what))}")
    return Path(result.stdout.strip())


def module_tree(kernel: str) -> Path:
    """What stands in for /lib/modules/RELEASE, with our modules in it."""
    trees = list(BUILD.glob(f"modules/{kernel}/root/lib/modules/*"))
    if len(trees) != 1:
        raise SetupError(f"run \"make modules KERNEL={kernel}\" first")
    return trees[0]


def kernel_complaint(log: str) -> str:
    """The log from just before the kernel's first complaint, if it has one."""
    lines = log.splitlines()
    for number, line in enumerate(lines):
        if KERNEL_COMPLAINT.search(line):
            return "\n".join(["the kernel complained:",
                              *lines[max(number - 5, 0):number + 120]])
    return ""


def relay(process: "subprocess.Popen[bytes]", sink: Sink,
          timeout: Optional[float]) -> bool:
    """Pass a process's output on until it exits. False if time ran out."""
    end = time.monotonic() + (timeout or float("inf"))
    with selectors.DefaultSelector() as selector:
        if process.stdout:
            selector.register(process.stdout, selectors.EVENT_READ)
        while time.monotonic() < end:
            # Not until end of file: an orphan may hold the pipe open.
            exited = process.poll() is not None
            ready = selector.select(0 if exited else 0.1)
            if exited and not ready:
                return True
            for key, _ in ready:
                if data := os.read(key.fd, 65536):
                    sink(data)
                else:
                    selector.unregister(key.fileobj)
    return False
