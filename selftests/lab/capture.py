# SPDX-License-Identifier: GPL-2.0-or-later
"""Packet capture that misses nothing and needs no process."""

import contextlib
import socket
import struct
from pathlib import Path

from lib.netns import Namespace

_ETH_P_ALL = 3
_SO_TIMESTAMP, _SO_RCVBUFFORCE = 29, 33
_SOL_PACKET, _PACKET_STATISTICS = 263, 6
_ROOM = 128 << 20
_SNAP = 1 << 18
_PCAP_HEADER = struct.pack("=IHH8xII", 0xa1b2c3d4, 2, 4, _SNAP, 1)


class Capture(contextlib.ExitStack):
    """Frames of Ethernet devices. They wait in the kernel until asked for."""

    def __init__(self, *taps: tuple[Namespace, str]) -> None:
        super().__init__()
        self._records: list[tuple[int, int, bytes]] = []
        self._taps = [self._open(*tap) for tap in taps]

    def _open(self, host: Namespace, device: str) -> socket.socket:
        tap = self.enter_context(host.socket(socket.AF_PACKET,
                                             socket.SOCK_RAW))
        tap.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _ROOM)
        tap.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        tap.bind((device, _ETH_P_ALL))
        tap.setblocking(False)
        return tap

    def _drain(self, tap: socket.socket) -> None:
        with contextlib.suppress(BlockingIOError):
            while True:
                frame, ancillary, _, _ = tap.recvmsg(_SNAP, 64)
                seconds, micro = struct.unpack("@ll", ancillary[0][2])
                self._records.append((seconds, micro, frame))
        _, lost = struct.unpack("=II", tap.getsockopt(
            _SOL_PACKET, _PACKET_STATISTICS, 8))
        if lost:
            raise OverflowError(f"the capture missed {lost} frames")

    def frames(self) -> list[bytes]:
        """All so far, in order of time."""
        for tap in self._taps:
            self._drain(tap)
        self._records.sort(key=lambda record: record[:2])
        return [record[2] for record in self._records]

    def save(self, path: Path) -> None:
        self.frames()
        path.write_bytes(_PCAP_HEADER + b"".join(
            struct.pack("=4I", seconds, micro, len(frame), len(frame)) + frame
            for seconds, micro, frame in self._records))
