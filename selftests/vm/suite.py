# SPDX-License-Identifier: GPL-2.0-or-later
"""Find the suites, and learn from each where and how it runs."""

import dataclasses
import os
import re
import shlex
from pathlib import Path
from typing import Iterator

from lib import BUILD, TOP

from .job import SetupError

SELFTESTS = TOP / "selftests"
BOTH = "6.1,6.12"
# Each directory's kernels, unless a suite says otherwise. The order is that
# of running: the slowest first, so that no processor idles at the end.
DIRECTORIES = {
    "interop": "6.12",
    "e2e": BOTH,
    "build": "host",
    "kernel": BOTH + ",debug",
    "tools": BOTH,
    "auth": "6.12",
}
# ASan cannot place its shadow under the widest address randomisation.
FIXED_ADDRESSES = ["setarch", "-R"]


@dataclasses.dataclass
class Suite:
    name: str
    command: list[str]
    kernels: list[str]
    timeout: int = 600
    cpus: int = 1
    memory: int = 2048
    slow: bool = False
    overlays: list[Path] = dataclasses.field(default_factory=list)
    # What make must build first.
    needs: list[str] = dataclasses.field(default_factory=list)

    def configure(self, setting: str) -> None:
        key, _, value = setting.partition("=")
        if key == "kernels" and re.fullmatch(
                r"host|((6\.1|6\.12|debug)(,|$))+", value):
            self.kernels = value.split(",")
        elif setting == "slow":
            self.slow = True
        elif key == "needs":
            self.needs += value.split(",")
        elif key == "overlay":
            self.overlays.append(SELFTESTS / value)
        elif key in ("timeout", "cpus", "memory") and value.isdigit():
            setattr(self, key, int(value))
        else:
            raise SetupError(f"{self.name}: bad setting \"{setting}\"")


def script(path: Path) -> Suite:
    directory = path.parent.name
    suite = Suite(f"{directory}/{path.stem}", [str(path)],
                  DIRECTORIES.get(directory, "6.12").split(","),
                  needs=["cli" if directory == "kernel" else "userspace",
                         f"helpers-{directory}"])
    if directory in ("e2e", "interop"):
        suite.needs.append("helpers-lab")
    if (path.parent / "guest-packages").exists():
        suite.overlays.append(path.parent)
    for line in re.findall(r"^# suite: (.*)", path.read_text(errors="replace"),
                           re.MULTILINE)[:1]:
        for setting in line.split():
            suite.configure(setting)
    return suite


def native(source: Path, *wrapper: str) -> Suite:
    kind = source.parent.name
    program = BUILD / "selftests" / kind / source.stem
    return Suite(f"{kind}/{source.stem.rpartition('_')[0]}",
                 [*FIXED_ADDRESSES, *wrapper, str(program)], ["host"],
                 needs=[str(program.relative_to(TOP))])


def in_series(suites: list[Suite]) -> Suite:
    """One suite that runs these in turn, and fails if any of them does."""
    if len(suites) == 1:
        return suites[0]
    steps = "".join(f"echo \"# {suite.name}, at $SECONDS s\"\n"
                    f"{shlex.join(suite.command)} || status=1\n" for suite in suites)
    return Suite(f"{suites[0].name}+{len(suites) - 1}",
                 ["bash", "-c", f"status=0\n{steps}exit $status"], suites[0].kernels,
                 timeout=2 * max(suite.timeout for suite in suites),
                 memory=max(suite.memory for suite in suites),
                 overlays=sorted({path for suite in suites for path in suite.overlays}),
                 needs=[need for suite in suites for need in suite.needs])


def discover() -> Iterator[Suite]:
    for directory in DIRECTORIES:
        for path in sorted(SELFTESTS.glob(f"{directory}/*")):
            if (path.is_file() and os.access(path, os.X_OK) and
                    path.name != "prepare"):
                yield script(path)
    for source in sorted(SELFTESTS.glob("fuzz/*_fuzz.c")):
        yield native(source, str(SELFTESTS / "vm/fuzz"))
    for source in sorted(SELFTESTS.glob("unit/*_test.c")):
        yield native(source, "env", "CMOCKA_MESSAGE_OUTPUT=TAP")


def select(names: list[str]) -> list[Suite]:
    """Each name is a directory, a suite in one, or a path with a "./"."""
    known = list(discover())
    chosen = []
    for name in names:
        if name.startswith(("/", "./")) and os.path.isfile(name):
            chosen.append(script(Path(name).resolve()))
            continue
        bare = re.sub(r"^selftests/|\.(py|sh)$|/$", "", name)
        found = [suite for suite in known
                 if bare in (suite.name, suite.name.partition("/")[0])]
        if not found:
            raise SetupError(f"no suite \"{name}\"; there are: " +
                             " ".join(suite.name for suite in known))
        chosen += [suite for suite in found if suite not in chosen]
    return chosen if names else known
