# SPDX-License-Identifier: GPL-2.0-or-later
"""Run a job in QEMU, on a disposable copy of the host's root.

The guest has no network device, and can write only to the job's results.
"""

import contextlib
import fcntl
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Optional

from lib import TOP

from .job import (CACHE, Job, Outcome, Sink, cached, kernel_complaint,
                  module_tree, relay)

BOOT_MODULES = ["virtio_pci", "9pnet_virtio", "9p", "overlay"]
BOOT_ARGUMENTS = [
    "console=ttyS0", "loglevel=7", "printk.devkmsg=on",
    "panic=-1", "oops=panic", "panic_on_warn=1", "reboot=t",
    # A busy host starves the guest, which must not take that for a fault.
    "no_timer_check", "tsc=reliable", "nowatchdog",
    "rcupdate.rcu_cpu_stall_timeout=120",
    # The rest only saves time.
    "mitigations=off", "cryptomgr.notests", "audit=0", "lsm=capability",
    "init_on_alloc=0", "rcupdate.rcu_expedited=1",
]
# Wide vectors are slow to emulate, and AES-NI is not.
EMULATED = ["-accel", "tcg", "-cpu", "Westmere,+rdrand"]
# "rep movsb" would count once for every byte. Idle time stays real: skipping
# it would expire every timeout while the guest waits for a file.
COUNTED = ["-accel", "tcg", "-cpu", "max,-erms,-fsrm", "-icount", "shift=0"]
NATIVE = ["-accel", "kvm", "-cpu", "host"]
KVM_TRIAL_SECONDS = 15
HANG_REPORT_SECONDS = 10


def boot_modules(tree: Path) -> list[Path]:
    """The modules that mount the root, each after those that it needs."""
    order: dict[Path, None] = {}
    for line in (tree / "modules.dep").read_text().splitlines():
        files = line.replace(":", "").split()
        if Path(files[0]).stem in BOOT_MODULES:
            order.update(dict.fromkeys(tree / file for file in files[::-1]))
    return list(order)


def write_initramfs(scratch: Path, tree: Path, settings: str) -> None:
    root = scratch / "root"
    (root / "bin").mkdir(parents=True)
    (root / "modules").mkdir()
    shutil.copy("/bin/busybox", root / "bin")
    shutil.copy(TOP / "selftests/vm/init", root)
    (root / "job").write_text(settings)
    for number, module in enumerate(boot_modules(tree)):
        shutil.copy(module, root / "modules" / f"{number:02}-{module.name}")
    names = "\n".join(str(path.relative_to(root))
                      for path in sorted(root.rglob("*")))
    subprocess.run(["cpio", "--quiet", "-o", "-H", "newc", "-R", "0:0",
                    "-O", "../initramfs"], cwd=root, input=names.encode(),
                   check=True)


def escaped(path: Path) -> str:
    return str(path).replace(",", ",,")


def share(tag: str, path: Path, readonly: bool) -> list[str]:
    return ["-virtfs", f"local,path={escaped(path)},mount_tag={tag},"
            "security_model=none,multidevs=remap,"
            f"readonly={'on' if readonly else 'off'}"]


class Guest:
    """One boot. Without a sink, the job is given the user's terminal."""

    def __init__(self, kernel: str, job: Job, sink: Optional[Sink]) -> None:
        self.kernel = kernel
        self.job = job
        self.sink = sink
        self.cached = cached("kernel", kernel)
        self.tree = module_tree(kernel)
        self.log = job.results / "console.log"
        self.layers = {f"layer{number}": cached("overlay", suite)
                       for number, suite in enumerate(job.overlays)}
        self.layers["host"] = Path("/")

    def settings(self) -> str:
        """The shell text that tells init and supervise what to do."""
        size = shutil.get_terminal_size()
        private = {
            "LAYERS": " ".join(self.layers),
            "MODULES": str(self.tree),
            "WORKDIR": os.getcwd(),
            "TERMINAL": "" if self.sink else f"{size.lines} {size.columns}",
        }
        public = {**self.job.environment(self.kernel), "HOME": "/run"}
        if self.job.icount:
            public["N3AN_ICOUNT"] = "1"
        lines = [f"{name}={shlex.quote(value)}"
                 for name, value in {**private, **public}.items()]
        return "\n".join([*lines, f"export {' '.join(public)}",
                          f"set -- {shlex.join(self.job.command)}", ""])

    def qemu(self, scratch: Path, processor: list[str]) -> list[str]:
        job = self.job
        command = [
            "qemu-system-x86_64", "-nodefaults", "-no-user-config",
            "-no-reboot", "-display", "none", "-nic", "none",
            "-machine", "q35,sata=off,smbus=off,i8042=off", *processor,
            "-smp", str(1 if job.icount else job.cpus), "-m", str(job.memory),
            "-kernel", str(self.cached / "image"),
            "-initrd", str(scratch / "initramfs"),
            "-append", " ".join(BOOT_ARGUMENTS),
            "-chardev", f"pipe,id=log,path={escaped(scratch)}/console",
            "-chardev", "stdio,id=job,signal=off",
            "-serial", "chardev:log", "-serial", "chardev:job",
            *share("results", job.results, readonly=False),
        ]
        for tag, path in self.layers.items():
            command += share(tag, path, readonly=True)
        return command

    def supervise(self, scratch: Path, processor: list[str]) -> bool:
        """Boot, and return whether the guest stopped in time."""
        sink = self.sink or (lambda data: None)
        pipe = subprocess.PIPE if self.sink else None
        with subprocess.Popen(self.qemu(scratch, processor), stdin=pipe,
                              stdout=pipe) as qemu:
            try:
                if relay(qemu, sink, self.job.timeout):
                    return True
                with open(scratch / "console.in", "r+b", 0) as console:
                    console.write(b"\n")
                    relay(qemu, sink, HANG_REPORT_SECONDS)
                return False
            finally:
                qemu.terminate()

    def boot(self, processor: list[str]) -> Outcome:
        self.job.results.mkdir(parents=True, exist_ok=True)
        self.log.write_text("")
        with tempfile.TemporaryDirectory(prefix="n3an-") as name:
            scratch = Path(name)
            write_initramfs(scratch, self.tree, self.settings())
            os.mkfifo(scratch / "console.in")
            (scratch / "console.out").symlink_to(self.log)
            in_time = self.supervise(scratch, processor)
        return self.judge(in_time)

    def judge(self, in_time: bool) -> Outcome:
        log = self.log.read_text(errors="replace")
        end = re.search(r"n3an-guest: exit status (\d+)", log)
        if end and in_time:
            return Outcome(int(end[1]), kernel_complaint(log))
        if in_time and (complaint := kernel_complaint(log)):
            return Outcome(None, complaint)
        what = ("stopped early" if in_time else
                f"hung: no end after {self.job.timeout:g} s")
        return Outcome(None, "\n".join([
            f"the guest {what}; from {self.log}:", *log.splitlines()[-100:]]))


def kvm_works(kernel: str) -> bool:
    """Some hosts offer KVM and then hang its guests: try once a host boot."""
    if not os.access("/dev/kvm", os.R_OK | os.W_OK):
        return False
    boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    with contextlib.ExitStack() as stack:
        verdicts = stack.enter_context(open(CACHE / "kvm", "a+"))
        fcntl.flock(verdicts, fcntl.LOCK_EX)
        verdicts.seek(0)
        tried, _, verdict = verdicts.read().partition(" ")
        if tried != boot:
            results = stack.enter_context(tempfile.TemporaryDirectory())
            trial = Job(["true"], Path(results), KVM_TRIAL_SECONDS)
            outcome = Guest(kernel, trial, lambda data: None).boot(NATIVE)
            verdict = "works" if outcome == Outcome(0) else "fails"
            verdicts.truncate(0)
            verdicts.write(f"{boot} {verdict}")
    return verdict == "works"


def run(kernel: str, job: Job, sink: Optional[Sink]) -> Outcome:
    guest = Guest(kernel, job, sink)
    if job.icount:
        return guest.boot(COUNTED)
    emulate = os.environ.get("N3AN_ACCEL") == "tcg" or not kvm_works(kernel)
    return guest.boot(EMULATED if emulate else NATIVE)
