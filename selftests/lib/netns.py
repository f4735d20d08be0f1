# SPDX-License-Identifier: GPL-2.0-or-later
"""Network namespaces, which stand for hosts, and the wires between them."""

import contextlib
import ctypes
import os
import socket
from pathlib import Path
from typing import Any, Iterator

from .command import Command, Process, Result, run, run_json

CLONE_NEWNET = 0x40000000
_libc = ctypes.CDLL(None, use_errno=True)


def _setns(fd: int) -> None:
    if _libc.setns(fd, CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class Namespace:
    """A named namespace. As a context, it is deleted on the way out."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.path = Path("/run/netns", name)
        run(["ip", "netns", "add", name])
        self.sysctl("net.ipv6.conf.default.accept_dad", 0)
        self.ip("link set lo up")

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Move this thread in. What it opens or starts there stays there."""
        with open("/proc/thread-self/ns/net") as home, self.path.open() as own:
            _setns(own.fileno())
            try:
                yield
            finally:
                _setns(home.fileno())

    def run(self, command: Command, **options: Any) -> Result:
        with self.entered():
            return run(command, **options)

    def run_json(self, command: Command, **options: Any) -> Any:
        with self.entered():
            return run_json(command, **options)

    def start(self, command: Command, **options: Any) -> Process:
        with self.entered():
            return Process(command, **options)

    def socket(self, *args: int) -> socket.socket:
        with self.entered():
            return socket.socket(*args)

    def ip(self, *lines: str) -> str:
        """Run several ip(8) commands for the price of one process."""
        return self.run("ip -batch -", input="\n".join(lines) + "\n").stdout

    def sysctl(self, name: str, value: object) -> None:
        with self.entered():
            Path("/proc/sys", *name.split(".")).write_text(str(value))

    def delete(self) -> None:
        if self.path.exists():
            run(["ip", "netns", "del", self.name])

    def __enter__(self) -> "Namespace":
        return self

    def __exit__(self, *exception: object) -> None:
        self.delete()


# A namespace, the name of the device in it, and that device's addresses.
End = tuple[Namespace, str, list[str]]


def veth(left: End, right: End) -> None:
    """Join two namespaces, and bring both ends up."""
    left[0].ip(f"link add {left[1]} type veth "
               f"peer name {right[1]} netns {right[0].name}")
    for namespace, device, addresses in left, right:
        namespace.ip(*(f"address add {address} dev {device}"
                       for address in addresses), f"link set {device} up")
