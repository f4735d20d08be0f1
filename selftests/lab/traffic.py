# SPDX-License-Identifier: GPL-2.0-or-later
"""Traffic between a UE and the server, checked at both ends."""

import contextlib
import os
import socket
import threading
import time
from typing import Iterator

from lib.netns import Namespace
from lib.wait import DEADLINE, wait_for

from .network import SERVER

VOICE_PORT = 16400
DATA_PORT = 5001
# An RTP packet with 20 ms of G.711.
VOICE_SIZE = 172
VOICE_INTERVAL = 0.02


class TrafficError(Exception):
    pass


def _socket(host: Namespace, server: str, kind: int) -> socket.socket:
    end = host.socket(socket.AF_INET6 if ":" in server else socket.AF_INET,
                      kind)
    end.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    end.settimeout(DEADLINE)
    return end


def _read(end: socket.socket, size: int) -> bytes:
    with end.makefile("rb") as stream:
        return stream.read(size)


class Traffic:
    def __init__(self, ue: Namespace, internet: Namespace,
                 server: str = SERVER) -> None:
        self._ue, self._internet, self._server = ue, internet, server

    def ping(self, count: int = 3, size: int = 56) -> None:
        self._ue.run(f"ping -nq -A -c {count} -s {size} -w {DEADLINE:.0f} "
                     f"{self._server}")

    @contextlib.contextmanager
    def _udp_pair(self, port: int
                  ) -> Iterator[tuple[socket.socket, socket.socket]]:
        with _socket(self._ue, self._server, socket.SOCK_DGRAM) as near, \
             _socket(self._internet, self._server, socket.SOCK_DGRAM) as far:
            far.bind((self._server, port))
            near.connect((self._server, port))
            yield near, far

    @staticmethod
    def _echo(near: socket.socket, far: socket.socket, size: int) -> str:
        data = os.urandom(size)
        near.send(data)
        received, source = far.recvfrom(65535)
        far.sendto(received, source)
        if near.recv(65535) != data:
            raise TrafficError("a datagram came back changed")
        return str(source[0])

    def udp(self, count: int = 3, port: int = DATA_PORT,
            size: int = VOICE_SIZE) -> str:
        """Echo datagrams, losing none. Return the source the server saw."""
        with self._udp_pair(port) as (near, far):
            return [self._echo(near, far, size) for _ in range(count)][0]

    def wait_restored(self) -> None:
        """Keep trying until a datagram gets there and back."""
        def echoed() -> bool:
            with contextlib.suppress(OSError), \
                 self._udp_pair(DATA_PORT) as pair:
                for end in pair:
                    end.settimeout(0.5)
                return bool(self._echo(*pair, VOICE_SIZE))
            return False

        wait_for(echoed, "traffic to flow again")

    def voice(self, count: int) -> None:
        self.udp(count, VOICE_PORT)

    @contextlib.contextmanager
    def call(self, port: int = VOICE_PORT) -> Iterator[list[float]]:
        """Echo voice while entered, losing none; lists the round trips."""
        trips: list[float] = []
        failures: list[Exception] = []
        hang_up = threading.Event()

        def talk(near: socket.socket, far: socket.socket) -> None:
            try:
                while not trips or not hang_up.wait(VOICE_INTERVAL):
                    start = time.monotonic()
                    self._echo(near, far, VOICE_SIZE)
                    trips.append(time.monotonic() - start)
            except (OSError, TrafficError) as error:
                failures.append(error)

        with self._udp_pair(port) as pair:
            thread = threading.Thread(target=talk, args=pair, daemon=True)
            thread.start()
            try:
                yield trips
            finally:
                hang_up.set()
                thread.join()
        if failures:
            raise TrafficError(f"the call broke after {len(trips)} packets: "
                               f"{failures[0]}")

    def tcp(self, size: int = 100_000) -> None:
        """Send `size` random bytes up, then others down, and compare."""
        with _socket(self._ue, self._server, socket.SOCK_STREAM) as near, \
             _socket(self._internet, self._server, socket.SOCK_STREAM) as door:
            door.bind((self._server, DATA_PORT))
            door.listen()
            near.connect((self._server, DATA_PORT))
            with door.accept()[0] as far:
                far.settimeout(DEADLINE)
                self._transfer(near, far, size)
                self._transfer(far, near, size)

    @staticmethod
    def _transfer(sender: socket.socket, receiver: socket.socket,
                  size: int) -> None:
        data = os.urandom(size)
        thread = threading.Thread(target=sender.sendall, args=(data,),
                                  daemon=True)
        thread.start()
        if _read(receiver, size) != data:
            raise TrafficError("a TCP stream arrived changed")
        thread.join()

    def all(self) -> None:
        self.udp()
        self.tcp()
        self.ping()
