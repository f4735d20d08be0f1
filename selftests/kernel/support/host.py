# SPDX-License-Identifier: GPL-2.0-or-later
"""Namespaces that are cheap enough to make anew for every case."""

import contextlib
import ctypes
import os
import re
import select
import signal
import socket
import subprocess
import traceback
from pathlib import Path

from lib import ktap
from lib.netns import CLONE_NEWNET, Namespace
from lib.wait import DEADLINE, wait_for

from .netlink import N3AN, Family
from .packets import packed

RTF_LOCAL = 0x80000000

# Packets that are sent from one CPU stay in order, so that a packet which
# follows proves that an earlier one will never come.
CPUS = os.sched_getaffinity(0)
os.sched_setaffinity(0, {min(CPUS)})

_libc = ctypes.CDLL(None, use_errno=True)


def unshare(flags):
    if _libc.unshare(flags):
        raise OSError(ctypes.get_errno(), "unshare")


class Host(Namespace):
    """An unnamed namespace that lasts, with all opened in it, for a case."""

    def __init__(self):
        self._owned = contextlib.ExitStack()
        ktap.defer(self.delete)
        self.path = Path("/proc/thread-self/ns/net")
        with self.entered():
            unshare(CLONE_NEWNET)
            handle = self.own(self.path.open())
            self._ip = self.own(subprocess.Popen(
                ["ip", "-oneline", "-batch", "-"], stdin=subprocess.PIPE,
                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True))
        # Forked children hold its input open, so it may see no end of file.
        self._owned.callback(self._ip.kill)
        self.name = f"/proc/{os.getpid()}/fd/{handle.fileno()}"
        self.path = Path(self.name)
        # Only a case's own packets may reach a counter.
        self.sysctl("net.ipv6.conf.default.accept_dad", 0)
        self.sysctl("net.ipv6.conf.default.addr_gen_mode", 1)
        self.sysctl("net.ipv6.conf.default.router_solicitations", 0)
        self.sysctl("net.ipv4.icmp_ratemask", 0)
        self.sysctl("net.ipv6.icmp.ratelimit", 0)
        self.ip("link set lo up")

    def own(self, resource):
        return self._owned.enter_context(resource)

    def delete(self):
        self._owned.close()

    def disown(self):
        """In a child, close what would keep the namespace alive."""
        self._ip.returncode = 0
        self.delete()

    def ip(self, *lines):
        """Feed one long-lived ip(8); a query for lo ends its answer."""
        self._ip.stdin.write("\n".join([*lines, "link show lo\n"]))
        self._ip.stdin.flush()
        output = ""
        for line in self._ip.stdout:
            if line.startswith("1: lo: "):
                break
            output += line
        else:
            raise AssertionError(f"ip {lines}: {output}")
        for address in re.findall(r"address add ([\w:]*:[\w:]*)", " ".join(lines)):
            wait_for(lambda: self._is_local(address), f"{address} to be usable")
        return output

    def _is_local(self, address):
        """A work item adds an IPv6 address's local route, even without DAD."""
        with self.entered(), open("/proc/thread-self/net/ipv6_route") as file:
            return any(route[0] == packed(address).hex() and int(route[8], 16) & RTF_LOCAL
                       for route in map(str.split, file))

    def bound(self, address, port=0, kind=socket.SOCK_DGRAM):
        sock = self.socket(socket.AF_INET6 if ":" in address
                           else socket.AF_INET, kind)
        sock.bind((address, port))
        return sock

    def socket(self, *args):
        sock = self.own(super().socket(*args))
        sock.settimeout(DEADLINE)
        return sock

    def family(self, spec=N3AN):
        with self.entered():
            return self.own(contextlib.closing(Family(spec)))

    def ifindex(self, name):
        with self.entered():
            return socket.if_nametoindex(name)

    def forward(self):
        self.sysctl("net.ipv4.ip_forward", 1)
        self.sysctl("net.ipv6.conf.all.forwarding", 1)

    def xfrm_errors(self):
        """The counters of /proc/net/xfrm_stat that are not zero."""
        with self.entered(), open("/proc/thread-self/net/xfrm_stat") as file:
            return {name: int(value) for name, value in map(str.split, file)
                    if int(value)}


class Child:
    """body() in a forked process on any CPU. It fails by raising."""

    def __init__(self, body):
        self.pid = os.fork()
        if not self.pid:
            self._run(body)
        ktap.defer(self._kill)

    @staticmethod
    def _run(body):
        try:
            os.sched_setaffinity(0, CPUS)
            body()
            os._exit(0)
        except Exception:
            ktap.note(traceback.format_exc())
        finally:
            os._exit(1)

    def _kill(self):
        if self.pid:
            os.kill(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)

    def join(self):
        pid, self.pid = self.pid, 0
        ktap.eq(os.waitpid(pid, 0)[1], 0, "status of the child")


class Load(Child):
    """A child that calls first(), then repeats step() until stop()."""

    def __init__(self, step, first=lambda: None):
        self._control, theirs = socket.socketpair()

        def repeat():
            first()
            step()
            theirs.send(b"started")
            while not select.select([theirs], [], [], 0)[0]:
                step()

        with theirs:
            super().__init__(repeat)
        ktap.enter(self._control).settimeout(DEADLINE)
        assert self._control.recv(16), "the load did not start"

    def check(self):
        """Raise if a step has failed."""
        if select.select([self._control], [], [], 0)[0]:
            self.join()

    def stop(self):
        with contextlib.suppress(BrokenPipeError):
            self._control.send(b"stop")
        self.join()
