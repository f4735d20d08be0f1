# SPDX-License-Identifier: GPL-2.0-or-later
"""Packet capture that needs no process, and so cannot fall behind."""

import contextlib
import mmap
import socket
import struct
from pathlib import Path
from typing import Iterator, NamedTuple

from lib.netns import Namespace

_ETH_P_ALL = 3
_SOL_PACKET, _PACKET_RX_RING, _PACKET_VERSION, _TPACKET_V2 = 263, 5, 10, 1
_SLOT_SIZE, _SLOTS, _BLOCK_SIZE = 2048, 16384, 1 << 16
# Of struct tpacket2_hdr: status, both lengths, offset of the frame, and time.
_SLOT_HEADER = struct.Struct("=IIIH2xII")
_PCAP_HEADER = struct.pack("=IHH8xII", 0xa1b23c4d, 2, 4, _SLOT_SIZE, 1)


class _Record(NamedTuple):
    seconds: int
    nanoseconds: int
    length: int
    frame: bytes


def _read(ring: mmap.mmap) -> Iterator[_Record]:
    for slot in range(0, len(ring), _SLOT_SIZE):
        filled, length, size, offset, seconds, nanoseconds = _SLOT_HEADER.unpack_from(ring, slot)
        if not filled:
            return
        yield _Record(seconds, nanoseconds, length, ring[slot + offset:slot + offset + size])


class Capture(contextlib.ExitStack):
    """The first 16,384 frames of each of some Ethernet devices."""

    def __init__(self, *taps: tuple[Namespace, str]) -> None:
        super().__init__()
        self._rings = [self._open(*tap) for tap in taps]

    def _open(self, host: Namespace, device: str) -> mmap.mmap:
        # A ring takes a copy. A socket's queue would share the packet's pages,
        # in which the host at the far end then decrypts it.
        size = _SLOT_SIZE * _SLOTS
        tap = self.enter_context(host.socket(socket.AF_PACKET, socket.SOCK_RAW))
        tap.setsockopt(_SOL_PACKET, _PACKET_VERSION, _TPACKET_V2)
        tap.setsockopt(_SOL_PACKET, _PACKET_RX_RING,
                       struct.pack("=4I", _BLOCK_SIZE, size // _BLOCK_SIZE, _SLOT_SIZE, _SLOTS))
        tap.bind((device, _ETH_P_ALL))
        return self.enter_context(mmap.mmap(tap.fileno(), size))

    def _records(self) -> list[_Record]:
        return sorted(record for ring in self._rings for record in _read(ring))

    def frames(self) -> list[bytes]:
        """All so far, in order of time."""
        return [record.frame for record in self._records()]

    def save(self, path: Path) -> None:
        path.write_bytes(_PCAP_HEADER + b"".join(
            struct.pack("=4I", r.seconds, r.nanoseconds, len(r.frame), r.length) + r.frame
            for r in self._records()))
