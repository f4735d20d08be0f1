# SPDX-License-Identifier: GPL-2.0-or-later
"""Run a job without QEMU: as it is, or on the running kernel."""

import contextlib
import dataclasses
import os
import signal
import subprocess
from typing import Optional

from lib import TOP

from .job import (Job, Outcome, SetupError, Sink, cached, kernel_complaint,
                  module_tree, relay)


def run_plain(job: Job, sink: Optional[Sink], kernel: str = "") -> Outcome:
    job.results.mkdir(parents=True, exist_ok=True)
    environment = {**os.environ, **job.environment(kernel)}
    # A suite that calls make is no part of the make that called it.
    for name in "MAKEFLAGS", "MAKELEVEL", "KERNEL", "SUITE", "CASE", "T":
        environment.pop(name, None)
    if not sink:
        return Outcome(subprocess.call(job.command, env=environment))
    with subprocess.Popen(job.command, env=environment, start_new_session=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as process:
        try:
            if relay(process, sink, job.timeout):
                return Outcome(process.returncode)
            return Outcome(None, f"hung: no end after {job.timeout:g} s")
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def read_records(log: int) -> str:
    records = []
    while True:
        try:
            records.append(os.read(log, 8192).partition(b";")[2])
        except BrokenPipeError:
            continue  # The oldest were overwritten.
        except BlockingIOError:
            return b"".join(records).decode(errors="replace")


def run_on_running_kernel(job: Job, sink: Optional[Sink]) -> Outcome:
    """Load our modules here, and keep the job in namespaces of its own."""
    if os.geteuid():
        raise SetupError("loading modules into the running kernel needs root")
    if os.path.exists("/sys/module/n3an"):
        raise SetupError("n3an is loaded, and may be in use: unload it first")
    confined = dataclasses.replace(job, command=[
        "unshare", "--net", "--mount", "--pid", "--kill-child", "--mount-proc",
        str(TOP / "selftests/vm/confine"), str(module_tree("running")),
        ":".join(str(cached("overlay", suite)) for suite in job.overlays),
        *job.command])
    log = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
    try:
        os.lseek(log, 0, os.SEEK_END)
        outcome = run_plain(confined, sink, "running")
        return Outcome(outcome.status,
                       kernel_complaint(read_records(log)) or outcome.problem)
    finally:
        os.close(log)
