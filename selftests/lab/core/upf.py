# SPDX-License-Identifier: GPL-2.0-or-later
"""The UPF: GTP-U on one side, a TUN device on the other."""

import fcntl
import os
import socket
import struct
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from . import gtpu
from .errors import Refusal

DEVICE = "upf0"
_TUNSETIFF = 0x400454ca
_IFF_TUN, _IFF_NO_PI = 0x0001, 0x1000
_SOURCE_PORT, _DESTINATION_PORT = 0, 2


@dataclass
class Session:
    address: bytes
    teid: int
    default_qfi: int
    voice_qfi: int
    voice_ports: range
    peer: str = ""
    peer_teid: int = 0
    up: Counter[int] = field(default_factory=Counter)
    down: Counter[int] = field(default_factory=Counter)

    def classify(self, packet: bytes, remote_port: int) -> int:
        start = 4 * (packet[0] & 0x0f) + remote_port
        later_fragment = int.from_bytes(packet[6:8], "big") & 0x1fff
        if packet[9] == socket.IPPROTO_UDP and not later_fragment and \
           int.from_bytes(packet[start:start + 2], "big") in self.voice_ports:
            return self.voice_qfi
        return self.default_qfi


class Upf:
    def __init__(self, address: str) -> None:
        self.n3 = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.n3.bind((address, gtpu.PORT))
        self.n6 = os.open("/dev/net/tun", os.O_RDWR)
        fcntl.ioctl(self.n6, _TUNSETIFF, struct.pack(
            "16sH22x", DEVICE.encode(), _IFF_TUN | _IFF_NO_PI))
        self.by_teid: dict[int, Session] = {}
        self.by_address: dict[bytes, Session] = {}
        self.late = 0

    def add(self, session: Session) -> None:
        self.by_teid[session.teid] = session
        self.by_address[session.address] = session

    def remove(self, session: Session) -> None:
        del self.by_teid[session.teid], self.by_address[session.address]

    def counters(self) -> dict[str, Any]:
        return {"unknown_teid": self.late, "sessions": [
            {"address": socket.inet_ntoa(s.address), "up": s.up,
             "down": s.down} for s in self.by_teid.values()]}

    def uplink(self) -> None:
        data, source = self.n3.recvfrom(65535)
        packet = gtpu.parse_uplink(data)
        if packet.kind == gtpu.ECHO_REQUEST:
            self.n3.sendto(gtpu.echo_response(packet.sequence), source)
        if packet.kind != gtpu.G_PDU:
            return
        session = self.by_teid.get(packet.teid)
        if not session:
            # Not refused: it may have been in flight at a release.
            self.late += 1
            return
        user = packet.payload
        if len(user) < 20 or user[0] >> 4 != 4 or \
           user[12:16] != session.address:
            raise Refusal(f"TEID {packet.teid:#x} carries a foreign packet: "
                          f"{user[:24].hex()}")
        qfi = session.classify(user, _DESTINATION_PORT)
        if packet.qfi != qfi:
            raise Refusal(f"uplink has QFI {packet.qfi}, its rule has {qfi}")
        session.up[qfi] += 1
        os.write(self.n6, user)

    def downlink(self) -> None:
        user = os.read(self.n6, 65535)
        session = self.by_address.get(user[16:20])
        if user[0] >> 4 != 4 or not session or not session.peer:
            return
        qfi = session.classify(user, _SOURCE_PORT)
        session.down[qfi] += 1
        self.n3.sendto(gtpu.downlink(session.peer_teid, qfi, user),
                       (session.peer, gtpu.PORT))
