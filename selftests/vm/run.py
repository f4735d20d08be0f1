# SPDX-License-Identifier: GPL-2.0-or-later
"""Run a command, or a shell, in a guest with the built programs and modules.

The exit status is the command's, or 125 if the kernel complained, the guest
hung or it could not be started.
"""

import argparse
import sys
from pathlib import Path
from typing import Optional

from lib import BUILD

from . import guest, host
from .job import Job, Outcome, SetupError, Sink

RUNNER_FAILED = 125


def run_job(kernel: str, job: Job, sink: Optional[Sink]) -> Outcome:
    try:
        if kernel == "host":
            return host.run_plain(job, sink)
        if kernel == "running":
            return host.run_on_running_kernel(job, sink)
        return guest.run(kernel, job, sink)
    except (SetupError, OSError) as error:
        return Outcome(None, f"cannot start: {error}")


def show(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="run", description=__doc__)
    add = parser.add_argument
    add("--kernel", default="6.12",
        choices=["6.1", "6.12", "debug", "running"])
    add("--results", type=Path, default=BUILD / "results/run", metavar="DIR",
        help="the one directory that the guest can write to")
    add("--overlay", type=Path, action="append", default=[], metavar="DIR",
        help="add the packages of DIR/guest-packages")
    add("--timeout", type=float, metavar="SECONDS")
    add("--cpus", type=int, default=Job.cpus)
    add("--memory", type=int, default=Job.memory, metavar="MIB")
    add("--icount", action="store_true",
        help="one CPU, and one instruction each nanosecond")
    add("--terminal", action="store_true",
        help="give the command this terminal")
    add("command", nargs=argparse.REMAINDER, help="the default is a shell")
    return parser.parse_args()


def main() -> int:
    args = parse_arguments()
    job = Job(args.command or ["bash", "--norc"], args.results.resolve(),
              args.timeout, args.overlay, args.cpus, args.memory, args.icount)
    terminal = args.terminal or not args.command
    outcome = run_job(args.kernel, job, None if terminal else show)
    if outcome.problem or outcome.status is None:
        print(outcome.problem, file=sys.stderr)
        return RUNNER_FAILED
    return outcome.status
