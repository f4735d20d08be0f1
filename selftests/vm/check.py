# SPDX-License-Identifier: GPL-2.0-or-later
"""Run suites in guests, and count their cases."""

import argparse
import concurrent.futures
import dataclasses
import os
import re
import shutil
import subprocess
import sys
import textwrap
import time
from pathlib import Path

from lib import BUILD, TOP

from .job import Job, Outcome, SetupError, cached
from .run import run_job, show
from .suite import Suite, in_series, select

DEBUG_SLOWDOWN = 3
SUITES_A_BOOT = 7


@dataclasses.dataclass
class Tally:
    passed: int = 0
    skipped: int = 0
    failures: list[str] = dataclasses.field(default_factory=list)


def tally(output: str, outcome: Outcome) -> Tally:
    """Count the cases. A suite that went wrong as a whole adds a failure."""
    result = Tally()
    cases = re.findall(r"^(not )?ok \d+(?: -)? ?(.*)", output, re.MULTILINE)
    for failed, name in cases:
        # cmocka calls a skipped case "not ok".
        if re.search(r"# SKIP\b", name, re.IGNORECASE):
            result.skipped += 1
        elif failed:
            result.failures.append(name)
        else:
            result.passed += 1
    plans = list(map(int, re.findall(r"^1\.\.(\d+)", output, re.MULTILINE)))
    planned = sum(plans)
    if outcome.problem:
        result.failures.append(re.split(r"[;\n]|:$", outcome.problem,
                                        flags=re.MULTILINE)[0])
    elif 0 in plans or (not result.passed and not result.failures):
        result.failures.append("the suite ran nothing")
    elif planned != len(cases):
        result.failures.append(f"{len(cases)} results for a plan of {planned}")
    elif outcome.status and not result.failures:
        result.failures.append(f"exit status {outcome.status}")
    return result


@dataclasses.dataclass
class Run:
    """One suite on one kernel."""

    suite: Suite
    kernel: str
    output: str = ""
    seconds: float = 0
    result: Tally = dataclasses.field(default_factory=Tally)

    def __str__(self) -> str:
        where = "" if self.kernel == "host" else f" on {self.kernel}"
        return self.suite.name + where

    def execute(self, root: Path, live: bool) -> "Run":
        suite = self.suite
        results = root / self.kernel / suite.name
        shutil.rmtree(results, ignore_errors=True)
        results.mkdir(parents=True)
        job = Job(suite.command, results, suite.timeout, suite.overlays,
                  suite.cpus, suite.memory)
        if self.kernel == "debug":
            job.timeout = suite.timeout * DEBUG_SLOWDOWN
        log = results / "output.log"
        start = time.monotonic()
        with open(log, "wb", 0) as file:
            def sink(data: bytes) -> None:
                file.write(data)
                if live:
                    show(data)

            outcome = run_job(self.kernel, job, sink)
            self.result = tally(log.read_text(errors="replace"), outcome)
            if outcome.problem:
                sink(textwrap.indent(f"\n{outcome.problem}\n", "# ").encode())
        self.seconds = time.monotonic() - start
        self.output = log.read_text(errors="replace")
        return self


def kernels_for(suite: Suite, wanted: list[str], named: bool) -> list[str]:
    """A suite that is named runs on any kernel that is asked for."""
    if suite.kernels == ["host"]:
        return ["host"] if named or wanted != ["debug"] else []
    usual = [kernel for kernel in suite.kernels if kernel != "debug"]
    if not wanted:
        return usual or (suite.kernels if named else [])
    return [kernel for kernel in wanted if named or kernel in suite.kernels or
            (kernel == "running" and usual)]


def plan(names: list[str], kernels: list[str], slow: bool) -> list[Run]:
    runs = []
    for suite in select(names):
        if not names and suite.slow != slow:
            continue
        named = any(suite.name in name for name in names)
        runs += [Run(suite, kernel)
                 for kernel in kernels_for(suite, kernels, named)]
    if not runs:
        raise SetupError("no suite to run")
    return runs


def share_boots(runs: list[Run]) -> list[Run]:
    """A boot costs more than most kernel suites, so they share a few."""
    series: dict[tuple[str, int], list[Suite]] = {}
    for run in runs:
        if run.suite.name.startswith("kernel/"):
            series.setdefault((run.kernel, run.suite.cpus), []).append(run.suite)
    return [Run(in_series(suites[first:first + SUITES_A_BOOT]), kernel)
            for (kernel, _), suites in series.items()
            for first in range(0, len(suites), SUITES_A_BOOT)] + \
        [run for run in runs if not run.suite.name.startswith("kernel/")]


def build(runs: list[Run], jobs: int) -> None:
    targets = {need for run in runs for need in run.suite.needs}
    targets |= {f"guest-{run.kernel}" for run in runs if run.kernel != "host"}
    environment = dict(os.environ)
    # The jobserver's descriptors do not reach this far; the variables must.
    environment["MAKEFLAGS"] = "".join(
        environment.get("MAKEFLAGS", "").partition(" -- ")[1:])
    print("Building...", file=sys.stderr)
    if subprocess.call(["make", "-s", f"-j{jobs}", "-C", TOP,
                        *sorted(targets)], env=environment, stdout=sys.stderr):
        raise SetupError("the build failed")
    for overlay in {path for run in runs for path in run.suite.overlays}:
        cached("overlay", overlay)


def run_all(runs: list[Run], results: Path, jobs: int) -> None:
    """Report in KTAP, showing a suite's own output only if it failed."""
    print(f"KTAP version 1\n1..{len(runs)}", flush=True)
    pool = concurrent.futures.ThreadPoolExecutor(jobs)
    try:
        pending = [pool.submit(run.execute, results, False) for run in runs]
        for number, done in enumerate(
                concurrent.futures.as_completed(pending), 1):
            run = done.result()
            failed = run.result.failures
            if failed or run.result.skipped:
                print(textwrap.indent(run.output.rstrip(), "  "))
            print(f"{'not ok' if failed else 'ok'} {number} {run} "
                  f"# {run.result.passed} passed in {run.seconds:.0f} s",
                  flush=True)
    finally:
        pool.shutdown(cancel_futures=True)


def summarise(runs: list[Run]) -> int:
    failures = [f"# FAILED {run}: {failure}"
                for run in runs for failure in run.result.failures]
    print(*failures, f"{sum(run.result.passed for run in runs)} passed, "
          f"{len(failures)} failed, "
          f"{sum(run.result.skipped for run in runs)} skipped", sep="\n")
    return 1 if failures else 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="check", description=__doc__)
    add = parser.add_argument
    add("--kernel", action="append", default=[],
        choices=["6.1", "6.12", "debug", "running"])
    add("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    add("--results", type=Path, default=BUILD / "results", metavar="DIR")
    add("--slow", action="store_true", help="the slow suites, in place of the others")
    add("--no-build", action="store_true")
    add("suites", nargs="*", help="such as kernel/steering, or kernel")
    args = parser.parse_args()
    try:
        runs = share_boots(plan(args.suites, args.kernel, args.slow))
        if not args.no_build:
            build(runs, args.jobs)
    except SetupError as error:
        print(f"check: {error}", file=sys.stderr)
        return 2
    if len(runs) == 1:
        runs[0].execute(args.results.resolve(), live=True)
    else:
        # The running kernel has one copy of the modules.
        run_all(runs, args.results.resolve(),
                1 if "running" in args.kernel else args.jobs)
    return summarise(runs)
