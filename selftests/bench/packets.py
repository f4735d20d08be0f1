# SPDX-License-Identifier: GPL-2.0-or-later
"""The layers that the tester puts on a packet, and takes off to check it."""

import dataclasses
import socket
import struct
from typing import Protocol, Sequence

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

# AES-128 key, then the salt (RFC 4106).
ESP_KEY = bytes(range(20))
CIPHER = AESGCM(ESP_KEY[:16])
DUT_MAC = "02:00:00:00:00:01"
# No device has it, so the tester's own IP stack drops what it captures.
NOBODY_MAC = "02:00:00:00:00:02"


class Damaged(Exception):
    pass


def require(condition: bool) -> None:
    if not condition:
        raise Damaged


class Layer(Protocol):
    def wrap(self, payload: bytes) -> bytes:
        """Return the payload with this layer around it."""

    def unwrap(self, packet: bytes) -> bytes:
        """Return the payload, or raise Damaged."""


def checksum(header: bytes) -> int:
    return -int.from_bytes(header, "big") % 0xffff


@dataclasses.dataclass
class Ethernet:
    destination: str = DUT_MAC

    def wrap(self, payload: bytes) -> bytes:
        return bytes.fromhex((self.destination + NOBODY_MAC + "0800")
                             .replace(":", "")) + payload

    def unwrap(self, packet: bytes) -> bytes:
        require(packet[12:14] == b"\x08\x00")
        return packet[14:]


@dataclasses.dataclass
class Ipv4:
    source: str
    destination: str
    protocol: int

    def addresses(self) -> bytes:
        return socket.inet_aton(self.source) + socket.inet_aton(self.destination)

    def wrap(self, payload: bytes) -> bytes:
        start = struct.pack("!BBHIBB", 0x45, 0, 20 + len(payload), 0, 64,
                            self.protocol)
        end = self.addresses()
        return start + checksum(start + end).to_bytes(2, "big") + end + payload

    def unwrap(self, packet: bytes) -> bytes:
        require(packet[12:20] == self.addresses() and
                packet[9] == self.protocol and not checksum(packet[:20]) and
                int.from_bytes(packet[2:4], "big") == len(packet))
        return packet[20:]


@dataclasses.dataclass
class Udp:
    port: int

    def wrap(self, payload: bytes) -> bytes:
        return struct.pack("!4H", self.port, self.port, 8 + len(payload),
                           0) + payload

    def unwrap(self, packet: bytes) -> bytes:
        require(packet[2:6] == struct.pack("!2H", self.port, len(packet)))
        return packet[8:]


@dataclasses.dataclass
class Gre:
    """TS 24.502 9.3.3, with the protocol type that Linux's devices need."""

    qfi: int

    def wrap(self, payload: bytes) -> bytes:
        return struct.pack("!HHB3x", 0x2000, 0x0800, self.qfi) + payload

    def unwrap(self, packet: bytes) -> bytes:
        header = self.wrap(b"")
        require(packet[:2] == header[:2] and packet[4:8] == header[4:])
        return packet[8:]


@dataclasses.dataclass
class Gtp:
    """A G-PDU with a PDU Session Container (TS 29.281, TS 38.415)."""

    teid: int
    qfi: int
    uplink: bool

    def wrap(self, payload: bytes) -> bytes:
        return struct.pack("!BBHI3xBBBBx", 0x34, 0xff, 8 + len(payload),
                           self.teid, 0x85, 1, self.uplink << 4,
                           self.qfi) + payload

    def unwrap(self, packet: bytes) -> bytes:
        require(packet == self.wrap(packet[16:]))
        return packet[16:]


@dataclasses.dataclass
class Esp:
    """Tunnel mode with AES-GCM, carrying IPv4."""

    spi: int
    sequence: int = 0

    def wrap(self, payload: bytes) -> bytes:
        self.sequence += 1
        header = struct.pack("!II", self.spi, self.sequence)
        iv = self.sequence.to_bytes(8, "big")
        padding = -(len(payload) + 2) % 4
        trailer = bytes([*range(1, padding + 1), padding, socket.IPPROTO_IPIP])
        return header + iv + CIPHER.encrypt(ESP_KEY[16:] + iv,
                                            payload + trailer, header)

    def unwrap(self, packet: bytes) -> bytes:
        require(packet[:4] == self.spi.to_bytes(4, "big"))
        try:
            plain = CIPHER.decrypt(ESP_KEY[16:] + packet[8:16], packet[16:],
                                   packet[:8])
        except InvalidTag:
            raise Damaged from None
        return plain[:-2 - plain[-2]]


def wrap(layers: Sequence[Layer], payload: bytes) -> bytes:
    """The layers are listed as on the wire: the outermost first."""
    for layer in reversed(layers):
        payload = layer.wrap(payload)
    return payload


def unwrap(layers: Sequence[Layer], packet: bytes) -> bytes:
    for layer in layers:
        packet = layer.unwrap(packet)
    return packet
