# SPDX-License-Identifier: GPL-2.0-or-later
"""The host under test between two wires, and the measurement itself.

    tester --- access --- [ gateway ] --- core --- tester
    tester --- access --- [ UE, with the application's socket ]
"""

import contextlib
import dataclasses
import socket
import struct
import subprocess
import tempfile
from typing import Iterable, Iterator, Sequence

from lib import BUILD
from lib.netns import Namespace, veth

from .packets import (DUT_MAC, NOBODY_MAC, Damaged, Ethernet, Layer, unwrap,
                      wrap)

HELPERS = BUILD / "selftests/bench"
ETH_P_IP = 0x0800
SO_RCVBUFFORCE = 33
# The IPv4 and UDP headers, which count in a user packet's size.
USER_HEADERS = 28
WARM_UP = 64


@dataclasses.dataclass
class Port:
    """A socket, and the layers around the payload there."""

    socket: socket.socket
    layers: Sequence[Layer]


@dataclasses.dataclass
class Path:
    entry: Port
    exit: Port


class Lost(Exception):
    pass


class Rig(contextlib.ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self.tester = self.enter_context(Namespace("tester"))
        self.host = self.enter_context(Namespace("host"))
        for namespace in self.tester, self.host:
            namespace.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
            namespace.sysctl("net.ipv4.conf.all.rp_filter", 0)
            namespace.sysctl("net.ipv4.conf.default.rp_filter", 0)
        self.host.sysctl("net.ipv4.ip_forward", 1)

    def open(self, namespace: Namespace, *kind: int) -> socket.socket:
        opened = self.enter_context(namespace.socket(*kind))
        opened.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 22)
        return opened

    def tap(self, namespace: Namespace, device: str) -> socket.socket:
        tap = self.open(namespace, socket.AF_PACKET, socket.SOCK_RAW)
        tap.bind((device, ETH_P_IP))
        return tap

    def wire(self, name: str, address: str, neighbour: str) -> socket.socket:
        """Give the host a device, and return the tester's end of it."""
        veth((self.host, name, [f"{address}/24"]), (self.tester, name, []))
        self.host.ip(f"link set {name} address {DUT_MAC}",
                     f"neighbour add {neighbour} lladdr {NOBODY_MAC} dev {name}")
        self.tester.ip(f"link set {name} address 02:00:00:00:00:03")
        return self.tap(self.tester, name)

    def udp(self, local: str, remote: str, port: int) -> socket.socket:
        udp = self.open(self.host, socket.AF_INET, socket.SOCK_DGRAM)
        udp.bind((local, port))
        udp.connect((remote, port))
        return udp

    def bare_wire(self) -> Path:
        """The generator and the sink with no host between them."""
        veth((self.tester, "left", []), (self.tester, "right", []))
        layers = [Ethernet(NOBODY_MAC)]
        return Path(Port(self.tap(self.tester, "left"), layers),
                    Port(self.tap(self.tester, "right"), layers))


def records(stream: bytes) -> Iterator[bytes]:
    at = 0
    while at < len(stream):
        length, = struct.unpack_from("H", stream, at)
        at += 2 + length
        yield stream[at - length:at]


def blast(path: Path, packets: Iterable[bytes]) -> tuple[int, list[bytes]]:
    """Return the nanoseconds that sending took, and what arrived in them."""
    fds = [path.entry.socket.fileno(), path.exit.socket.fileno()]
    # Files, as the other end of a pipe would wake while the clock runs.
    with tempfile.TemporaryFile() as sent, tempfile.TemporaryFile() as arrived:
        sent.writelines(struct.pack("H", len(packet)) + packet
                        for packet in packets)
        sent.seek(0)
        result = subprocess.run([HELPERS / "blast", *map(str, fds)], stdin=sent,
                                stdout=arrived, stderr=subprocess.PIPE,
                                pass_fds=fds)
        if result.returncode:
            raise Lost(result.stderr.decode().strip())
        arrived.seek(0)
        return int(result.stderr), list(records(arrived.read()))


def measure(path: Path, size: int, count: int) -> float:
    """Nanoseconds for each user packet. All must arrive, intact, in order."""
    def payload(number: int) -> bytes:
        return (struct.pack("!I", number) * size)[:size - USER_HEADERS]

    def packets(total: int) -> Iterator[bytes]:
        return (wrap(path.entry.layers, payload(number))
                for number in range(total))

    blast(path, packets(WARM_UP))
    nanoseconds, arrived = blast(path, packets(count))
    intact = 0
    for number, packet in enumerate(arrived):
        with contextlib.suppress(Damaged):
            intact += unwrap(path.exit.layers, packet) == payload(number)
    if intact != count:
        raise Lost(f"of {count} packets {len(arrived)} arrived, {intact} intact")
    return nanoseconds / count
